"""Order 0 by passes: the core proposes prices, and the units answer with a bound and with plans to mix."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from copy import copy

from .ascent import ascend, merit_order_prices
from .core import Core, Mix
from .lagrangian import Lagrangian, Pass
from .settings import Settings
from .units import Statuses


class Passes:
    """`best` is the pass with the highest bound under the present statuses."""

    best: Pass
    core: Core
    mix: Mix

    def __init__(self, lagrangian: Lagrangian, accuracy: float, settings: Settings) -> None:
        self.lagrangian, self.accuracy, self._settings = lagrangian, accuracy, settings
        self._steps = 0

    def guess(self, hurried: Callable[[], bool]) -> Iterator[Pass]:
        """Find first prices by ascent, and set up the core around them."""
        prices, level = merit_order_prices(self.lagrangian)
        for done, answer in enumerate(ascend(self.lagrangian, prices, level), 1):
            if done == 1 or answer.bound > self.best.bound:
                self.best = answer
            yield answer
            if done >= self._settings.ascent_passes or hurried():
                break
        self.core = Core(self.lagrangian, self.best, level, self._settings)

    def converge(self, most: int) -> Iterator[Mix]:
        """Take steps until the prices have settled and the mix overloads no line."""
        settings, bounds = self._settings, [self.best.bound]
        for _ in range(most):
            yield (mix := self.step())
            bounds.append(self.best.bound)
            slight = self.accuracy * mix.scale
            steady = len(bounds) - 1 - bisect_left(bounds, bounds[-1] - slight)
            apart, near = abs(mix.value - bounds[-1]), settings.missed * slight
            needed = settings.stalled_passes * (1 if apart <= near and not mix.stuck else 3)
            if apart <= slight and mix.missed <= near and not mix.stuck:
                needed = settings.steady_passes
            if steady >= needed and self.usable:
                if not self.screen():
                    return
                bounds = bounds[-1:]

    @property
    def usable(self) -> bool:
        """Whether the mix is near enough to the rows and the bound to be searched from."""
        mix = self.mix
        return mix.missed + abs(mix.value - self.best.bound) <= self._settings.usable * mix.scale

    def step(self) -> Mix:
        """One descent, and one pass at its prices."""
        self.mix = self.core.solve(self.accuracy)
        if self._steps % self._settings.screen_every == 0:
            self.screen()
        self._steps += 1
        answer = self.lagrangian.respond(self.mix.prices, self.best.statuses)
        self.core.add(answer)
        if answer.bound > self.best.bound:
            self.best = answer
        return self.mix

    def screen(self) -> int:
        """Add rows for the lines that the mix overloads, and count them."""
        system = self.lagrangian.formulation.system
        if not system.lines.screen.limited:
            return 0
        system.penalties.take_in_used(point := self.core.point())
        added = system.lines.separate(point)[1]
        self.lagrangian.catch_up()
        return added

    def restricted(self, statuses: Statuses) -> "Passes | None":
        """A copy that goes on under other statuses. None if some unit then has no schedule."""
        self.lagrangian.catch_up()
        answer = self.lagrangian.revise(self.best, statuses)
        if answer.bound > self.lagrangian.dearest:
            return None
        other = copy(self)
        other.best, other.core = answer, copy(self.core)
        other.core.restrict(answer)
        return other
