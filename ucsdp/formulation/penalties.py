"""Priced slack in the balance of each bus."""

import numpy as np

from ..arrays import ABSENT, Floats, Ints, table, take
from ..grid.network import Network
from ..model.instance import Instance
from .injection import Feed
from .model import Model

WITH_IT = 0.7  # of its cost: when one penalty is needed, all that are paid this much are taken in with it


class BusPenalties:
    """Two columns at each bus, in every line row of its period, and nearly all 0 in any solution.

    On a large grid they are most of the matrix, so a dispatch leaves them out until it needs them.
    """

    def __init__(self, model: Model, unserved: Feed, surplus: Feed) -> None:
        both = np.stack([unserved.columns, surplus.columns])
        self._model, self._present = model, both != ABSENT
        self.columns: Ints = both[self._present]
        self._needed = np.full(len(self.columns), len(unserved.bus) == 1)

    @property
    def left_out(self) -> Ints:
        return np.asarray(self.columns[~self._needed])

    def paid(self, bus_value: Floats) -> Floats:
        """What each of `columns` earns at these values of 1 MW fed in."""
        return np.asarray(np.stack([bus_value, -bus_value])[self._present])

    def take_in_used(self, point: Floats) -> None:
        self._needed |= point[self.columns] > 0

    def take_in_paid(self, duals: Floats) -> bool:
        """Returns whether the duals pay more than its cost for a column that was left out."""
        if self._needed.all():
            return False
        paid, cost = (duals @ self._model.matrix)[self.columns], self._model.cost[self.columns]
        if missed := bool(np.any(~self._needed & (paid > cost))):
            self._needed |= paid > WITH_IT * cost
        return missed


def add_unserved(model: Model, instance: Instance, demand_mw: Floats) -> Feed:
    price = table([instance.penalties.unserved_per_mwh], instance.periods) * instance.period_hours
    columns = model.add_columns(demand_mw, cost=price, where=np.isfinite(price) & (demand_mw > 0))
    return Feed(np.arange(len(demand_mw)), columns)


def add_surplus(
    model: Model, instance: Instance, network: Network, demand_mw: Floats, feeds: list[Feed]
) -> Feed:
    price = table([instance.penalties.surplus_per_mwh], instance.periods) * instance.period_hours
    # More than everything that can be fed in, so that the bound never takes part in a price.
    most = 1 + np.maximum(-demand_mw, 0).sum(axis=0)
    for feed in feeds:
        size = np.maximum(np.abs(model.lower), np.abs(model.upper))
        most = most + (np.abs(feed.mw) * take(size, feed.columns)).sum(axis=0)
    upper = np.broadcast_to(most, demand_mw.shape)
    columns = model.add_columns(upper, cost=price, where=np.isfinite(price), implied_upper=True)
    return Feed(np.arange(network.buses), columns, -1.0)
