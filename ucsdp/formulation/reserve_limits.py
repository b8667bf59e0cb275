"""Limits on reserve: caps on one product or several, downward, outside the ramp, while off, in stores."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, delayed, table
from ..model.instance import Instance, Reserve
from .fleet import Fleet
from .likeness import holders, is_plain
from .model import Kind, Model, Term
from .output import falling_terms, headroom, ramp_steps
from .reserves import Reserves, response_mw
from .status import Switches
from .storage import Stores


@dataclass(frozen=True)
class JointCap:
    """A cap on the sum of several products that one unit holds."""

    members: Bools  # of `Reserves.of_units`
    resting: bool
    most_mw: Floats  # units x periods
    binds: Bools  # where the members' own caps allow more
    stated: Bools  # where it binds and the unit's dynamic program states it


def limit_reserves(
    model: Model,
    instance: Instance,
    fleet: Fleet,
    switches: Switches,
    above: Ints,
    reserves: Reserves,
    stores: Stores,
) -> None:
    products, joint, offered = instance.reserves, joint_caps(instance, fleet, reserves), reserves.of_units
    up = np.array([product.direction == "up" for product in products], dtype=bool)
    beyond = np.array([not product.within_ramp for product in products], dtype=bool) & up

    def cap_running(where: Bools, members: Bools, most_mw: Floats, kind: Kind) -> None:
        if where.any():
            ends = [] if beyond[members].any() else _at_ends(fleet, switches, most_mw)
            terms: list[Term] = [(offered[: len(products)][members], 1), (switches.on, -most_mw), *ends]
            model.add_rows(where, terms, upper=0, kind=kind)

    # A single unit's bound is its cap already, but scaling it by the status tightens the relaxation.
    for row, most_mw in enumerate(reserves.most_mw[: len(products)]):
        binds = (most_mw > 0) & (most_mw < (fleet.span if beyond[row] else headroom(fleet)))
        for cap in joint:
            if cap.members[row]:
                binds &= ~(cap.stated & (cap.most_mw <= most_mw))
        cap_running(binds, np.arange(len(products)) == row, most_mw, Kind.RAMP)
    if not all(map(is_plain, products)):
        _limit_running(model, instance, fleet, switches, above, reserves, up)
        resting, resting_mw = reserves.resting, reserves.most_mw[len(products) :]
        _while_off(model, resting != ABSENT, resting, resting_mw, fleet, switches.on, Kind.OWN)
        _limit_stored(model, instance, reserves.stored, stores, up)
    for cap in joint:
        for where, stated in ((cap.stated, True), (cap.binds & ~cap.stated, False)):
            if cap.resting:
                kind = Kind.OWN if stated else Kind.SIDE
                _while_off(model, where, offered[cap.members], cap.most_mw, fleet, switches.on, kind)
            else:
                cap_running(
                    where, cap.members[: len(products)], cap.most_mw, Kind.RAMP if stated else Kind.SIDE
                )
    for product, members in _families(instance, reserves):
        stored = reserves.stored[members]
        most_mw = _cumulative_mw(instance, product, [store.id for store in instance.storage], "max_mw")
        model.add_rows(_any(stored) & np.isfinite(most_mw), [(stored, 1)], upper=most_mw)


def joint_caps(instance: Instance, fleet: Fleet, reserves: Reserves) -> list[JointCap]:
    """A unit's program fills its products in order of worth. That is exact as long as any two limits are on
    nested or disjoint sets of products, so it leaves out a cap that crosses the ramp or an earlier cap."""
    products, units = instance.reserves, [unit.id for unit in instance.generators]
    families, none = _families(instance, reserves), np.zeros(len(products), dtype=bool)
    if not families and all(map(is_plain, products)):
        return []
    offered, caps = reserves.most_mw > 0, []
    up = np.array([product.direction == "up" for product in products])
    ramped = np.array([product.within_ramp for product in products])
    _, _, rises, falls = ramp_steps(fleet)
    rises = rises | (np.minimum(fleet.start_mw, fleet.stop_mw) < fleet.p_max)
    limits = [(np.append(up & ramped, none), rises), (np.append(~up & ramped, none), falls)]

    def add(members: Bools, resting: bool, most_mw: Floats, binds: Bools) -> None:
        members = np.append(none, members) if resting else np.append(members, none)
        stated = binds = binds & (reserves.most_mw[members].sum(axis=0) > most_mw)
        for others, where in limits:
            parts = (members & others, members & ~others, others & ~members)
            stated = stated & ~(where & np.all([offered[part].any(axis=0) for part in parts], axis=0))
        limits.append((members, stated))
        if binds.any():
            caps.append(JointCap(members, resting, np.where(binds, most_mw, 0.0), binds, stated))

    add(~none, True, fleet.p_max, fleet.p_max > 0)
    for product, members in families:
        eligible = set(holders(instance, product))
        listed = np.array([name in eligible for name in units], dtype=bool)[:, None]
        ramp_mw = np.where(listed, response_mw(instance, product), np.inf)
        most_mw = np.minimum(_cumulative_mw(instance, product, units, "max_mw"), ramp_mw)[fleet.like]
        add(members, False, most_mw, most_mw < fleet.span)
        most_mw = _cumulative_mw(instance, product, units, "offline_max_mw")[fleet.like]
        add(members, True, most_mw, most_mw < fleet.p_max)
    return caps


def _families(instance: Instance, reserves: Reserves) -> list[tuple[Reserve, Bools]]:
    """Each product that others count toward, with it and those."""
    families = zip(instance.reserves, reserves.counts.T.toarray() > 0, strict=True)
    return [(product, members) for product, members in families if members.sum() > 1]


def _cumulative_mw(instance: Instance, product: Reserve, names: list[str], field: str) -> Floats:
    """Holders x periods: the cap that a cumulative offer puts on the product's family; else infinite."""
    eligible = {*holders(instance, product), *product.storage}
    offers = {name: offer for name, offer in product.offers.items() if offer.cumulative and name in eligible}
    return table((getattr(offers.get(name), field, None) for name in names), instance.periods)


