"""From the master's mix to commitments: fix the units that mix several, and let the others make up for it.

Fractions move to ever smaller units and never vanish, so every few steps a copy is finished by rounding up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..progress import Progress
from .lagrangian import Pass
from .master import Mix
from .passes import Passes
from .units import Statuses

WHOLE = 1e-6
STEPS, FINISH_EVERY = 40, 4
CHEAP = 5e-5  # of the cost: a step that adds less is taken
PASSES, MOST_PASSES = 1, 8
SMOOTHING = 0.5
BOX = 0.3
WORTH_OFFERING = 0.25


@dataclass(frozen=True)
class _Node:
    mix: Mix
    best: Pass  # with the node's statuses

    @property
    def mixed(self) -> Bools:
        return np.asarray((np.abs(self.mix.on - self.mix.on.round()) > WHOLE).any(axis=1))


class Dive:
    def __init__(self, passes: Passes, progress: Progress, offer: Callable[[Floats], object]) -> None:
        self._passes, self._progress, self._offer = passes, progress, offer
        self._width = BOX * passes.level
        self._size = np.abs(passes.lagrangian.formulation.fleet.p_max).max(axis=1)
        self._held: Mix | None = None

    def finish_early(self, mix: Mix) -> None:
        """Offer one commitment, and leave the passes as they were."""
        passes = self._passes
        centre, width = passes.best, passes.width
        self._consider(self.finish(_Node(mix, centre)))
        passes.restrict(centre.statuses, centre)
        passes.width[:] = np.pad(width, (0, len(passes.width) - len(width)), constant_values=self._width)

    def run(self, mix: Mix) -> None:
        node: _Node | None = _Node(mix, self._passes.best)
        for step in range(STEPS):
            if node is None or self._progress.done or node.best.bound >= self._best_cost:
                break
            if step % FINISH_EVERY == 0 or not node.mixed.any():
                self._consider(self.finish(node))
            node = self._step(node) if node.mixed.any() and not self._progress.done else None
        if self._held is not None:
            self._offer(self._held.on.round() + 0.0)

    @property
    def _best_cost(self) -> float:
        return min(self._progress.upper, np.inf if self._held is None else self._held.value)

    def _consider(self, node: _Node | None) -> None:
        """A dispatch costs as much as several steps, so a slight gain is held back until the end."""
        progress = self._progress
        if node is None or node.mix.value >= self._best_cost:
            return
        self._held, above = node.mix, node.mix.value - progress.lower
        if above <= max(1.1 * progress.allowance, WORTH_OFFERING * (progress.upper - progress.lower)):
            self._held = None
            self._offer(node.mix.on.round() + 0.0)

    def finish(self, node: _Node) -> _Node | None:
        """Keep every whole unit as it is, and force the others on wherever they are partly on."""
        for _ in range(6):
            statuses, on, whole = node.best.statuses.copy(), node.mix.on > WHOLE, ~node.mixed
            statuses.must[:] = on
            statuses.may[whole] = on[whole]
            child = self._explore(statuses, node)
            if child is None:
                child = self._explore(Statuses(on, node.best.statuses.may), node)
            if child is None or not child.mixed.any():
                return child
            node = child
        return None

    def _step(self, node: _Node) -> _Node | None:
        mixed = np.flatnonzero(node.mixed)
        on = node.mix.on
        weight = self._size[mixed]
        mixed = mixed[np.argsort(-weight, kind="stable")]
        limit = node.mix.value + CHEAP * self._progress.scale
        statuses, half = node.best.statuses.copy(), mixed[: (len(mixed) + 1) // 2]
        statuses.must[half] = statuses.may[half] = self._passes.lagrangian.units.nearest(half, on, statuses)
        child = self._explore(statuses, node, limit)
        if child is not None and child.mix.value <= limit:
            return child
        statuses, largest = node.best.statuses.copy(), mixed[0]
        statuses.must[largest] = on[largest] > WHOLE
        up = self._explore(statuses, node)
        if up is not None and up.mix.value <= limit:
            return up
        statuses = node.best.statuses.copy()
        statuses.may[largest] &= (on[largest] > 1 - WHOLE) | (on[largest] < WHOLE)
        down = self._explore(statuses, node, np.inf if up is None else up.mix.value)
        return min(filter(None, (up, down, child)), key=lambda child: child.mix.value, default=None)

    def _explore(self, statuses: Statuses, parent: _Node, limit: float = np.inf) -> _Node | None:
        """The best mix under `statuses`, roughly. None if it breaks a row, or must cost more than `limit`."""
        passes = self._passes
        if not passes.restrict(statuses, parent.best):
            return None
        passes.width = np.full(len(passes.width), self._width)
        for done in range(MOST_PASSES):
            if passes.best.bound > limit or (mix := passes.solve()) is None:
                return None
            met = not mix.pressed.any()
            if met and (
                done >= PASSES or mix.value - passes.best.bound <= 0.2 * CHEAP * self._progress.scale
            ):
                return _Node(mix, passes.best)
            passes.price(mix, SMOOTHING)
        return None
