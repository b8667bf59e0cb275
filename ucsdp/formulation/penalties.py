"""Priced slack in the balance of each bus."""

import numpy as np

from ..arrays import Floats, table, take
from ..grid.network import Network
from ..model.instance import Instance
from .injection import Feed
from .model import Model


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
