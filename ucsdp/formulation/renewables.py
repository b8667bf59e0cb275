"""Renewables: any output between two series."""

from ..arrays import table
from ..grid.network import Network
from ..model.instance import Instance
from .injection import Feed
from .model import Model


def add_renewables(model: Model, instance: Instance, network: Network) -> Feed:
    plants, periods = instance.renewables, instance.periods
    columns = model.add_columns(
        table((plant.p_max_mw for plant in plants), periods),
        lower=table((plant.p_min_mw for plant in plants), periods),
        cost=table((plant.cost_per_mwh for plant in plants), periods) * instance.period_hours,
    )
    return Feed(network.locate([plant.bus for plant in plants]), columns)
