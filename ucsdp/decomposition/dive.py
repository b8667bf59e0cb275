"""From the core's mix to commitments: fix the units that mix several, and let the others make up for it.

Fractions move to other units and seldom vanish. So every few steps a copy is *finished*: ever smaller units
are held as they are, which drives the fractions to the smallest, and what is left is rounded up.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .covering import SHORT_MW, Shortage, covered
from .passes import Passes
from .settings import Settings
from .unit import ON
from .units import Statuses

DOUBTS = 3  # further moves of the prices that an estimate allows for
BETTER = 0.1  # of the open gap: what a dive must be able to close to go on


def estimate(node: Passes | None) -> float:
    """What the best mix under a node's statuses costs, about."""
    return np.inf if node is None else max(node.mix.value, node.best.bound) + DOUBTS * node.mix.doubt


class Dive:
    """`offer` dispatches and checks a commitment, and lowers the upper bound if it is better."""

    def __init__(
        self,
        root: Passes,
        progress: Progress,
        offer: Callable[[Floats], object],
        settings: Settings,
        seed: int = 0,
    ) -> None:
        self._root, self._progress, self._offer, self._settings = root, progress, offer, settings
        self._units = units = root.lagrangian.units
        self._size = np.abs(units.fleet.p_max).max(axis=1)
        self._held: Passes | None = None  # a better commitment that is not yet offered
        self._weight, self._random = self._size, np.random.default_rng(seed)
        self._passes = 0
        self.stopped = False
        """Another thread may set this to end the dive."""

    def round_up(self, node: Passes, factor: float = 1.0) -> None:
        """Offer each unit on wherever it is partly on, or would be at `factor` times the prices."""
        on, everyone = node.mix.on, np.arange(len(self._size))
        must = on > self._settings.whole
        if factor > 1:
            must |= node.lagrangian.respond(factor * node.mix.prices).responses.plans[:, ON] > 0
        must = self._units.nearest(everyone, on, Statuses(must, self._units.statuses.may))
        self._offer(self._covered(node, must).astype(float))

    def run(self, careful: bool, attend: Callable[[], None] = lambda: None) -> int:
        """Dive once, the largest units first, and count the passes. `attend` is called at each step.

        A `careful` dive varies the order, and compares its choices wherever a step is dear.
        """
        node, progress, finishes = self._root, self._progress, self._settings.finishes
        self._weight = self._size * (self._random.uniform(0.3, 1.0, len(self._size)) if careful else 1.0)
        self._passes = 0
        for step in range(finishes[-1] + 1):
            attend()
            mixed = self._mixed(node)
            if progress.hurried and not careful and step < finishes[0]:
                self.round_up(node)
            if step == finishes[0] and not careful:
                self._consider(self._finish(node))
            elif step in finishes[1:] or not len(mixed):
                self._consider(self._close(node))
            if progress.done or not len(mixed) or step == finishes[-1]:
                break
            child = self._fix(node, mixed[: (len(mixed) + 1) // 2], careful)
            if child is None or not self._promising(child, careful):
                break
            node = child
        if careful or np.isinf(progress.upper):
            self.release()
        return self._passes

    def _promising(self, node: Passes, careful: bool) -> bool:
        """Once there is a schedule, a quick dive goes on only if it may close the gap."""
        progress, best, mix = self._progress, self._best_cost, node.mix
        if (
            not careful
            and progress.upper < np.inf
            and mix.value - mix.doubt > progress.lower + progress.allowance
        ):
            return False
        least = max(node.best.bound, mix.value - DOUBTS * mix.doubt)
        return bool(np.isinf(best) or least < best - BETTER * (best - progress.lower))

    def _fix(self, node: Passes, units: Ints, careful: bool) -> Passes | None:
        """The units at their nearest statuses. If that is dear, the first alone, whichever way is best."""
        child, cheap = self._explore(node, self._nearest(node, units)), estimate(node) + self._cheap
        if child is not None and (not careful or estimate(child) <= cheap):
            return child
        child = None
        for statuses in self._choices(node, units[:1]):
            child = min(child, self._explore(node, statuses, estimate(child)), key=estimate)
            if estimate(child) <= cheap:
                break
        return child

    def _choices(self, node: Passes, unit: Ints) -> Iterator[Statuses]:
        on, whole = node.mix.on[unit], self._settings.whole
        up, down = node.best.statuses.copy(), node.best.statuses.copy()
        up.must[unit] |= on > whole
        down.may[unit] &= (on <= whole) | (on >= 1 - whole)
        yield from (self._nearest(node, unit), up, down)

    def _close(self, node: Passes) -> Passes | None:
        """Hold ever smaller units as they are, until none is mixed."""
        largest = np.inf
        while len(mixed := self._mixed(node)):
            largest = min(np.median(self._size[mixed]), self._settings.shrink * largest)
            held, cheap = np.flatnonzero(self._size >= largest), estimate(node) + self._cheap
            child = self._explore(node, self._nearest(node, held))
            if estimate(child) > cheap and np.isin(mixed, held).any():
                other = self._explore(node, self._rounded_up(node, held), estimate(child))
                child = min(child, other, key=estimate)
            if child is None:
                break
            node = child
        return self._finish(node)

    @property
    def _cheap(self) -> float:
        share, least, most = self._settings.cheap
        return min(max(share * self._progress.target_gap, least), most) * self._root.mix.scale

    @property
    def _best_cost(self) -> float:
        return min(self._progress.upper, estimate(self._held))

    def _mixed(self, node: Passes) -> Ints:
        """The largest first."""
        on = node.mix.on
        mixed = np.flatnonzero((np.abs(on - on.round()) > self._settings.whole).any(axis=1))
        return mixed[np.argsort(-self._weight[mixed], kind="stable")]

    def _nearest(self, node: Passes, units: Ints) -> Statuses:
        statuses, on = node.best.statuses.copy(), node.mix.on
        whole, mixed = on.round() > 0, np.intersect1d(units, self._mixed(node))
        whole[mixed] = self._units.nearest(mixed, on, statuses)
        statuses.must[units] = statuses.may[units] = whole[units]
        return statuses

    def _rounded_up(self, node: Passes, units: Ints) -> Statuses:
        statuses, on = node.best.statuses.copy(), node.mix.on
        up, mixed = on > self._settings.whole, np.intersect1d(units, self._mixed(node))
        up[mixed] = self._units.nearest(mixed, on, Statuses(up, statuses.may))
        statuses.must[units] = statuses.may[units] = up[units]
        return statuses

    def _finish(self, node: Passes | None) -> Passes | None:
        """Round up. The mix may hide a shortfall of a few MW, so the smaller units may still come on."""
        small = self._size <= np.quantile(self._size, self._settings.small_units)
        for left in reversed(range(self._settings.roundings)):
            if node is None:
                break
            on = self._covered(node, self._rounded_up(node, np.arange(len(self._size))).must)
            statuses = Statuses(on, on.copy())
            if left:
                statuses.may[small] = self._units.statuses.may[small]
            node = self._explore(node, statuses, strict=True)
            if node is not None and not len(self._mixed(node)):
                break
        return node

    def _covered(self, node: Passes, on: Bools) -> Bools:
        shortage, settings = partial(self._shortage.by_period, node.core.point()), self._settings
        if shortage(on).max() <= SHORT_MW:
            return on
        loss = self._units.forced(node.best.earnings)[1] + settings.idle_cost * np.abs(
            self._units.cost[:, ON]
        )
        return covered(self._units, node.best, on, loss, shortage, settings.roundings)

    @cached_property
    def _shortage(self) -> Shortage:
        return Shortage(self._root.lagrangian.formulation)

    def _consider(self, node: Passes | None) -> None:
        """A dispatch costs as much as many steps, so a commitment that will soon be beaten is held back."""
        progress, waited = self._progress, self._held is not None
        if estimate(node) < self._best_cost and node is not None and not node.mix.stuck:
            self._held = node
        above = self._best_cost - progress.lower
        if np.isinf(progress.upper):
            gaps, share = self._settings.within_reach
            due = waited or progress.hurried or above > max(gaps * progress.allowance, share * progress.scale)
        else:
            due = above <= self._settings.worth_offering * (progress.upper - progress.lower)
        if due or (self._held and above - DOUBTS * self._held.mix.doubt <= progress.allowance):
            self.release()

    def release(self) -> None:
        """Offer the commitment that is held back, if there is one."""
        held, self._held = self._held, None
        if held is not None and not self._progress.closed:
            self._offer(held.mix.on.round() + 0.0)

    def _explore(
        self, parent: Passes, statuses: Statuses, limit: float = np.inf, strict: bool = False
    ) -> Passes | None:
        """The best mix under `statuses`, roughly. None if it must cost more than `limit` or the best."""
        node, (least, most) = parent.restricted(statuses), self._settings.trial_passes
        slight, mix = self._settings.doubt * self._cheap, parent.mix
        limit = min(limit, self._best_cost, estimate(parent) + self._settings.hopeless * mix.scale)
        for done in range(1, most * (1 + strict) + 1):
            if node is None or node.best.bound > limit or self._progress.done or self.stopped:
                return None
            before, mix = mix, node.step()
            self._passes += 1
            known = max(abs(mix.value - before.value), mix.doubt) <= slight and not mix.stuck
            if known and done >= least * (1 + strict):
                # A shortfall that can't be met makes the doubt grow, however small it is at first.
                fading = mix.doubt <= before.doubt / 2 or mix.doubt <= slight / 100
                if not strict or (fading and not (len(self._mixed(node)) == 0 and node.screen())):
                    break
        return node
