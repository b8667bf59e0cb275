"""Column generation: the master proposes prices, and the units answer with plans for it to mix."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..relaxation.order_zero import refine
from .ascent import ascend, merit_order_prices
from .lagrangian import Lagrangian, Pass
from .master import Master, Mix
from .units import Statuses

ASCENT_STEPS, FIRST_PLANS = 16, 3  # passes before the first master, and the last of them that it is given
BOX, NEAR_BOX, NEW_ROW_BOX = 0.05, 0.002, 0.5  # first half-widths, of the price level
SMOOTHING = 0.7  # the best prices' weight in those of the next pass, against the master's


class Passes:
    """`best` is the pass with the highest bound under the present statuses, and the centre of the box."""

    best: Pass
    master: Master
    width: Floats

    def __init__(self, lagrangian: Lagrangian, progress: Progress) -> None:
        self.lagrangian, self._progress = lagrangian, progress
        self.statuses = lagrangian.units.statuses
        self._first_prices, self.level = merit_order_prices(lagrangian)

    def start(self, prices: Floats) -> bool:
        """Set up the master around prices that are nearly right. False if some unit has no schedule."""
        self.best = self.lagrangian.respond(prices)
        if self.best.bound < np.inf:
            self._set_up(NEAR_BOX)
        return self.best.bound < np.inf

    def guess(self) -> Iterator[Pass]:
        """Find first prices by ascent, and set up the master around them."""
        last: list[Pass] = []
        for answer in islice(ascend(self.lagrangian, self._first_prices, self.level), ASCENT_STEPS):
            if not last or answer.bound > self.best.bound:
                self.best = answer
            yield answer
            last = [*last, answer][-FIRST_PLANS:]
        self._set_up(BOX)
        for answer in last:
            self.master.add(np.arange(len(answer.responses.plans)), answer.responses.plans)

    def converge(self, accuracy: float, most: int, smoothing: float = SMOOTHING) -> Iterator[Mix]:
        """The master's mixes, until one meets every row and costs within `accuracy` of the bound."""
        usual = smoothing
        for _ in range(most):
            if (mix := self.solve()) is None:
                return
            met = not mix.pressed.any()
            if met and mix.value - self.best.bound <= accuracy * mix.scale:
                yield mix
                return
            added = self.price(mix, smoothing)
            yield mix
            if met and not added and not smoothing:
                return
            smoothing = usual if added else smoothing / 2 * (smoothing > 0.2)

    def solve(self) -> Mix | None:
        """The master's best mix, with the rows that the model turns out to lack."""
        lagrangian = self.lagrangian
        while True:
            if lagrangian.catch_up():
                self.master.catch_up()
                new = len(lagrangian.rows) - len(self.width)
                self.width = np.pad(self.width, (0, new), constant_values=NEW_ROW_BOX * self.level)
            self.master.box(lagrangian.usable(self.best.prices), self.width)
            mix = self.master.solve(self._progress.deadline)
            if mix is None or not self._refine(mix):
                return mix

    def price(self, mix: Mix, smoothing: float, impatient: bool = False) -> int:
        """One pass between the master's prices and the best. Returns how many columns the master gained.

        The box widens where it was pressed: at once if `impatient`, else once the units confirm it.
        """
        lagrangian = self.lagrangian
        prices = smoothing * lagrangian.usable(self.best.prices) + (1 - smoothing) * mix.prices
        answer = lagrangian.respond(prices, self.statuses)
        added = self.master.add_better(answer, mix)
        if impatient or answer.bound > self.best.bound or not added:
            self.width = self.width * np.where(mix.pressed, 4 if impatient else 2, 1)
        if answer.bound > self.best.bound:
            self.best = answer
        return added

    def restrict(self, statuses: Statuses, centre: Pass, box: float) -> bool:
        """Go on under other statuses from the prices of `centre`. False if a unit then has no schedule."""
        answer = self.lagrangian.revise(centre, statuses)
        if answer.bound == np.inf:
            return False
        before, self.statuses, self.best = self.statuses, statuses, answer
        self.width = box * np.maximum(np.abs(answer.prices), self.level)
        self.master.restrict(statuses)
        # A unit whose statuses have changed may have no plan left in the master.
        units = np.flatnonzero(((statuses.must != before.must) | (statuses.may != before.may)).any(axis=1))
        bare = units[~self.master.covers(units)]
        self.master.add(bare, answer.responses.plans[bare])
        return True

    def _set_up(self, box: float) -> None:
        self.master = Master(self.lagrangian, self.best.responses.plans, self.level)
        self.width = box * np.maximum(np.abs(self.best.prices), self.level)

    def _refine(self, mix: Mix) -> int:
        """Add rows for overloaded lines, and tangents for the units that keep their rows. Counts them."""
        formulation = self.lagrangian.formulation
        if len(mix.on) < formulation.fleet.shape[0]:
            return refine(formulation, self.master.point(mix, costs=True), self._progress)
        lines = formulation.lines
        return lines.separate(self.master.point(mix))[1] if lines.screen.limited else 0
