"""The cost of a schedule, by participant and period."""

from typing import NamedTuple

import numpy as np

from ..model.instance import Cost, Instance, StartupTier
from .schedule import Schedule
from .series import Floats, column, overload_prices, stack
from .units import switches


class Costs(NamedTuple):
    """Money by participant and period. What a bid clears counts as negative cost."""

    generators: Floats
    renewables: Floats
    demand_bids: Floats
    storage: Floats
    links: Floats


def total_cost(instance: Instance, schedule: Schedule) -> float:
    participants = sum(float(part.sum()) for part in participant_costs(instance, schedule))
    return participants + penalty_cost(instance, schedule)


def participant_costs(instance: Instance, schedule: Schedule) -> Costs:
    periods, hours = instance.periods, instance.period_hours
    energy = stack((plant.cost_per_mwh for plant in instance.renewables), periods)
    value = stack((bid.price_per_mwh for bid in instance.demand_bids), periods)
    charging = stack((store.charge_cost_per_mwh for store in instance.storage), periods)
    discharging = stack((store.discharge_cost_per_mwh for store in instance.storage), periods)
    forward = stack((link.cost_per_mwh for link in instance.links), periods)
    reverse = stack((link.reverse_cost_per_mwh for link in instance.links), periods, np.nan)
    flow = schedule.link_from_mw
    stored = charging * schedule.charge_mw + discharging * schedule.discharge_mw
    stored += stack((store.spill_cost_per_mwh for store in instance.storage), periods) * schedule.spill_mw
    for product, held in zip(instance.reserves, schedule.stored_reserve_mw, strict=True):
        offers = (product.offers.get(store.id) for store in instance.storage)
        stored += held * stack((offer.price_per_mwh if offer else 0.0 for offer in offers), periods)
    return Costs(
        generators=hours * _running_costs(instance, schedule) + _switching_costs(instance, schedule),
        renewables=hours * energy * schedule.renewable_mw,
        demand_bids=-hours * value * schedule.cleared_mw,
        storage=hours * stored,
        links=hours * np.abs(flow) * np.where((flow > 0) | np.isnan(reverse), forward, reverse),
    )


def penalty_cost(instance: Instance, schedule: Schedule) -> float:
    periods, penalties = instance.periods, instance.penalties
    priced = (
        (stack([penalties.unserved_per_mwh], periods, 0.0), schedule.unserved_mw),
        (stack([penalties.surplus_per_mwh], periods, 0.0), schedule.surplus_mw),
        (np.nan_to_num(overload_prices(instance)), schedule.overload_mw),
        (
            stack((product.shortfall_per_mwh for product in instance.reserves), periods, 0.0),
            schedule.shortfall_mw,
        ),
        (
            stack((own.violation_per_mwh for own in instance.interfaces), periods, 0.0),
            schedule.interface_violation_mw,
        ),
        *(
            (stack([case.overload_per_mwh], periods, 0.0), schedule.contingency_overload_mw[case.id])
            for case in instance.contingencies
            if case.id in schedule.contingency_overload_mw
        ),
    )
    budgets = column((budget.violation_cost for budget in instance.budgets), 0.0) * schedule.budget_violation
    return float(budgets.sum()) + instance.period_hours * sum(
        float((price * slack).sum()) for price, slack in priced
    )


def _running_costs(instance: Instance, schedule: Schedule) -> Floats:
    """Per hour: the cost curve while on, and the offers for reserve held."""
    hourly = np.zeros(schedule.on.shape)
    for row in np.flatnonzero(schedule.on.any(axis=1)).tolist():
        unit, output = instance.generators[row], schedule.output_mw[row]
        if isinstance(unit.cost, Cost):
            hourly[row] = curve_value(unit.cost, output)
        else:
            for t in np.flatnonzero(schedule.on[row]):
                hourly[row, t] = curve_value(unit.cost[t], output[t : t + 1])[0]
    hourly *= schedule.on
    for product, held in zip(instance.reserves, schedule.reserve_mw, strict=True):
        offers = (product.offers.get(unit.id) for unit in instance.generators)
        hourly += held * stack((offer.price_per_mwh if offer else 0.0 for offer in offers), instance.periods)
    return hourly


def curve_value(cost: Cost, output_mw: Floats) -> Floats:
    if not cost.points:
        return cost.fixed + (cost.linear + cost.quadratic * output_mw) * output_mw
    points = cost.points
    outputs = output_mw.ravel().tolist()
    outside_mw = max(max(outputs) - points[-1][0], points[0][0] - min(outputs))
    if outside_mw > 0 and len(points) > 1 and points[0][0] < points[1][0] and points[-2][0] < points[-1][0]:
        # Curves may miss the limits by float noise, and a unit may have no maximum: the outer pieces run on.
        reach = 1 + outside_mw
        points = [_beyond(points[1], points[0], reach), *points, _beyond(points[-2], points[-1], reach)]
    return np.asarray(np.interp(output_mw, [mw for mw, _ in points], [money for _, money in points]))


def _beyond(inner: tuple[float, float], end: tuple[float, float], mw: float) -> tuple[float, float]:
    """The point so many MW past a curve's end."""
    steps = mw / abs(end[0] - inner[0])
    return end[0] + steps * (end[0] - inner[0]), end[1] + steps * (end[1] - inner[1])


def _switching_costs(instance: Instance, schedule: Schedule) -> Floats:
    units = instance.generators
    changes = switches(instance, schedule.on)
    stops = changes.stops.astype(float)
    if instance.end_state == "off":
        stops[:, -1] += schedule.on[:, -1]
    money = stops * column(unit.shutdown_cost for unit in units)
    for row, t in np.argwhere(changes.starts).tolist():
        money[row, t] += start_value(units[row].startup_cost, changes.lasted[row, t])
    return np.asarray(money)


def start_value(tiers: float | list[StartupTier], off_periods: float) -> float:
    if not isinstance(tiers, list):
        return tiers
    passed = [tier for tier in tiers if tier.after_off_periods <= off_periods] or tiers[:1]
    return passed[-1].cost if passed else 0.0
