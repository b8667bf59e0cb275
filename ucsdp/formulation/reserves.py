"""Reserve products: what units and stores hold of each, the requirements, and shortfall."""

from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse, table, take
from ..model.instance import NO_LIMIT_MW, Instance, Reserve
from .demand import read_requirements
from .fleet import Fleet
from .likeness import holders, is_plain, is_spinning
from .model import Kind, Model, Term, assemble
from .output import headroom


@dataclass(frozen=True)
class Offers:
    """Products x holders x periods; one that isn't eligible offers 0 MW."""

    max_mw: Floats
    price: Floats


@dataclass(frozen=True)
class Reserves:
    """Columns are products x holders x periods. `reserve_limits` ties them to their holders."""

    requirement_mw: Floats  # products x periods
    held: Ints  # upward and within the ramp: part of the rows on output
    running: Ints  # any other that a unit holds while on
    resting: Ints  # while off
    most_mw: Floats  # one unit's cap on each of `of_units`; 0 where it has no column
    stored: Ints
    shortfall: Ints
    rows: Ints
    counts: Sparse  # products x products: 1 where the first counts in the second's row

    @property
    def of_units(self) -> Ints:
        """The columns of each product while on, and then those of each while off."""
        return np.concatenate([np.maximum(self.held, self.running), self.resting])

    def by_unit(self, point: Floats) -> Floats:
        return take(point, self.held) + take(point, self.running) + take(point, self.resting)


def read_offers(instance: Instance) -> Offers:
    """Those that belong to the rows on a unit's output: of spinning reserve, while it runs."""
    offers = running_offers(instance)
    offers.max_mw[[not is_spinning(product) for product in instance.reserves]] = 0.0
    return offers


def running_offers(instance: Instance) -> Offers:
    """What each generator offers while it runs, within its ramp over the response time."""
    offers = _offers(instance, [unit.id for unit in instance.generators], "max_mw", np.inf)
    for product, max_mw in zip(instance.reserves, offers.max_mw, strict=True):
        if product.response_minutes is not None:
            np.minimum(max_mw, response_mw(instance, product), out=max_mw)
    return offers


def response_mw(instance: Instance, product: Reserve) -> Floats:
    """Units x 1: how far each can ramp in the product's response time."""
    ramp = table((getattr(unit, f"ramp_{product.direction}_mw") for unit in instance.generators), 1)
    if product.response_minutes is None:
        return np.full(ramp.shape, np.inf)
    limited = ramp < NO_LIMIT_MW
    return np.where(
        limited, np.where(limited, ramp, 0.0) * product.response_minutes / instance.period_minutes, np.inf
    )


def _offers(instance: Instance, names: list[str], cap: str, unstated_mw: float) -> Offers:
    index = {name: position for position, name in enumerate(names)}
    shape = (len(instance.reserves), len(index), instance.periods)
    offers = Offers(np.zeros(shape), np.zeros(shape))
    for product, max_mw, price in zip(instance.reserves, offers.max_mw, offers.price, strict=True):
        eligible = index.keys() & {*holders(instance, product), *product.storage}
        max_mw[[index[name] for name in eligible]] = unstated_mw
        for name in eligible & product.offers.keys():
            offer = product.offers[name]
            if (most := getattr(offer, cap)) is not None:
                max_mw[index[name]] = most
            price[index[name]] = np.multiply(offer.price_per_mwh, instance.period_hours)
    return offers


def counted_in(instance: Instance) -> Sparse:
    """Products x products: 1 where the first counts toward the second, at any remove, or is it."""
    index = {product.id: row for row, product in enumerate(instance.reserves)}
    parents = {index[own.id]: [index[name] for name in own.counts_toward] for own in instance.reserves}
    above: dict[int, set[int]] = {}
    for row in TopologicalSorter(parents).static_order():
        above[row] = {row}.union(*(above[parent] for parent in parents[row]))
    entries = [(row, np.array(list(own)), 1.0) for row, own in above.items()]
    return assemble(entries, len(index), len(index))


