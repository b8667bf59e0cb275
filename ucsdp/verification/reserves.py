"""Reserve products: who holds how much, and whether it is enough. A unit's room for it is in `units`."""

import numpy as np

from ..model.instance import NO_LIMIT_MW, Instance, Offer, Reserve
from .schedule import Schedule
from .series import Floats, bus_rows, column, demand_mw, stack
from .violation import Findings

_UNSTATED = Offer()


def check_reserves(instance: Instance, schedule: Schedule, found: Findings) -> None:
    held = [np.vstack(own) for own in zip(schedule.reserve_mw, schedule.stored_reserve_mw, strict=True)]
    products = instance.reserves
    for row, (product, helpers) in enumerate(zip(products, _helpers(instance), strict=True)):
        together = sum((held[other] for other in helpers), start=held[row])
        _check_holders(instance, schedule, product, held[row], together, found)
        short = schedule.shortfall_mw[row : row + 1]
        carried = sum(schedule.shortfall_mw[other] for other in helpers if products[other].shortfall_carries)
        own, text = [product.id], "reserve {id} has {value} MW of the {limit} required"
        found.at_least(
            "reserve", own, together.sum(axis=0) + short + carried, _required(instance, product), text
        )
        found.at_least("slack", own, short, 0.0, "reserve {id} has a negative shortfall of {value} MW")
        if product.shortfall_per_mwh is None:
            found.at_most(
                "slack", own, short, 0.0, "reserve {id} is {value} MW short, which no penalty allows"
            )
        most = stack([product.shortfall_max_mw], instance.periods)
        found.at_most("slack", own, short, most, "reserve {id} is {value} MW short, but may be only {limit}")
    if any(product.storage for product in products):
        _check_stores(instance, schedule, found)


def _helpers(instance: Instance) -> list[set[int]]:
    """For each product, the others that count toward it."""
    row_of = {product.id: row for row, product in enumerate(instance.reserves)}
    helpers: list[set[int]] = [set() for _ in row_of]
    for row, product in enumerate(instance.reserves):
        ahead = list(product.counts_toward)
        while ahead:
            if row not in helpers[target := row_of[ahead.pop()]]:
                helpers[target].add(row)
                ahead += instance.reserves[target].counts_toward
    return helpers


def _required(instance: Instance, product: Reserve) -> Floats:
    required = stack([product.requirement_mw], instance.periods)
    if product.demand_share:
        rows = slice(None) if product.buses is None else bus_rows(instance, product.buses)
        required += stack([product.demand_share], instance.periods) * demand_mw(instance)[rows].sum(
            axis=0
        ).clip(0)
    return required


def _check_holders(
    instance: Instance, schedule: Schedule, product: Reserve, held: Floats, together: Floats, found: Findings
) -> None:
    """Rows are generators and then stores. `together` includes the products that count toward this one."""
    units, periods = instance.generators, instance.periods
    ids = [who.id for kind in (units, instance.storage) for who in kind]
    name = product.id.replace("{", "{{").replace("}", "}}")
    holds = f"{'unit' if product.storage else 'generator'} {{id}} holds {{value}} MW of reserve '{name}'"
    listed = {*(ids[: len(units)] if product.generators is None else product.generators), *product.storage}
    eligible = column(key in listed for key in ids) > 0
    offers = [product.offers.get(key, _UNSTATED) for key in ids]
    on = np.vstack([schedule.on, np.ones(schedule.level_mwh.shape, dtype=bool)])
    offline = stack((offer.offline_max_mw for offer in offers), periods)
    offered = np.where(on, stack((offer.max_mw for offer in offers), periods), offline)
    counted = np.where(eligible & (column(offer.cumulative for offer in offers) > 0), together, held)
    found.at_least("reserve", ids, held, 0.0, holds + ", which is negative")
    found.at_most("reserve", ids, held, 0.0, holds + " but is not among its generators", ~eligible)
    found.at_most("reserve", ids, held, 0.0, holds + " while off", ~on & np.isinf(offline))
    found.at_most("reserve", ids, counted, offered, holds + " but offers only {limit}")
    if product.response_minutes is not None:
        ramp = column(
            (unit.ramp_up_mw if product.direction == "up" else unit.ramp_down_mw for unit in units),
            NO_LIMIT_MW,
        )
        reach = ramp * product.response_minutes / instance.period_minutes
        where = schedule.on & eligible[: len(units)] & (ramp < NO_LIMIT_MW)
        text = holds + " but ramps only {limit} in its response time"
        found.at_most("reserve", ids, together[: len(units)], reach, text, where)


def _check_stores(instance: Instance, schedule: Schedule, found: Findings) -> None:
    ids = [store.id for store in instance.storage]

    def field(name: str) -> Floats:
        return stack((getattr(store, name) for store in instance.storage), instance.periods)

    out, level = schedule.discharge_mw - schedule.charge_mw, schedule.level_mwh
    for direction, room_mw, room_mwh in (
        (
            "up",
            field("discharge_max_mw") - out,
            (level - field("level_min_mwh")) * field("discharge_efficiency"),
        ),
        ("down", field("charge_max_mw") + out, (field("capacity_mwh") - level) / field("charge_efficiency")),
    ):
        power, energy = np.zeros((2, *level.shape))
        for product, held in zip(instance.reserves, schedule.stored_reserve_mw, strict=True):
            if product.direction == direction:
                minutes = (
                    instance.period_minutes if product.duration_minutes is None else product.duration_minutes
                )
                power, energy = power + held, energy + held * minutes / 60
        holds = f"storage {{id}} holds {direction}ward reserve of {{value}} "
        found.at_most("reserve", ids, power, room_mw.clip(0), holds + "MW, but has room for {limit}")
        found.at_most("reserve", ids, energy, room_mwh.clip(0), holds + "MWh, but its level allows {limit}")
