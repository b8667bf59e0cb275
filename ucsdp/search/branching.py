"""Branch and bound on HiGHS, with tangents and line rows added until the true cost meets the bound."""

import numpy as np

from ..arrays import Floats
from ..solvers.highs import LEAN, WIDE, Search
from ..solvers.program import Solution, Status
from .space import Space

REPORT_STEP = 0.05  # share of the open gap that a bound must close to be worth an iteration
LEAN_STATUSES, LEAN_NODES = 1_200, 500  # up to this size, first try a plain search of this length


class Branching:
    """Without `proving` it only looks for a first schedule, and leaves the bound to the loop."""

    def __init__(self, space: Space, proving: bool) -> None:
        self._space, self._progress, self._proving = space, space.progress, proving
        self._reported = space.progress.lower
        self._misled, self._lean, self._may_be_lean = False, False, True
        self._cutoff = np.inf if proving else -np.inf

    def run(self) -> bool:
        """Close the gap if time allows. Returns whether it proved that there is no schedule."""
        space, progress = self._space, self._progress
        share = 0.8 if space.formulation.curves.quadratic.any() else 0.99
        while not self._done():
            solution = self._search(share * progress.target_gap)
            if solution.status is Status.INFEASIBLE:
                return space.incumbent.best is None
            if solution.point is not None:
                space.offer(solution.point, "branch")
            progress.raise_bound(min(solution.bound, self._cutoff), by_relaxation=False)
            self._reported = progress.lower
            progress.report("branch")
            if self._done():
                break
            refined = solution.point is not None and space.refine(solution.point)
            if self._lean and solution.status is not Status.OPTIMAL and not self._misled:
                self._may_be_lean = False
            elif not refined:
                if solution.point is None or share < 0.01:
                    break
                share /= 10
        return False

    def _search(self, gap: float) -> Solution:
        space, progress = self._space, self._progress
        space.refine_at_best()
        box = space.promising()
        if self._proving and not box.holds(space.whole):
            self._cutoff = progress.cutoff  # what lies outside the box may cost as little as this
        self._misled, self._lean = False, self._may_be_lean and box.size <= LEAN_STATUSES
        search = Search(gap, progress.deadline, gap, on_point=self._on_point, on_bound=self._on_bound)
        search.options, search.max_nodes = (LEAN, LEAN_NODES) if self._lean else (WIDE, None)
        return space.solve(box, search)

    def _on_point(self, point: Floats) -> None:
        space, progress = self._space, self._progress
        space.offer(point, "branch")
        # HiGHS would stop at this point's false cost, short of the bound that the true cost needs.
        value = float(space.formulation.model.cost @ point)
        self._misled = (
            value < progress.upper - progress.allowance and len(space.formulation.lines.violated(point)) > 0
        )

    def _on_bound(self, bound: float) -> bool:
        progress = self._progress
        if np.isfinite(bound):
            progress.raise_bound(min(bound, self._cutoff), by_relaxation=False)
            open_gap = min(progress.upper - self._reported, 100 * progress.allowance)
            if progress.lower - self._reported > REPORT_STEP * open_gap and not progress.closed:
                self._reported = progress.lower
                progress.report("branch")
        return self._done() or self._misled

    def _done(self) -> bool:
        return self._progress.done or not (self._proving or self._space.incumbent.best is None)
