"""The constraints of renewables, demand bids, links and storage."""

import numpy as np

from ..model.instance import Instance
from .schedule import Schedule
from .series import Floats, column, previous, stack
from .violation import TOLERANCE_MW, Findings


def check_renewables(instance: Instance, schedule: Schedule, found: Findings) -> None:
    plants, output = instance.renewables, schedule.renewable_mw
    ids = [plant.id for plant in plants]
    p_min = stack((plant.p_min_mw for plant in plants), instance.periods)
    p_max = stack((plant.p_max_mw for plant in plants), instance.periods)
    produces = "renewable {id} produces {value} MW, "
    found.at_least("output", ids, output, p_min, produces + "under its minimum of {limit}")
    found.at_most("output", ids, output, p_max, produces + "over its maximum of {limit}")


def check_bids(instance: Instance, schedule: Schedule, found: Findings) -> None:
    bids, cleared = instance.demand_bids, schedule.cleared_mw
    ids = [bid.id for bid in bids]
    p_max = stack((bid.p_max_mw for bid in bids), instance.periods)
    found.at_least("bid", ids, cleared, 0.0, "bid {id} clears a negative {value} MW")
    found.at_most("bid", ids, cleared, p_max, "bid {id} clears {value} MW, over its maximum of {limit}")


def check_links(instance: Instance, schedule: Schedule, found: Findings) -> None:
    links, flow = instance.links, schedule.link_from_mw
    ids = [link.id for link in links]

    def field(name: str) -> Floats:
        return stack((getattr(link, name) for link in links), instance.periods, np.nan)

    found.at_least(
        "link", ids, flow, field("p_min_mw"), "link {id} carries {value} MW, under its minimum of {limit}"
    )
    found.at_most(
        "link", ids, flow, field("p_max_mw"), "link {id} carries {value} MW, over its maximum of {limit}"
    )
    forward, reverse = field("efficiency"), field("reverse_efficiency")
    arrives = np.maximum(flow, 0) * forward + np.minimum(flow, 0) / np.where(
        np.isnan(reverse), forward, reverse
    )
    text = "link {id} delivers {value} MW, but its flow and losses leave {limit}"
    found.equal("link", ids, schedule.link_to_mw, arrives - field("loss_mw"), text)


def check_storage(instance: Instance, schedule: Schedule, found: Findings) -> None:
    stores = instance.storage
    if not stores:
        return
    ids = [store.id for store in stores]
    charge, discharge, level = schedule.charge_mw, schedule.discharge_mw, schedule.level_mwh

    def field(name: str) -> Floats:
        return stack((getattr(store, name) for store in stores), instance.periods)

    for verb, rate in (("charge", charge), ("discharge", discharge)):
        does = f"storage {{id}} {verb}s at {{value}} MW, "
        found.at_least("storage", ids, rate, 0.0, does + "which is negative")
        found.at_most("storage", ids, rate, field(f"{verb}_max_mw"), does + "over its maximum of {limit}")
        least = field(f"{verb}_min_mw")
        found.at_least(
            "storage", ids, rate, least, does + "under its minimum of {limit}", rate > TOLERANCE_MW
        )
    text = "storage {id} is exclusive but both charges and discharges at least {value} MW"
    found.at_most("storage", ids, np.minimum(charge, discharge), 0.0, text, field("exclusive") > 0)

    spill = schedule.spill_mw
    found.at_least("storage", ids, spill, 0.0, "storage {id} spills a negative {value} MW")
    found.at_most(
        "storage", ids, spill, field("inflow_mw"), "storage {id} spills {value} MW, its inflow is {limit}"
    )
    cyclic = column(store.cyclic for store in stores) > 0
    start = np.where(cyclic, level[:, -1:], column(store.initial_mwh for store in stores))
    kept = (1 - field("loss_per_period")) * previous(start, level)
    gain_mw = field("charge_efficiency") * charge - discharge / field("discharge_efficiency")
    holds = "storage {id} holds {value} MWh, "
    expected = kept + instance.period_hours * (gain_mw + field("inflow_mw") - spill)
    found.equal("storage", ids, level, expected, holds + "but its charge and discharge leave {limit}")
    found.at_most("storage", ids, level, field("capacity_mwh"), holds + "over its capacity of {limit}")
    found.at_least("storage", ids, level, field("level_min_mwh"), holds + "under its minimum of {limit}")
    last = np.arange(instance.periods) == instance.periods - 1
    final_min = field("final_min_mwh")
    text = holds + "under its final minimum of {limit}"
    found.at_least("storage", ids, level, final_min, text, last & (final_min > field("level_min_mwh")))
    text = holds + "over its final maximum of {limit}"
    found.at_most("storage", ids, level, field("final_max_mwh"), text, last)
