"""Rounds of (14c) cuts on the core. A cut is one more shared row, so a pass certifies the bound as ever."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import ABSENT, Floats, Sparse, take
from ..formulation.covers import covers, pocket_covers
from ..formulation.model import Kind, assemble, widened
from ..relaxation.loop import Cuts, fractional
from ..relaxation.pool import Rows
from ..relaxation.rounding import rounded
from .passes import Passes
from .settings import Settings


class CoreCuts:
    """The mix meets the rows only nearly, which makes a cut no less valid."""

    def __init__(self, passes: Passes, settings: Settings) -> None:
        self._passes, self._formulation, self._settings = passes, passes.lagrangian.formulation, settings

    def separate(self) -> Cuts:
        """Add to the model the roundings that the mix violates."""
        passes, formulation = self._passes, self._formulation
        model, switches, overload = formulation.model, formulation.switches, formulation.lines.overload
        passes.lagrangian.catch_up()
        point = passes.core.point()
        whole, upper = model.integer.copy(), model.upper.copy()
        whole[switches.start] = whole[switches.stop] = True
        upper[overload[overload != ABSENT]] = np.inf  # their bounds rise with new line rows
        knapsacks, swap = self._knapsacks(point), self._to_headroom(point)
        knapsacks = Rows(widened(knapsacks.matrix, model.columns) @ swap, knapsacks.least)
        cuts = rounded(knapsacks, replace(model.program(), integer=whole, upper=upper), swap @ point)[0]
        cuts = Rows(cuts.matrix @ swap, cuts.least)
        violated = cuts[cuts.slack(point) < -self._settings.violated]
        new = violated.distinct(point)
        model.add_matrix(new.matrix, new.least, np.inf, Kind.CUT)
        passes.lagrangian.catch_up()
        return Cuts(len(violated), len(new))

    @cached_property
    def _covers(self) -> Rows:
        return Rows(*covers(self._formulation))

    def _knapsacks(self, point: Floats) -> Rows:
        """Those of each period, of the priced lines and cuts, and of the lines with few units behind them."""
        model, lines = self._formulation.model, self._formulation.lines.rows
        sides = self._passes.lagrangian.duals(self._passes.mix.prices)
        priced = np.flatnonzero((model.kind == Kind.CUT) & (sides != 0))
        sides[lines[np.diff(model.matrix.indptr)[lines] <= self._settings.short_row]] = -1.0
        pockets = Rows(*pocket_covers(self._formulation, point, sides))
        return self._covers + pockets + Rows(model.matrix[priced], model.row_lower[priced])

    def _to_headroom(self, point: Floats) -> Sparse:
        """Swaps output for headroom, or back, where a unit is partly on and well above its minimum.

        Both lie between 0 and the unit's range. A rounding in the headroom says that a unit which is half on
        may use only half of the line in front of it.
        """
        model, on, above = self._formulation.model, self._formulation.on, self._formulation.above
        room = take(model.upper, above)
        swapped = fractional(point[on]) & (take(point, above) > self._settings.loaded * room * point[on])
        every, above = np.arange(model.columns), above[swapped]
        on, room = on[swapped], room[swapped]
        return assemble(
            [(every, every, 1.0), (above, above, -2.0), (above, on, room)], model.columns, model.columns
        )
