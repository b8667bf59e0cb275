"""A bound that keeps statuses whole within each window, and relaxes only the rows between windows.

With any prices on the rows that cross a seam, the windows stand alone. Their lower bounds and the worth of
those rows add up to a bound on the whole. The prices come from the linear program around each seam.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..solvers.highs import LinearSolver
from .integer import search
from .timeline import Timeline, in_order, tiles, usable, worth


@dataclass(frozen=True)
class WholeWindows:
    threads: int
    length: int
    margin: int
    nodes: int
    gap: float  # in money, for each period
    deadline: float

    def bound(self, timeline: Timeline, duals: Floats, point: Floats) -> float:
        """`duals` price what reaches beyond the margins. `point` is a schedule for the searches to beat."""
        duals = np.pad(duals, (0, len(timeline.first) - len(duals)))
        spans, prices = tiles(timeline.periods, self.length), duals.copy()
        seams = [span.start for span in spans[1:]]
        for rows, own in in_order(lambda seam: self._at_seam(timeline, seam, duals), seams, self.threads):
            prices[rows] = own
        tile = np.repeat(np.arange(len(spans)), [len(span) for span in spans])
        prices = usable(timeline.program, prices) * (tile[timeline.first] != tile[timeline.last])

        def least(span: range) -> float:
            window = timeline.window(span)
            start, gap = point[window.columns], self.gap * len(span)
            return search(window.apart(prices), gap, self.nodes, self.deadline, start).bound

        total = float(worth(timeline.program, prices).sum())
        for own_bound in in_order(least, spans, self.threads):
            if not np.isfinite(own_bound):
                return -np.inf
            total += own_bound
        return total

    def _at_seam(self, timeline: Timeline, seam: int, duals: Floats) -> tuple[Ints, Floats]:
        window = timeline.window(timeline.widened(range(seam, seam), self.margin))
        rows = window.rows[~window.crossing]
        own = LinearSolver(window.apart(duals), presolve="off").solve(self.deadline).duals
        crosses = (timeline.first[rows] < seam) & (timeline.last[rows] >= seam)
        return rows[crosses], (duals[rows] if own is None else own)[crosses]
