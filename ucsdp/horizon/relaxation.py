"""The linear relaxation, window by window. The windows' duals, joined, are prices for the whole horizon."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.tight import Formulation
from ..progress import Progress
from ..search.box import Box
from ..solvers.highs import LinearSolver
from ..solvers.reduction import reduce
from .core import timeline_of
from .timeline import Timeline, in_order, tiles


@dataclass(frozen=True)
class Relaxed:
    """A window that has no point leaves its part of both as it was given."""

    point: Floats
    duals: Floats


@dataclass(frozen=True)
class Sweep:
    formulation: Formulation
    progress: Progress
    threads: int
    length: int
    margin: int

    def run(self, box: Box | None, known: Relaxed, line_rounds: int) -> Relaxed:
        """Rows that reach beyond a window's margins, such as budgets, have the prices of `known`."""
        model, spans = self.formulation.model, tiles(self.formulation.fleet.shape[1], self.length)
        point, duals, timeline = known.point, known.duals, timeline_of(self.formulation, box)
        for _ in range(line_rounds):
            point, duals = np.pad(point, (0, model.columns - len(point))), model.padded(duals)
            self._solve_all(timeline, spans, model.padded(known.duals), Relaxed(point, duals))
            rows = model.rows
            if self.progress.expired or not self.formulation.lines.separate(point)[1]:
                break
            timeline = timeline_of(self.formulation, box)
            changed = np.bincount(timeline.last[rows:], minlength=timeline.periods) > 0
            spans = [span for span in spans if changed[span.start : span.stop].any()]
        return Relaxed(point, duals)

    def _solve_all(self, timeline: Timeline, spans: list[range], prices: Floats, into: Relaxed) -> None:
        model = self.formulation.model
        shared = model.row_unit() == ABSENT

        def solve(span: range) -> tuple[Ints, Floats, Ints, Floats] | None:
            if self.progress.expired:
                return None
            window = timeline.window(timeline.widened(span, self.margin))
            rows, program = window.rows[~window.crossing], window.apart(prices)
            reduced = reduce(replace(program, integer=np.zeros_like(program.integer)), shared[rows])
            solution = reduced and LinearSolver(reduced.program, presolve="off").solve(self.progress.deadline)
            if not reduced or not solution or solution.point is None or solution.duals is None:
                return None
            duals, period = np.zeros(len(rows)), np.maximum(model.period[window.columns], 0)
            duals[reduced.rows] = solution.duals
            own = (period >= span.start) & (period < span.stop)
            kept = (timeline.last[rows] >= span.start) & (timeline.last[rows] < span.stop) & shared[rows]
            return window.columns[own], reduced.expand(solution.point)[own], rows[kept], duals[kept]

        for columns, values, rows, duals in filter(None, in_order(solve, spans, self.threads)):
            into.point[columns], into.duals[rows] = values, duals
