"""Spinning reserve: offers, requirements and shortfall."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, table
from ..model.instance import Instance
from .fleet import Fleet
from .model import Kind, Model
from .output import headroom


@dataclass(frozen=True)
class Offers:
    """Products x units x periods; a unit that isn't eligible offers 0 MW."""

    max_mw: Floats
    price: Floats


@dataclass(frozen=True)
class Reserves:
    requirement_mw: Floats  # products x periods
    held: Ints  # products x units x periods
    shortfall: Ints
    rows: Ints


def read_offers(instance: Instance) -> Offers:
    index = {unit.id: position for position, unit in enumerate(instance.generators)}
    shape = (len(instance.reserves), len(index), instance.periods)
    offers = Offers(np.zeros(shape), np.zeros(shape))
    for product, max_mw, price in zip(instance.reserves, offers.max_mw, offers.price, strict=True):
        max_mw[[index[unit] for unit in (index if product.generators is None else product.generators)]] = (
            np.inf
        )
        for unit, offer in product.offers.items():
            if offer.max_mw is not None:
                max_mw[index[unit]] = np.minimum(max_mw[index[unit]], offer.max_mw)
            price[index[unit]] = np.multiply(offer.price_per_mwh, instance.period_hours)
    return offers


def add_reserves(model: Model, instance: Instance, fleet: Fleet, offers: Offers, on: Ints) -> Reserves:
    products, periods = instance.reserves, instance.periods
    need = table((product.requirement_mw for product in products), periods)
    room = headroom(fleet)
    most = np.minimum(offers.max_mw, room) * model.upper[on]
    useful = (most > 0) & ((need[:, None] > 0) | (offers.price < 0))
    held = model.add_columns(most, cost=offers.price, where=useful, implied_upper=True, unit=fleet.index)
    capped = useful & (offers.max_mw < room)
    model.add_rows(capped, [(held, 1), (on, -np.minimum(offers.max_mw, room))], upper=0, kind=Kind.RAMP)

    price = table((product.shortfall_per_mwh for product in products), periods) * instance.period_hours
    shortfall = model.add_columns(
        need + 1, cost=price, where=np.isfinite(price) & (need > 0), implied_upper=True
    )
    rows = model.add_rows(need > 0, [(held.swapaxes(0, 1), 1), (shortfall, 1)], lower=need, kind=Kind.SYSTEM)
    return Reserves(need, held, shortfall, rows)
