"""The rows that limit reserve outside a unit's own: downward, beyond the ramp, while off, and in stores."""

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, table
from ..model.instance import Instance, Reserve
from .fleet import Fleet
from .likeness import holders, is_plain
from .model import Kind, Model, Term
from .output import falling_terms
from .reserves import Reserves, response_mw, resting_offers, running_offers
from .status import Switches
from .storage import Stores


def limit_reserves(
    model: Model,
    instance: Instance,
    fleet: Fleet,
    switches: Switches,
    above: Ints,
    reserves: Reserves,
    stores: Stores,
) -> None:
    products = instance.reserves
    if not all(map(is_plain, products)):
        up = np.array([product.direction == "up" for product in products])
        _limit_running(model, instance, fleet, switches, above, reserves, up)
        _limit_resting(model, instance, fleet, switches.on, reserves.resting)
        _limit_stored(model, instance, reserves.stored, stores, up)
    for product, members in zip(products, reserves.counts.T.tolil().rows, strict=True):
        if len(members) > 1:
            _limit_together(model, instance, product, fleet, switches.on, reserves, members)


def _any(columns: Ints) -> Bools:
    return np.asarray((columns != ABSENT).any(axis=0))


def _limit_running(
    model: Model,
    instance: Instance,
    fleet: Fleet,
    switches: Switches,
    above: Ints,
    reserves: Reserves,
    up: Bools,
) -> None:
    on, running = switches.on, reserves.running
    cap = np.minimum(running_offers(instance).max_mw[:, fleet.like], fleet.span)
    # A single unit's bound is its cap already, but scaling it by the status tightens the relaxation.
    model.add_rows(
        (running != ABSENT) & (cap < fleet.span), [(running, 1), (on, -cap)], upper=0, kind=Kind.SIDE
    )
    terms: list[Term] = [(above, 1), (reserves.held, 1), (running[up], 1), (on, -fleet.span)]
    model.add_rows(_any(running[up]), terms, upper=0, kind=Kind.SIDE)
    model.add_rows(_any(running[~up]), [(running[~up], 1), (above, -1)], upper=0, kind=Kind.SIDE)
    ramped = running[~up & [product.within_ramp for product in instance.reserves]]
    falls, terms = falling_terms(fleet, switches, above)
    model.add_rows(falls & _any(ramped), [*terms, (ramped, 1)], upper=0, kind=Kind.SIDE)


def _while_off(model: Model, where: Bools, columns: Ints, most_mw: Floats, fleet: Fleet, on: Ints) -> None:
    most_mw = np.where(where, most_mw, 0.0)
    model.add_rows(where, [(columns, 1), (on, most_mw)], upper=most_mw * fleet.count, kind=Kind.SIDE)


def _limit_resting(model: Model, instance: Instance, fleet: Fleet, on: Ints, resting: Ints) -> None:
    cap = resting_offers(instance, fleet).max_mw
    _while_off(model, resting != ABSENT, resting, cap, fleet, on)
    _while_off(model, _any(resting) & (cap.sum(axis=0) > fleet.p_max), resting, fleet.p_max, fleet, on)


def _limit_stored(model: Model, instance: Instance, stored: Ints, stores: Stores, up: Bools) -> None:
    """A store needs the power to swing that far, and the energy or the room to keep it up."""

    def series(name: str) -> Floats:
        return table((getattr(store, name) for store in instance.storage), instance.periods)

    minutes = table((product.duration_minutes for product in instance.reserves), 1, instance.period_minutes)
    charge, discharge, hours = stores.charge.columns, stores.discharge.columns, minutes[..., None] / 60
    for way, sign, most_mw, mwh_per_mwh, end_mwh in (
        (up, 1, series("discharge_max_mw"), 1 / series("discharge_efficiency"), -series("level_min_mwh")),
        (~up, -1, series("charge_max_mw"), series("charge_efficiency"), series("capacity_mwh")),
    ):
        own = stored[way]
        model.add_rows(_any(own), [(own, 1), (discharge, sign), (charge, -sign)], upper=most_mw)
        model.add_rows(_any(own), [(own, hours[way] * mwh_per_mwh), (stores.level, -sign)], upper=end_mwh)


def _limit_together(
    model: Model,
    instance: Instance,
    product: Reserve,
    fleet: Fleet,
    on: Ints,
    reserves: Reserves,
    members: list[int],
) -> None:
    """The response time and cumulative offers cap a product with the `members` that count toward it."""
    eligible = {*holders(instance, product), *product.storage}
    offers = {name: offer for name, offer in product.offers.items() if offer.cumulative and name in eligible}

    def cap_mw(names: list[str], field: str) -> Floats:
        return table((getattr(offers.get(name), field, None) for name in names), instance.periods)

    units = [unit.id for unit in instance.generators]
    listed = np.array([name in eligible for name in units], dtype=bool)[:, None]
    cap = np.minimum(cap_mw(units, "max_mw"), np.where(listed, response_mw(instance, product), np.inf))[
        fleet.like
    ]
    running = np.concatenate([reserves.held[members], reserves.running[members]])
    terms: list[Term] = [(running, 1), (on, -np.minimum(cap, fleet.span))]
    model.add_rows(_any(running) & (cap < fleet.span), terms, upper=0, kind=Kind.SIDE)
    resting, cap = reserves.resting[members], cap_mw(units, "offline_max_mw")[fleet.like]
    _while_off(model, _any(resting) & (cap < fleet.p_max), resting, cap, fleet, on)
    stored, cap = reserves.stored[members], cap_mw([store.id for store in instance.storage], "max_mw")
    model.add_rows(_any(stored) & np.isfinite(cap), [(stored, 1)], upper=cap)
