"""Recovery: fix what a relaxation has decided, and solve the rest as a small integer program."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, delayed
from ..relaxation.loop import INTEGRAL, fractional
from ..solvers.highs import LEAN, Search
from ..solvers.program import Status
from .box import Box
from .space import Space

NODES = 200
PASSES = 6
BRIEF = {"mip_pscost_minreliable": 0}  # strong branching would take most of a short search's time
FEW = 20  # fractional statuses, among which a search costs next to nothing


class Recovery:
    """Widens its search until it has a schedule; if `thorough`, once more than that."""

    def __init__(self, space: Space, thorough: bool) -> None:
        self._space, self._thorough = space, thorough
        self._searched: set[bytes] = set()
        self._undecided = np.inf
        self._calls = self._last_call = 0
        self.newest: Floats | None = None
        """The statuses of the loop's last round."""

    def __call__(self, on: Floats) -> None:
        """`on` holds a relaxation's statuses, a row for each row of the space."""
        space, self.newest, self._calls = self._space, on, self._calls + 1
        if space.root.settled is not None and space.incumbent.best is not None and not self._thorough:
            return  # the decomposition has dived for a schedule already
        undecided = int(fractional(on).sum())
        due = self._thorough and (undecided <= FEW or self._calls >= 8 * self._last_call)
        if due or space.incumbent.best is None or 2 * undecided <= self._undecided:
            self._undecided, self._last_call = undecided, self._calls
            self.around(on)

    def around(self, on: Floats) -> None:
        """Search the neighbourhoods of these statuses, the smallest first."""
        space = self._space
        for level, box in enumerate(self._neighbourhoods(on)):
            if space.progress.done or (level > self._thorough and space.incumbent.best is not None):
                return
            self.search(box)

    def search(self, box: Box, nodes: int = NODES, nearby: bool = False) -> None:
        key = box.lower.tobytes() + box.upper.tobytes()
        if key in self._searched:
            return
        self._searched.add(key)
        space, progress = self._space, self._space.progress
        for _ in range(PASSES):
            goal = {"objective_target": progress.lower + 0.8 * progress.allowance, **BRIEF}
            search = Search(progress.target_gap / 4, progress.deadline, max_nodes=nodes, options=LEAN | goal)
            solution = space.solve(box, search, nearby)
            if solution.point is None or solution.status is Status.FAILED:
                return
            value = float(space.formulation.model.cost @ solution.point)
            space.offer(solution.point, "recovery")
            if progress.done or not space.refine(solution.point) or not self._worth_repeating(value):
                return

    def _worth_repeating(self, value: float) -> bool:
        """Missing rows made a point of this value look better than it is."""
        progress = self._space.progress
        slight = progress.upper - value < (0.5 if self._thorough else 3) * progress.allowance
        could_close = value < progress.lower + progress.allowance
        return could_close or not slight

    def _neighbourhoods(self, on: Floats) -> Iterator[Box]:
        whole = self._space.whole
        low, high = np.floor(on + INTEGRAL), np.ceil(on - INTEGRAL)

        def freeing(cells: Bools) -> Box:
            return Box(np.where(cells, whole.lower, low), np.where(cells, whole.upper, high))

        undecided = fractional(on)
        yield freeing(np.zeros(on.shape, dtype=bool))
        units = undecided.any(axis=1, keepdims=True)
        switch = (np.abs(on - delayed(on, 1, np.nan)) > INTEGRAL) | (
            np.abs(on - delayed(on, -1, np.nan)) > INTEGRAL
        )
        yield freeing(units | switch)
        yield Box(freeing(units | switch).lower, whole.upper)
        yield whole
