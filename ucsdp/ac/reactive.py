"""Reactive power: one column for a bus and period, within the sum of the ranges of what is on there."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import ABSENT, Floats, table, take
from ..formulation.model import ONE, Kind, assemble
from ..formulation.tight import Formulation
from ..model.instance import Generator, Instance, Renewable, Storage
from .grid import Grid

HALVINGS = 80


class Reactive:
    """Demand that goes unserved keeps its power factor, so it counts as a supply of reactive power too."""

    def __init__(self, instance: Instance, grid: Grid, formulation: Formulation) -> None:
        model, periods = formulation.model, instance.periods
        others: list[Renewable | Storage] = [*instance.renewables, *instance.storage]
        self.sources: list[Generator | Renewable | Storage] = [*instance.generators]
        self.sources += [own for own in others if own.q_min_mvar or own.q_max_mvar]
        self.bus = bus = grid.network.locate([own.bus for own in self.sources])
        self.demand_mvar = table((own.demand_mvar for own in instance.buses), periods)
        always = np.full((len(bus) - len(instance.generators), periods), ONE)
        self._on = np.vstack([formulation.on, always])
        self._unserved = formulation.system.unserved.columns
        self._mvar_per_mw = self.demand_mvar / np.where(
            self._unserved == ABSENT, np.inf, formulation.case.demand_mw
        )

        low = table((own.q_min_mvar for own in self.sources), 1, -np.inf)
        high = table((own.q_max_mvar for own in self.sources), 1)
        # A source can't use more than its bus can pass on, plus what the others there force on it.
        forced = np.bincount(bus, np.maximum(np.maximum(low, -high), 0.0)[:, 0], grid.buses)
        most = (_most_drawn_mvar(instance, grid) + np.abs(self.demand_mvar).max(axis=1) + forced + 1)[
            bus, None
        ]
        self._low, self._high = np.maximum(low, -most), np.minimum(high, most)

        shed = np.abs(self.demand_mvar) * (self._unserved != ABSENT)
        size = self._by_bus(np.maximum(np.abs(self._low), np.abs(self._high))) + shed
        self.supply = model.add_columns(size + 1, lower=-size - 1, where=size > 0)
        row = np.arange(size.size).reshape(size.shape)
        for limit, bounds in ((self._low, (0.0, np.inf)), (self._high, (-np.inf, 0.0))):
            terms: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
                (row, self.supply, 1),
                (row, self._unserved, -self._mvar_per_mw),
                (row[bus], self._on, -limit),
            ]
            model.add_matrix(assemble(terms, size.size, model.columns)[size.ravel() > 0], *bounds, Kind.SIDE)

    def output_mvar(self, point: Floats) -> Floats:
        """Sources x periods. Those at one bus share its supply equally, as far as their ranges allow."""
        wanted = take(point, self.supply) - self._mvar_per_mw * take(point, self._unserved)
        low, high = self._low * point[self._on], self._high * point[self._on]
        under, over = (np.full(wanted.shape, end) for end in (low.min(initial=0), high.max(initial=0)))
        for _ in range(HALVINGS):
            level = (under + over) / 2
            short = self._by_bus(np.clip(level[self.bus], low, high)) < wanted
            under, over = np.where(short, level, under), np.where(short, over, level)
        return np.asarray(np.clip(over[self.bus], low, high))

    def range_mvar(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Buses x periods: the least and the most supply, with the model's columns between these bounds."""
        shed = self._mvar_per_mw * take(upper, self._unserved)
        least = self._by_bus(np.minimum(self._low * lower[self._on], self._low * upper[self._on]))
        most = self._by_bus(np.maximum(self._high * lower[self._on], self._high * upper[self._on]))
        return least + np.minimum(shed, 0.0), most + np.maximum(shed, 0.0)

    def _by_bus(self, values: Floats) -> Floats:
        total = np.zeros(self.demand_mvar.shape)
        np.add.at(total, self.bus, values)
        return total


def _most_drawn_mvar(instance: Instance, grid: Grid) -> Floats:
    """By bus: the most reactive power that its lines and its shunt can take or give."""
    soft = instance.penalties.overload_per_mwh is not None
    hard = (None if soft or line.overload_per_mwh is not None else line.limit_mw for line in instance.lines)
    most = np.minimum(table(hard, instance.periods).max(axis=1), grid.reach() * grid.base_mva)
    shunts = np.abs(grid.shunts[grid.buses :]).max(axis=1) * grid.v_max**2 * grid.base_mva
    return np.asarray(
        np.bincount(grid.tail, most, grid.buses) + np.bincount(grid.head, most, grid.buses) + shunts
    )
