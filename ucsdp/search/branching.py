"""Branch and bound on HiGHS, with tangents and line rows added until the true cost meets the bound."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..solvers.highs import LEAN, WIDE, Search
from ..solvers.program import Solution, Status
from .space import Space

REPORT_STEP = 0.05  # share of the open gap that a bound must close to be worth an iteration
LEAN_STATUSES, LEAN_NODES = 1_200, 500  # up to this size, first try a plain search of this length
# For searching on against the cost of supply: nodes times open statuses, with a search's root counted so.
BUDGET, ROOT_NODES, LEAST_STATUSES = 3_000_000, 200, 300
MOST_UNSETTLED = 20
# HiGHS takes a status within 1e-6 of 0 for off, which lets a large unit give what a commitment lacks.
CARE: tuple[dict[str, Any], ...] = (
    {},
    {"mip_feasibility_tolerance": 1e-8},
    {"mip_feasibility_tolerance": 1e-9},
    {"mip_feasibility_tolerance": 1e-9, "presolve": "off"},
)


class Branching:
    """Without `proving` it only looks for a first schedule, and leaves the bound to the loop."""

    def __init__(self, space: Space, proving: bool) -> None:
        self._space, self._progress, self._proving = space, space.progress, proving
        self._reported = space.progress.lower
        self._misled, self._lean, self._may_be_lean = False, False, True
        self._cutoff = np.inf  # what lies outside the box of the search may cost as little as this
        self._unsettled: list[float] = []  # the least costs of excluded commitments that got no dispatch
        self._share = 0.8 if space.formulation.curves.quadratic.any() else 0.99
        self._care, self._nodes, self._node_share = 0, 0, 0.0

    def run(self) -> bool:
        """Close the gap if time allows. Returns whether it proved that there is no schedule."""
        space, progress = self._space, self._progress
        while not self._done():
            tightening = progress.tightening
            solution = self._search()
            if solution.status is Status.INFEASIBLE and not self._doubtful():
                if space.incumbent.best is None:
                    return not self._unsettled
                solution = Solution(solution.status, bound=np.inf)
            if solution.point is not None:
                space.offer(solution.point, "branch")
            self._raise_bound(solution.bound)
            self._reported = progress.lower
            progress.report("branch")
            if self._done() or not self._amend(solution, progress.tightening < 0.99 * tightening):
                break
        return False

    def _search(self) -> Solution:
        space, progress = self._space, self._progress
        space.refine_at_best()
        space.pool.hold_up_to(progress.cutoff)  # it rises if a better schedule has a lower cost of supply
        box = space.promising()
        self._cutoff = min(np.inf if box.holds(space.whole) else progress.cutoff, space.pool.cap)
        self._nodes, self._node_share = 0, max(box.size, LEAST_STATUSES) / BUDGET
        progress.spend(ROOT_NODES * self._node_share)
        if self._done():
            return Solution(Status.STOPPED)
        self._misled, self._lean = False, self._may_be_lean and box.size <= LEAN_STATUSES
        gap = self._share * progress.target_gap
        search = Search(gap, progress.deadline, gap, on_point=self._on_point, on_bound=self._on_bound)
        options, search.max_nodes = (LEAN, LEAN_NODES) if self._lean else (WIDE, None)
        search.options = options | CARE[self._care]
        return space.solve(box, search)

    def _doubtful(self) -> bool:
        """Whether a search that found nothing should have found the best schedule, and can be repeated."""
        space, best = self._space, self._space.incumbent.best
        return best is not None and not best.eased and not space.excluded and self._care < len(CARE) - 1

    def _amend(self, solution: Solution, tightened: bool) -> bool:
        """Deal with whatever left the gap open after a search. Returns whether another one can do better."""
        space, progress, point = self._space, self._progress, solution.point
        refined = point is not None and space.refine(point) > 0
        if solution.status is Status.STOPPED and self._lean and not self._misled:
            self._may_be_lean = False
            return True
        if refined or tightened:
            return True
        if point is None:
            self._care += 1
            return self._care < len(CARE) and solution.bound < np.inf
        value = float(space.formulation.model.cost[: len(point)] @ point)
        if progress.upper - value > 0.5 * progress.allowance:
            return self._exclude(point, solution.bound)
        self._share /= 10
        return self._share > 1e-3

    def _exclude(self, point: Floats, bound: float) -> bool:
        """Cut off a commitment that is infeasible or dearer than HiGHS's tolerances made it look."""
        space, care = self._space, self._care
        self._care = max(care, min(care + 1, len(CARE) - 2))
        if not space.excluded.possible:
            return care == 0
        space.excluded.add(point)
        if space.incumbent.unsettled(space.commitment(point)):
            self._unsettled.append(bound)
        return len(self._unsettled) <= MOST_UNSETTLED

    def _raise_bound(self, bound: float) -> None:
        if self._proving:
            self._progress.raise_bound(min(bound, self._cutoff, *self._unsettled), by_relaxation=False)

    def _on_point(self, point: Floats) -> None:
        space, progress = self._space, self._progress
        space.offer(point, "branch")
        # HiGHS would stop at this point's false cost, short of the bound that the true cost needs.
        value = float(space.formulation.model.cost @ point)
        self._misled = (
            value < progress.upper - progress.allowance and len(space.formulation.lines.violated(point)) > 0
        )

    def _on_bound(self, bound: float, nodes: int) -> bool:
        progress = self._progress
        progress.spend(max(nodes - self._nodes, 0) * self._node_share)
        self._nodes = nodes
        if np.isfinite(bound):
            self._raise_bound(bound)
            open_gap = min(progress.upper - self._reported, 100 * progress.allowance)
            if progress.lower - self._reported > REPORT_STEP * open_gap and not progress.closed:
                self._reported = progress.lower
                progress.report("branch")
        return self._done() or self._misled

    def _done(self) -> bool:
        return self._progress.done or not (self._proving or self._space.incumbent.best is None)
