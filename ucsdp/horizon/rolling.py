"""A schedule built from the first period on, where no guess can be dispatched as it is."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Sparse
from ..formulation.tight import Formulation
from ..search.box import Box
from ..search.restriction import within
from ..solvers.program import Program, Solution, Status
from .core import timeline_of
from .integer import dive, search
from .timeline import Timeline, Window

FEW = 3


@dataclass(frozen=True)
class Rolling:
    formulation: Formulation
    deadline: float
    length: int
    margin: int
    covered: bool  # knapsack rows help to round a small fleet, and would double a large one's matrix

    def run(self, boxes: list[Box], duals: Floats, patient: bool) -> Floats | Status:
        """A point of the model, or why there is none. Each window tries `boxes` in turn, then every status.

        A window that those before it have left without a point is solved again together with them.
        Unless it is `patient`, it gives up once that takes more than a few windows.
        """
        timeline, periods = (
            timeline_of(self.formulation, covered=self.covered),
            self.formulation.fleet.shape[1],
        )
        limits = [(own.lower, own.upper) for own in (within(self.formulation, box) for box in boxes)]
        limits.append((timeline.program.lower, timeline.program.upper))
        point = timeline.program.lower.copy()
        first, end = 0, min(self.length, periods)
        while first < periods:
            window = timeline.window(range(first, min(end + self.margin, periods)))
            solution = self._solve(window, point, limits, duals)
            if solution.point is not None:
                point[window.columns] = solution.point
                first, end = end, min(end + self.length, periods)
            elif solution.status is not Status.INFEASIBLE or first == 0:
                return solution.status
            elif self._search(window.apart()).status is Status.INFEASIBLE:
                return Status.INFEASIBLE  # whatever comes before and after
            elif not patient and end - first > FEW * self.length:
                return Status.STOPPED
            else:
                first = max(2 * first - end, 0)
        return point

    def within_lines(self, point: Floats, rounds: int, longest: int) -> Floats | None:
        """Add the line rows that `point` breaks and solve their windows again, until it breaks none."""
        formulation, model = self.formulation, self.formulation.model
        for _ in range(rounds):
            rows = model.rows
            if not formulation.lines.separate(point)[1]:
                break
            timeline, point = timeline_of(formulation), np.pad(point, (0, model.columns - len(point)))
            mended = 0
            for period in np.unique(timeline.last[rows:]).tolist():
                if period >= mended:
                    span = timeline.widened(range(period, period + self.length // 2), self.margin)
                    if not (mended := self._mend(timeline, span, point, longest)):
                        return None
        return point

    def _mend(self, timeline: Timeline, span: range, point: Floats, longest: int) -> int:
        """Solve `span` again, with as many periods around it as that takes. Returns where they end, or 0."""
        while True:
            window = timeline.window(span)
            program, on = window.within(point), self.formulation.on[:, span.start : span.stop]
            lower = program.lower.copy()
            lower[window.places(on)] = np.round(point[on])
            solution = self._first_point([replace(program, lower=lower), program])
            if solution.point is not None:
                point[window.columns] = solution.point
                return span.stop
            if len(span) >= longest or solution.status is not Status.INFEASIBLE:
                return 0
            span = timeline.widened(span, len(span))

    def _solve(
        self, window: Window, point: Floats, limits: list[tuple[Floats, Floats]], duals: Floats
    ) -> Solution:
        """The last attempt asks of the future only what every schedule meets, so its failure is a proof."""
        model, program = self.formulation.model, window.program
        used, (least, most) = window.past @ point, _range(window.future, model.lower, model.upper)
        lower, upper = program.row_lower - used, program.row_upper - used
        loose = replace(program, row_lower=lower - most, row_upper=upper - least)
        paced = self._paced(window, replace(program, row_lower=lower, row_upper=upper), loose, duals)
        return self._first_point(
            [
                replace(own, lower=low[window.columns], upper=high[window.columns])
                for own in ([loose] if paced is None else [paced, loose])
                for low, high in limits
            ]
        )

    def _paced(self, window: Window, left: Program, loose: Program, duals: Floats) -> Program | None:
        """With a price on each budget that goes on after the window, and only a share of what is `left`."""
        budgets, span = self.formulation.budgets, window.span
        ahead = budgets.counted[:, span.start :].sum(axis=1)
        going_on = np.isin(budgets.rows, window.rows) & (budgets.last >= span.stop)
        if not going_on.any():
            return None
        share = budgets.counted[going_on, span.start : span.stop].sum(axis=1) / ahead[going_on]
        order = np.argsort(window.rows)
        rows = order[np.searchsorted(window.rows, budgets.rows[going_on], sorter=order)]
        lower, upper, share = loose.row_lower.copy(), loose.row_upper.copy(), np.maximum(share, 1e-9)
        lower[rows], upper[rows] = share * left.row_lower[rows], share * left.row_upper[rows]
        cost = loose.cost - loose.matrix[rows].T @ duals[budgets.rows[going_on]]
        return replace(loose, cost=cost, row_lower=lower, row_upper=upper)

    def _first_point(self, programs: list[Program]) -> Solution:
        """Dive in each in turn. If that finds nothing, branch and bound decides the last."""
        for program in programs:
            if (point := dive(program, self.deadline)) is not None:
                return Solution(Status.STOPPED, point)
        return self._search(programs[-1])

    def _search(self, program: Program) -> Solution:
        return search(program, 0.0, None, self.deadline)


def _range(matrix: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can come to."""
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    low, high = np.sort([matrix.data * lower[matrix.indices], matrix.data * upper[matrix.indices]], axis=0)
    least, most = (np.bincount(row, ends, matrix.shape[0]).astype(float) for ends in (low, high))
    return least, most
