"""What each bus feeds into the grid, and the slack that penalties allow."""

import numpy as np

from ..model.instance import Instance
from .schedule import Schedule
from .series import Floats, bus_rows, demand_mw, overload_prices
from .violation import Findings


def injections_mw(instance: Instance, schedule: Schedule) -> Floats:
    """What each bus puts into the grid."""
    net = schedule.unserved_mw - schedule.surplus_mw - demand_mw(instance)
    for elements, power in (
        (instance.generators, schedule.output_mw),
        (instance.renewables, schedule.renewable_mw),
        (instance.demand_bids, -schedule.cleared_mw),
        (instance.storage, schedule.discharge_mw - schedule.charge_mw),
    ):
        if elements:
            np.add.at(net, bus_rows(instance, (element.bus for element in elements)), power)
    if links := instance.links:
        np.add.at(net, bus_rows(instance, (link.from_bus for link in links)), -schedule.link_from_mw)
        np.add.at(net, bus_rows(instance, (link.to_bus for link in links)), schedule.link_to_mw)
    return net


def check_slack(instance: Instance, schedule: Schedule, found: Findings) -> None:
    buses, penalties = [bus.id for bus in instance.buses], instance.penalties
    unserved = "bus {id} leaves {value} MW unserved"
    for ids, slack, text, hard in (
        (buses, schedule.unserved_mw, unserved, penalties.unserved_per_mwh is None),
        (
            buses,
            schedule.surplus_mw,
            "bus {id} has a surplus of {value} MW",
            penalties.surplus_per_mwh is None,
        ),
        (
            [line.id for line in instance.lines],
            schedule.overload_mw,
            "line {id} is overloaded by {value} MW",
            np.isnan(overload_prices(instance)),
        ),
    ):
        found.at_least("slack", ids, slack, 0.0, text + ", which is negative")
        found.at_most("slack", ids, slack, 0.0, text + ", which no penalty allows", hard)
    if penalties.unserved_per_mwh is not None:
        most = np.maximum(demand_mw(instance), 0)
        found.at_most("slack", buses, schedule.unserved_mw, most, unserved + ", over its demand of {limit}")
