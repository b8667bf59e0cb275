"""The linear relaxation, window by window. The windows' duals, joined, are prices for the whole horizon.

Windows that are solved apart may each leave a unit's start to be paid for in the other. So every second one
comes first, and those in between take their neighbours' prices as given.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.tight import Formulation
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
    deadline: float
    threads: int
    length: int
    margin: int
    schedule: Floats | None
    """The units enter each window as they do in this point. Without it they start for nothing."""

    def run(self, box: Box | None, known: Relaxed, line_rounds: int, number: int) -> Relaxed:
        """Rows that reach beyond a window's margins, such as budgets, keep the prices of `known`.

        From the second sweep on, whose `number` is 1, all windows take their neighbours' prices as given.
        """
        model, timeline = self.formulation.model, timeline_of(self.formulation, box)
        spans = tiles(timeline.periods, self.length, shifted=number % 2 == 1)
        changed = np.ones(timeline.periods, dtype=bool)
        for _ in range(line_rounds):
            known = Relaxed(self._padded(known.point), model.padded(known.duals))
            for half in (0, 1):
                own = [span for span in spans[half::2] if changed[span.start : span.stop].any()]
                self._solve_all(timeline, own, known, alone=not (half or number))
            rows = model.rows
            if time.monotonic() >= self.deadline or not self.formulation.lines.separate(known.point)[1]:
                break
            timeline = timeline_of(self.formulation, box)
            changed = np.bincount(timeline.last[rows:], minlength=timeline.periods) > 0
        return Relaxed(known.point, model.padded(known.duals))

    def _solve_all(self, timeline: Timeline, spans: list[range], known: Relaxed, alone: bool) -> None:
        """Write the windows' answers into `known`. Those `alone` meet their margins' shared rows too."""
        model, prices = self.formulation.model, known.duals.copy()
        shared = model.row_unit() == ABSENT
        schedule = None if self.schedule is None else self._padded(self.schedule)

        def solve(span: range) -> tuple[Ints, Floats, Ints, Floats] | None:
            if time.monotonic() >= self.deadline:
                return None
            window = timeline.window(timeline.widened(span, self.margin))
            if schedule is not None:
                window = window.after(schedule, ~shared[window.rows])
            last = timeline.last[window.rows]
            inner = (last >= span.start) & (last < span.stop)
            priced = window.crossing | shared[window.rows] & ~inner & (not alone)
            rows, program = window.rows[~priced], window.apart(prices, priced)
            reduced = reduce(replace(program, integer=np.zeros_like(program.integer)), shared[rows])
            solution = reduced and LinearSolver(reduced.program, presolve="off").solve(self.deadline)
            if not reduced or not solution or solution.point is None or solution.duals is None:
                return None
            duals, period = np.zeros(len(rows)), np.maximum(model.period[window.columns], 0)
            duals[reduced.rows] = solution.duals
            own, kept = (period >= span.start) & (period < span.stop), inner[~priced] & shared[rows]
            return window.columns[own], reduced.expand(solution.point)[own], rows[kept], duals[kept]

        for columns, values, rows, duals in filter(None, in_order(solve, spans, self.threads)):
            known.point[columns], known.duals[rows] = values, duals

    def _padded(self, point: Floats) -> Floats:
        return np.pad(point, (0, self.formulation.model.columns - len(point)))
