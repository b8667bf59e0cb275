"""Prices from the duals of the balance, line and reserve rows."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, table, take
from ..formulation.tight import Formulation
from ..search.dispatch import Schedule
from .kinks import Kinks


@dataclass(frozen=True)
class Signals:
    """Per MWh, each elements x periods."""

    bus: Floats
    line: Floats
    reserve: Floats
    interface: Floats
    budget: Floats  # per unit of the budget


def signals(formulation: Formulation, duals: Floats) -> Signals:
    case, lines = formulation.case, formulation.lines
    instance = case.instance
    duals = formulation.model.padded(duals)
    shadow = np.maximum(-duals[lines.rows], 0.0)
    # A line can bind one way in one contingency and the other way in another: a wider limit eases both.
    line, net = np.zeros((2, case.network.lines, instance.periods))
    np.add.at(line, (lines.active.line, lines.active.period), shadow)
    np.add.at(net, (lines.active.line, lines.active.period), shadow * lines.active.sign)
    line = np.where(net < -1e-9 * line, -line, line)
    bus = _capped(formulation, formulation.system.bus_value(duals) / instance.period_hours)
    reserves, budgets, hours = formulation.reserves, formulation.budgets, instance.period_hours
    reserve = reserves.counts @ np.maximum(take(duals, reserves.rows), 0.0)
    interface = -take(duals, formulation.system.interfaces.rows)
    budget = -(duals[budgets.rows] / budgets.scale)[:, None] * budgets.counted
    return Signals(bus, line / hours, reserve / hours, interface / hours, budget)


def clearing_prices(formulation: Formulation, schedule: Schedule) -> Signals:
    """The prices of a schedule, with its commitment fixed: each is the cost of one more MWh, by itself.

    Where no more can be had, it is the saving from one less, and 0 if neither can.
    """
    kinks, hours = Kinks(formulation, schedule), formulation.case.instance.period_hours
    bus = _capped(formulation, kinks.bus_more / hours)
    bus = np.where(np.isfinite(bus), bus, kinks.bus_less / hours)
    reserve = np.where(np.isfinite(kinks.reserve_more), kinks.reserve_more, kinks.reserve_less) / hours
    bus, reserve = (np.where(np.isfinite(price), price, 0.0) for price in (bus, reserve))
    return replace(signals(formulation, kinks.duals), bus=bus, reserve=np.maximum(reserve, 0.0))


def _capped(formulation: Formulation, price: Floats) -> Floats:
    """One more MWh at a bus can always go unserved, as the cap on that slack rises with the demand."""
    case = formulation.case
    penalty = table([case.instance.penalties.unserved_per_mwh], case.instance.periods)
    return np.where(case.demand_mw >= 0, np.minimum(price, penalty), price)


def congestion(formulation: Formulation, lmp: Floats) -> Floats:
    """`lmp` less its island's demand-weighted mean; the plain mean where the demand adds up to nothing."""
    network, demand = formulation.case.network, formulation.case.demand_mw
    weighable = np.abs(network.island_sum(demand)) > 1e-9
    weight = np.where(weighable[network.island], demand, 1.0)
    return np.asarray(lmp - (network.island_sum(weight * lmp) / network.island_sum(weight))[network.island])
