"""What a finished result says for its readers: its horizon, clock times, cost split and output by kind."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..model.instance import Cost, Instance
from ..model.notes import with_clock_times
from ..model.result import ById, CostSplit, Horizon, Result
from ..verification.cost import participant_costs, penalty_cost, start_value
from ..verification.schedule import Schedule
from ..verification.series import column, stack
from ..verification.units import switches
from .settlement import schedule_of

NO_KIND = "no kind"


def described(instance: Instance, result: Result) -> Result:
    """The result with all that follows from its schedule and its instance. Doing it again changes nothing."""
    update: dict[str, Any] = {
        "horizon": Horizon(**{name: getattr(instance, name) for name in Horizon.model_fields}),
        "warnings": with_clock_times(instance, result.warnings),
        "diagnosis": with_clock_times(instance, result.diagnosis),
    }
    if result.has_schedule:
        update["cost_split"] = _cost_split(instance, schedule_of(instance, result, flows=False))
        update["dispatch_by_kind_mw"] = _by_kind(instance, result)
    return result.model_copy(update=update)


def _cost_split(instance: Instance, schedule: Schedule) -> CostSplit:
    units, periods = instance.generators, instance.periods
    changes = switches(instance, schedule.on)
    stops = changes.stops.sum(axis=1) + schedule.on[:, -1] * (instance.end_state == "off")
    no_load = stack((_no_load(unit.cost) for unit in units), periods)
    parts = {
        "no_load": instance.period_hours * (no_load * schedule.on).sum(),
        "startup": sum(
            start_value(units[row].startup_cost, changes.lasted[row, t])
            for row, t in np.argwhere(changes.starts).tolist()
        ),
        "shutdown": stops @ column(unit.shutdown_cost for unit in units)[:, 0],
        "reserve": instance.period_hours * _hourly_reserve_cost(instance, schedule),
    }
    costs = participant_costs(instance, schedule)
    supply = sum(own.sum() for own in (costs.generators, costs.renewables, costs.storage, costs.links))
    parts["energy"] = supply - sum(parts.values())
    parts |= {"bids": costs.demand_bids.sum(), "penalties": penalty_cost(instance, schedule)}
    return CostSplit(**{name: round(float(money), 8) + 0.0 for name, money in parts.items()})


def _no_load(cost: Cost | list[Cost]) -> Any:
    """Per hour. For a curve, where its first piece would meet 0 MW, but no less than nothing."""
    if isinstance(cost, list):
        return [_no_load(own) for own in cost]
    if not cost.points:
        return cost.fixed
    first_mw, first = cost.points[0]
    slope = next(((money - first) / (mw - first_mw) for mw, money in cost.points if mw > first_mw), 0.0)
    return max(first - slope * first_mw, 0.0)


def _hourly_reserve_cost(instance: Instance, schedule: Schedule) -> float:
    holders = [holder.id for holder in instance.generators] + [store.id for store in instance.storage]
    money = 0.0
    for product, *held in zip(
        instance.reserves, schedule.reserve_mw, schedule.stored_reserve_mw, strict=True
    ):
        if offers := product.offers:
            prices = (offers[name].price_per_mwh if name in offers else 0.0 for name in holders)
            money += float((np.vstack(held) * stack(prices, instance.periods)).sum())
    return money


def _by_kind(instance: Instance, result: Result) -> ById:
    outputs = defaultdict(list)
    for sources in (instance.generators, instance.renewables):
        for source in sources:
            outputs[source.kind or NO_KIND].append(result.dispatch_mw[source.id])
    if outputs.keys() <= {NO_KIND}:
        return {}
    return {kind: (np.sum(rows, axis=0).round(10) + 0.0).tolist() for kind, rows in outputs.items()}
