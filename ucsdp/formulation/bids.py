"""Demand bids: what clears counts as negative cost."""

from ..arrays import table
from ..grid.network import Network
from ..model.instance import Instance
from .injection import Feed
from .model import Model


def add_bids(model: Model, instance: Instance, network: Network) -> Feed:
    bids, periods = instance.demand_bids, instance.periods
    value = table((bid.price_per_mwh for bid in bids), periods) * instance.period_hours
    columns = model.add_columns(table((bid.p_max_mw for bid in bids), periods), cost=-value)
    return Feed(network.locate([bid.bus for bid in bids]), columns, -1.0)
