"""From the master's mix to commitments: fix the units that mix several, and let the others make up for it.

Fractions move to ever smaller units and never vanish, so every few steps a copy is *finished*: the whole
units are kept as they are, and the rest are rounded up. A later dive decides first the units that cost the
earlier ones most.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .lagrangian import Pass
from .master import Mix
from .passes import Passes
from .splicing import LONG
from .units import Statuses

WHOLE = 1e-6
PATIENCE, STEPS = 3, 40  # dives in a row that may gain nothing, and the most steps of one
BUDGET, TRIALS_PER_UNIT = 15_000, 2  # the most restrictions to try: times periods, and for each unit
FIRST_FINISH, FINISH_EVERY, ROUNDINGS = 2, 5, 6
CHEAP = 0.3  # of the gap that was asked for: a step that adds less is taken without a look at others
CHEAPEST, DEAREST = 2e-5, 1e-4  # limits on that, of the cost
MOST_PASSES, SMOOTHING, BOX = 8, 0.5, 0.3  # for one restriction; the box is a share of the prices
WITHIN_REACH = 3  # times the gap that was asked for: such a first commitment waits for the next finish
WORTH_OFFERING = 0.25  # of the open gap: what a commitment may leave of it to be dispatched at once


@dataclass(frozen=True)
class _Node:
    mix: Mix
    best: Pass  # with the node's statuses

    @property
    def mixed(self) -> Bools:
        return np.asarray((np.abs(self.mix.on - self.mix.on.round()) > WHOLE).any(axis=1))


class Dive:
    """`offer` dispatches and checks a commitment, and lowers the upper bound if it is better."""

    def __init__(self, passes: Passes, progress: Progress, offer: Callable[[Floats], object]) -> None:
        self._passes, self._progress, self._offer = passes, progress, offer
        self._units = units = passes.lagrangian.units
        self._size = np.abs(units.fleet.p_max).max(axis=1)
        self._trouble = np.zeros(len(self._size))  # what deciding each unit has cost so far
        self._held: Mix | None = None  # a better commitment that is not yet offered
        self._trials = 0

    def round_up(self, mix: Mix) -> None:
        """Offer the mix with each unit on wherever it is partly on, and wherever else that makes it be."""
        statuses = Statuses(mix.on > WHOLE, self._units.statuses.may)
        self._offer(self._units.nearest(np.arange(len(mix.on)), mix.on, statuses).astype(float))

    def run(self, mix: Mix) -> None:
        root, random = _Node(mix, self._passes.best), np.random.default_rng(0)
        if mix.on.shape[1] > LONG:  # where a finish takes longer than a dispatch
            self.round_up(mix)
        weight, patience = self._size, PATIENCE
        while patience and not self._over:
            before = self._best_cost
            self._descend(root, weight)
            patience = PATIENCE if self._best_cost < before and root.mixed.any() else patience - 1
            weight = self._size * random.uniform(0.2, 1.0, len(weight))
        self._release()

    @property
    def _over(self) -> bool:
        units, periods = self._units.fleet.shape
        return self._progress.done or self._trials >= min(BUDGET / periods, TRIALS_PER_UNIT * units)

    @property
    def _best_cost(self) -> float:
        return min(self._progress.upper, np.inf if self._held is None else self._held.value)

    def _descend(self, node: _Node, weight: Floats) -> None:
        """Fix twice as many units at once after each cheap step, and one after a dear one."""
        progress, batch = self._progress, 1 if self._trouble.any() else len(weight)
        cheap = min(max(CHEAP * progress.target_gap, CHEAPEST), DEAREST) * node.mix.scale
        for step in range(STEPS):
            mixed = np.flatnonzero(node.mixed)
            due = step >= FIRST_FINISH and (step - FIRST_FINISH) % FINISH_EVERY == 0
            if not len(mixed) or (due and (step > FIRST_FINISH or np.isinf(self._best_cost))):
                self._consider(self._finish(node))
            ceiling = (
                self._best_cost - 0.1 * (self._best_cost - progress.lower)
                if self._best_cost < np.inf
                else np.inf
            )
            if self._over or not len(mixed) or node.best.bound >= ceiling:
                return
            mixed = mixed[np.lexsort((-weight[mixed], -self._trouble[mixed]))]
            batch = min(batch, (len(mixed) + 1) // 2)
            child = self._fix(node, mixed[:batch], node.mix.value + cheap)
            if child is not None and child.mix.value <= node.mix.value + cheap:
                node, batch = child, 2 * batch
            elif (child := self._decide(node, mixed[0], cheap, child)) is not None:
                self._trouble[mixed[0]] += max(child.mix.value - node.mix.value - cheap, 0.0)
                node, batch = child, max(batch // 4, 1)
            else:
                return

    def _fix(self, node: _Node, units: Ints, limit: float) -> _Node | None:
        statuses = node.best.statuses.copy()
        statuses.must[units] = statuses.may[units] = self._units.nearest(units, node.mix.on, statuses)
        return self._explore(statuses, node, limit)

    def _decide(self, node: _Node, unit: int, cheap: float, best: _Node | None) -> _Node | None:
        """The unit on wherever it is partly on, or off there, if either is better than `best`."""
        on = node.mix.on[unit]
        partly = np.abs(on - on.round()) > WHOLE
        up, down = node.best.statuses.copy(), node.best.statuses.copy()
        up.must[unit] |= partly
        down.may[unit] &= ~partly
        for statuses in (up, down):
            limit = self._best_cost if best is None else best.mix.value
            child = self._explore(statuses, node, limit)
            if child is not None and (best is None or child.mix.value < limit):
                best = child
            if best is not None and best.mix.value <= node.mix.value + cheap:
                break
        return best

    def _finish(self, node: _Node) -> _Node | None:
        for _ in range(ROUNDINGS):
            if not node.mixed.any():
                return node
            on, may = node.mix.on > WHOLE, node.best.statuses.may
            child = self._explore(Statuses(on, np.where(node.mixed[:, None], may, on)), node, self._best_cost)
            if child is None and np.isinf(self._best_cost):
                child = self._explore(Statuses(on, may), node, np.inf)
            if child is None:
                return None
            node = child
        return None

    def _consider(self, node: _Node | None) -> None:
        """A dispatch costs as much as many steps, so a commitment that will soon be beaten is held back."""
        progress, waited = self._progress, self._held is not None
        if node is not None and node.mix.value < self._best_cost:
            self._held = node.mix
            # The dispatch may well be cheaper than the mix, down to the node's bound.
            if (node.mix.value + node.best.bound) / 2 - progress.lower <= progress.allowance:
                self._release()
        if self._held is None:
            return
        above = self._held.value - progress.lower
        if np.isinf(progress.upper):
            worthwhile = waited or above > WITHIN_REACH * progress.allowance
        else:
            worthwhile = above <= WORTH_OFFERING * (progress.upper - progress.lower)
        if worthwhile:
            self._release()

    def _release(self) -> None:
        held, self._held = self._held, None
        if held is not None:
            self._offer(held.on.round() + 0.0)

    def _explore(self, statuses: Statuses, parent: _Node, limit: float) -> _Node | None:
        """The best mix under `statuses`, roughly. None if it breaks a row, or must cost more than `limit`."""
        passes = self._passes
        self._trials += 1
        if not passes.restrict(statuses, parent.best, BOX):
            return None
        for done in range(MOST_PASSES):
            if passes.best.bound > limit or (mix := passes.solve()) is None:
                return None
            close = mix.value - passes.best.bound <= CHEAPEST / 2 * mix.scale
            if (done or close) and not mix.pressed.any():
                return _Node(mix, passes.best)
            passes.price(mix, SMOOTHING, impatient=True)
        return None
