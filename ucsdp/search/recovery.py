"""Recovery: fix what a relaxation has decided, and solve the rest as a small integer program."""

from collections import deque
from collections.abc import Iterator
from itertools import cycle, pairwise

import numpy as np

from ..arrays import Bools, Floats, delayed
from ..relaxation.loop import INTEGRAL, fractional
from ..solvers.highs import LEAN, Search
from ..solvers.program import Status
from .box import Box
from .space import Space

NODES = 200
FEW_NODES = 30
AT_ONCE = 300  # open statuses that one search takes on for a better schedule
SLIGHT = 0.05  # of the gap that was asked for: a schedule that gains less is no headway
WINDOW, OVERLAP = 24, 6  # periods
PASSES = 6
RECENT = 4
BRIEF = {"mip_pscost_minreliable": 0}  # strong branching would take most of a short search's time
FEW = 20  # fractional statuses, among which a search costs next to nothing


class Recovery:
    """Widens its search until it has a schedule; if `thorough`, once more than that."""

    def __init__(self, space: Space, thorough: bool) -> None:
        self._space, self._thorough = space, thorough
        self._searched: set[bytes] = set()
        self._undecided = np.inf
        self._calls = self._last_call = 0
        self.recent: deque[Floats] = deque(maxlen=RECENT)
        """The statuses of the loop's last rounds."""

    def __call__(self, on: Floats) -> None:
        """`on` holds a relaxation's statuses, a row for each row of the space."""
        space, self._calls = self._space, self._calls + 1
        self.recent.append(on)
        if space.root.settled is not None and space.incumbent.best is not None and not self._thorough:
            return  # the decomposition has dived for a schedule already
        undecided = int(fractional(on).sum())
        due = self._thorough and (undecided <= FEW or self._calls >= 3 * self._last_call)
        if due or space.incumbent.best is None or 2 * undecided <= self._undecided:
            self._undecided, self._last_call = undecided, self._calls
            self.around(on)

    def around(self, on: Floats) -> None:
        """Search the neighbourhoods of these statuses, the smallest first."""
        space = self._space
        for level, box in enumerate(self._neighbourhoods(on)):
            if space.progress.done or (level > self._thorough and space.incumbent.best is not None):
                return
            if level and space.incumbent.best is not None and box.size > AT_ONCE:
                self.blend(Box.around(*self.recent))
            else:
                self.search(box)

    def blend(self, box: Box) -> bool:
        """Let the best schedule move toward `box`, window by window. Returns whether it got better.

        Distant periods hardly interact, and one search of them all would multiply their trees.
        """
        space, progress, before = self._space, self._space.progress, self._space.progress.upper
        if space.incumbent.best is None:
            self.search(box & space.whole)
        spans = list(windows(box.lower.shape[1]))
        idle = 0  # windows in a row that gave nothing
        for window in cycle(spans):
            if (on := space.best_on()) is None or progress.done or idle == len(spans):
                break
            wide = (box | Box(on, on)).loosened() & space.holding(progress.upper)
            own = Box(np.where(window, wide.lower, on), np.where(window, wide.upper, on))
            enough = progress.upper - SLIGHT * progress.allowance
            self.search(own, FEW_NODES, nearby=True)
            idle = 0 if progress.upper < enough else idle + 1
        return progress.upper < before - SLIGHT * progress.allowance

    def search(self, box: Box, nodes: int = NODES, nearby: bool = False) -> None:
        key = box.lower.tobytes() + box.upper.tobytes()
        if key in self._searched:
            return
        self._searched.add(key)
        space, progress = self._space, self._space.progress
        for _ in range(PASSES):
            goal = {"objective_target": progress.lower + 0.8 * progress.allowance, **BRIEF}
            goal["objective_bound"] = progress.upper + 0.01 * progress.allowance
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


def windows(periods: int) -> Iterator[Bools]:
    count = max(-(-(periods - OVERLAP) // (WINDOW - OVERLAP)), 1)
    for first, last in pairwise(np.linspace(0, max(periods - OVERLAP, 1), count + 1)):
        yield (np.arange(periods) >= first) & (np.arange(periods) < last + OVERLAP)