def add_reserves(model: Model, instance: Instance, fleet: Fleet, offers: Offers, on: Ints) -> Reserves:
    products, periods, counts = instance.reserves, instance.periods, counted_in(instance)
    need = read_requirements(instance)
    most_needed = counts @ need
    called = any(case.generators or case.links for case in instance.contingencies)
    wanted = (most_needed[:, None] > 0) | called
    room = headroom(fleet)
    most = np.minimum(offers.max_mw, room) * model.upper[on]
    useful = (most > 0) & (wanted | (offers.price < 0))
    held = model.add_columns(most, cost=offers.price, where=useful, implied_upper=True, unit=fleet.index)
    running, resting, stored, most_mw = _add_others(model, instance, fleet, on, wanted)
    most_mw[: len(products)] += np.where(useful, np.minimum(offers.max_mw, room), 0.0)

    price = table((product.shortfall_per_mwh for product in products), periods) * instance.period_hours
    allowed = table((product.shortfall_max_mw for product in products), periods)
    carries = np.array([product.shortfall_carries for product in products], dtype=bool)
    ample = np.where(carries[:, None], most_needed, need) + 1
    shortfall = model.add_columns(
        np.minimum(ample, allowed),
        cost=price,
        where=np.isfinite(price) & (ample > 1),
        implied_upper=bool(np.isinf(allowed).all()),
    )
    rows = np.full(need.shape, ABSENT)
    for row, members in enumerate(counts.T.tolil().rows):
        paid = [member for member in members if member == row or carries[member]]
        terms: list[Term] = [(own[members], 1) for own in (held, running, resting, stored)]
        rows[row] = model.add_rows(
            need[row] > 0, [*terms, (shortfall[paid], 1)], lower=need[row], kind=Kind.SYSTEM
        )
    return Reserves(need, held, running, resting, most_mw, stored, shortfall, rows, counts)


def _resting_offers(instance: Instance, fleet: Fleet) -> Offers:
    """What each of the fleet's units offers while it is off: no more than it could produce."""
    offers = _offers(instance, [unit.id for unit in instance.generators], "offline_max_mw", 0.0)
    most = np.minimum(offers.max_mw[:, fleet.like], np.maximum(fleet.p_max, 0.0) * ~fleet.out)
    return Offers(most, offers.price[:, fleet.like])


def _add_others(
    model: Model, instance: Instance, fleet: Fleet, on: Ints, wanted: Bools
) -> tuple[Ints, Ints, Ints, Floats]:
    """The columns `running`, `resting` and `stored`, and the first two's part of `most_mw`."""
    products, stores, periods = instance.reserves, instance.storage, instance.periods
    if all(map(is_plain, products)):
        none = np.broadcast_to(ABSENT, (len(products), *fleet.shape))
        no_store = np.broadcast_to(ABSENT, (len(products), len(stores), periods))
        return none, none, no_store, np.zeros((2 * len(products), *fleet.shape))

    def add(most_mw: Floats, price: Floats, unit: Ints | int = ABSENT) -> Ints:
        return model.add_columns(most_mw, cost=price, where=(most_mw > 0) & (wanted | (price < 0)), unit=unit)

    while_on, while_off = running_offers(instance), _resting_offers(instance, fleet)
    while_on.max_mw[list(map(is_spinning, products))] = 0.0
    running_mw = np.minimum(while_on.max_mw[:, fleet.like], fleet.span)
    running = add(running_mw * model.upper[on], while_on.price[:, fleet.like], fleet.index)
    resting = add(while_off.max_mw * (fleet.count - model.lower[on]), while_off.price, fleet.index)
    stored = _offers(instance, [store.id for store in stores], "max_mw", np.inf)
    swing = table((np.add(store.charge_max_mw, store.discharge_max_mw) for store in stores), periods)
    most_mw = np.concatenate([running_mw * (running != ABSENT), while_off.max_mw * (resting != ABSENT)])
    return running, resting, add(np.minimum(stored.max_mw, swing), stored.price), most_mw