def _any(columns: Ints) -> Bools:
    return np.asarray((columns != ABSENT).any(axis=0))


def _at_ends(fleet: Fleet, switches: Switches, most_mw: Floats) -> list[Term]:
    """The terms that lower a cap to the room under the start-up and shut-down limits, where that is less."""
    first, last = (
        np.maximum(most_mw - np.maximum(limit - fleet.p_min, 0.0), 0.0)
        for limit in (fleet.start_mw, fleet.stop_mw)
    )
    # A run of one period is at both ends, and only the lower limit counts.
    last = np.where(fleet.min_up > 1, last, np.maximum(last - first, 0.0))
    return [(switches.start, first), (delayed(switches.stop, -1), last)]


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
    terms: list[Term] = [(above, 1), (reserves.held, 1), (running[up], 1), (on, -fleet.span)]
    model.add_rows(_any(running[up]), terms, upper=0, kind=Kind.RAMP)
    model.add_rows(_any(running[~up]), [(running[~up], 1), (above, -1)], upper=0, kind=Kind.RAMP)
    ramped = running[~up & [product.within_ramp for product in instance.reserves]]
    falls, terms = falling_terms(fleet, switches, above)
    model.add_rows(falls & _any(ramped), [*terms, (ramped, 1)], upper=0, kind=Kind.RAMP)


def _while_off(
    model: Model, where: Bools, columns: Ints, most_mw: Floats, fleet: Fleet, on: Ints, kind: Kind
) -> None:
    most_mw = np.where(where, most_mw, 0.0)
    model.add_rows(where, [(columns, 1), (on, most_mw)], upper=most_mw * fleet.count, kind=kind)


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
