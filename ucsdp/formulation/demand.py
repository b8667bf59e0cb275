"""The demand, and the most power that a system could have a use for."""

import numpy as np

from ..arrays import Floats, table
from ..model.instance import Instance
from ..model.values import MAX_MW
from .links import read_links

HUGE_MW = 1e5  # more than any real unit: such a maximum stands for "as much as is needed"


def read_demand(instance: Instance) -> Floats:
    """Buses x periods, with what shunts consume."""
    demand_mw = table((bus.demand_mw for bus in instance.buses), instance.periods)
    for row, bus in enumerate(instance.buses):
        if bus.shunt_mw:
            demand_mw[row] += bus.shunt_mw
    return demand_mw


def read_requirements(instance: Instance) -> Floats:
    """Reserve products x periods, with their shares of the demand."""
    need = table((product.requirement_mw for product in instance.reserves), instance.periods)
    shared = [row for row, product in enumerate(instance.reserves) if product.demand_share]
    if shared:
        demand_mw, index = read_demand(instance), {bus.id: row for row, bus in enumerate(instance.buses)}
        for row in shared:
            product = instance.reserves[row]
            zone = demand_mw if product.buses is None else demand_mw[[index[bus] for bus in product.buses]]
            need[row] += np.multiply(product.demand_share, np.maximum(zone.sum(axis=0), 0.0))
    return need


def usable_maximum_mw(instance: Instance, p_max: Floats) -> Floats:
    """Units x periods: `p_max`, lowered where it is huge to more than any schedule can use.

    A solver takes a status of 1e-7 for off, which would let a huge unit produce much for nothing.
    """
    if p_max.max(initial=0.0) <= HUGE_MW:
        return p_max
    periods, demand_mw, links = instance.periods, read_demand(instance), read_links(instance)
    paid = (
        np.min(offer.price_per_mwh) < 0 for product in instance.reserves for offer in product.offers.values()
    )
    # Without demand the units are scheduled by themselves, against prices.
    if instance.penalties.surplus_per_mwh is not None or any(paid) or not demand_mw.any():
        return np.minimum(p_max, MAX_MW)
    # Reserve may also have to make up for the loss of a link.
    lost = {name for case in instance.contingencies for name in case.links}
    draws = (
        *(np.maximum(-links.low_mw, links.high_mw)[[link.id in lost for link in instance.links]]),
        *(bid.p_max_mw for bid in instance.demand_bids),
        *(store.charge_max_mw for store in instance.storage),
        *(unit.p_min_mw for unit in instance.generators),
        *(plant.p_min_mw for plant in instance.renewables),
        *read_requirements(instance),
    )
    losses = (
        np.abs(flow - links.delivered_mw(flow)) for flow in (links.low_mw, 0 * links.low_mw, links.high_mw)
    )
    taken = np.abs(np.vstack([demand_mw, table(draws, periods), *losses])).sum(axis=0).max()
    return np.where(p_max > HUGE_MW, np.minimum(p_max, min(2 * taken + 1, MAX_MW)), p_max)
