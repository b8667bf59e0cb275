"""Budgets: limits on what is used over several periods. Also groups of units that exclude each other."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, delayed, table, take
from ..model.instance import Instance
from ..model.limits import Usage
from .fleet import Fleet, hull_lines
from .model import Kind, Model, Term, assemble
from .sources import Piece, Sources
from .status import Switches


class Budgets:
    """A row for each, divided by `scale` so that its tolerance is one in MW whatever the budget's unit."""

    def __init__(
        self,
        model: Model,
        instance: Instance,
        fleet: Fleet,
        switches: Switches,
        above: Ints,
        sources: Sources,
    ) -> None:
        self._model, self._fleet, self._switches, self._above = model, fleet, switches, above
        budgets, periods, hours = instance.budgets, instance.periods, instance.period_hours
        self.counted: Bools = np.zeros((len(budgets), periods), dtype=bool)
        self.scale, entries = np.ones(len(budgets)), []
        for row, (budget, counted) in enumerate(zip(budgets, self.counted, strict=True)):
            counted[budget.span(periods)] = True
            for name, usage in budget.usage.items():
                pieces = [(own, hours * mw * usage.per_mwh) for own, mw in sources.output(name, net=False)]
                pieces += [
                    piece
                    for unit in sources.units(name)
                    for piece in self._of_unit(unit, usage, hours, counted)
                ]
                entries += [(row, own[..., counted], rate[..., counted]) for own, rate in pieces]
            self.scale[row] = hours * max(map(_steepest, budget.usage.values()), default=0.0) or 1.0
        self.last = periods - 1 - self.counted[:, ::-1].argmax(axis=1)
        self.rows, self.slack = model.add_soft_rows(
            sparse.csr_array(
                sparse.diags_array(1 / self.scale) @ assemble(entries, len(budgets), model.columns)
            ),
            table((budget.min for budget in budgets), 1, -np.inf)[:, 0] / self.scale,
            table((budget.max for budget in budgets), 1)[:, 0] / self.scale,
            table((budget.violation_cost for budget in budgets), 1)[:, 0] * self.scale,
            self.last,
        )

    def violation(self, point: Floats) -> Floats:
        """Budgets x periods: by how much each passes a limit, in its last period."""
        amount = take(point, self.slack).sum(axis=0) * self.scale
        return np.asarray(amount[:, None] * (np.arange(self.counted.shape[1]) == self.last[:, None]))

    def _of_unit(self, unit: int, usage: Usage, hours: float, counted: Bools) -> Iterator[Piece]:
        on, start, ones = self._switches.on[unit], self._switches.start[unit], np.ones(len(counted))
        yield on, hours * ones * usage.per_hour_on
        if not isinstance(tiers := usage.per_start, list):
            yield start, ones * tiers
        elif tiers:
            yield start, ones * tiers[0].cost
            for before, tier in pairwise(tiers):
                yield (
                    self._starts_after(unit, tier.after_off_periods, counted),
                    ones * (tier.cost - before.cost),
                )
        if usage.points:
            (slope, intercept, _), *further = hull_lines(usage.points)
            yield on, hours * (slope * self._fleet.p_min[unit] + intercept)
            yield self._above[unit], hours * ones * slope
            for own, _, knot_mw in further:
                yield self._output_beyond(unit, knot_mw, counted), hours * ones * (own - slope)
                slope = own

    def _starts_after(self, unit: int, periods_off: int, counted: Bools) -> Ints:
        """Columns that are at least 1 for a start after so many periods off."""
        fleet, start, stop = self._fleet, self._switches.start[unit], self._switches.stop[unit]
        longest = np.arange(len(counted)) + (0 if fleet.was_on[unit, 0] else fleet.was_for[unit, 0])
        where = counted & (longest >= periods_off)
        late = self._model.add_columns(np.ones(len(counted)), where=where)
        recent: list[Term] = [(delayed(stop, lag), 1) for lag in range(1, min(periods_off, len(counted)))]
        self._model.add_rows(where, [(late, 1), (start, -1), *recent], lower=0, kind=Kind.SIDE)
        return late

    def _output_beyond(self, unit: int, knot_mw: float, counted: Bools) -> Ints:
        """Columns that are at least the output above a knot."""
        fleet = self._fleet
        where = counted & (fleet.p_max[unit] > knot_mw)
        beyond = self._model.add_columns(fleet.p_max[unit] - knot_mw, where=where)
        terms: list[Term] = [
            (beyond, 1),
            (self._above[unit], -1),
            (self._switches.on[unit], knot_mw - fleet.p_min[unit]),
        ]
        self._model.add_rows(where, terms, lower=0, kind=Kind.SIDE)
        return beyond


def _steepest(usage: Usage) -> float:
    """The most that one more MWh uses."""
    slopes = [abs(slope) for slope, _, _ in hull_lines(usage.points)] if usage.points else [0.0]
    return float(np.abs(usage.per_mwh).max()) + max(slopes)


def add_groups(model: Model, instance: Instance, on: Ints, sources: Sources) -> None:
    for group in instance.groups:
        members = on[[unit for name in group.generators for unit in sources.units(name)]]
        binds = model.upper[members].sum(axis=0) > group.max_on
        model.add_rows(binds, [(members, 1)], upper=group.max_on, kind=Kind.SIDE)
