"""An instance of one period, stretched over a horizon whose periods may have another length."""

import math
from typing import Any

from ...model.faults import shown
from ...model.instance import NO_LIMIT_MW, Instance, per_period
from ...model.references import is_series
from ...model.validation import as_instance, check_size
from ..draft import with_warnings

FOLLOWS_PROFILE = "follows_profile"
"""The key in the `metadata` of a bid or generator that marks it as part of the load."""

ROUNDING = 1e-9
LONG_PERIODS = 10**9


def total_load_mw(instance: Instance) -> float:
    demands = [bus.demand_mw for bus in instance.buses]
    demands += [bus.shunt_mw for bus in instance.buses if instance.shunts_follow_load]
    demands += [bid.p_max_mw for bid in instance.demand_bids if (bid.metadata or {}).get(FOLLOWS_PROFILE)]
    outputs = [unit.p_min_mw for unit in instance.generators if (unit.metadata or {}).get(FOLLOWS_PROFILE)]
    return sum(per_period(mw, 1)[0] for mw in demands) - sum(per_period(mw, 1)[0] for mw in outputs)


def stretched(instance: Instance, factors: list[float], minutes: float) -> Instance:
    """One period for each factor, by which all loads are multiplied."""
    check_size(len(factors), len(instance.buses))
    # A minimum time that is given as 1 lasts for an hour of an hourly instance; an absent one is none.
    data = _constant(instance.model_dump(exclude_unset=True, exclude_none=True))
    for bus in data["buses"]:
        _scale(bus, "demand_mw", factors)
        _scale(bus, "demand_mvar", factors)
        if instance.shunts_follow_load:
            _scale(bus, "shunt_mw", factors)
    for load in (*data.get("demand_bids", ()), *data.get("generators", ())):
        if load.get("metadata", {}).get(FOLLOWS_PROFILE):
            _scale(load, "p_min_mw", factors)
            _scale(load, "p_max_mw", factors)
            if "cost" in load:
                load["cost"] = [_scaled_cost(load["cost"], factor) for factor in factors]
    warnings = [
        f"budget {shown(budget.id)} now limits "
        + ("only the first period" if budget.periods else f"the total of all {len(factors):,} periods")
        + "; change its limits or its periods if that is not meant"
        for budget in instance.budgets
        if len(factors) > 1
    ]
    if minutes != instance.period_minutes:
        clock = _Clock(instance.period_minutes / minutes)
        clock.convert(data)
        for product in (product for product in data.get("reserves", ()) if product.get("storage")):
            product.setdefault("duration_minutes", instance.period_minutes)
        if clock.rounded:
            warnings.append(
                f"some minimum times or start-up tiers are rounded up to periods of {minutes:g} minutes"
            )
    return with_warnings(as_instance(data | {"periods": len(factors), "period_minutes": minutes}), warnings)


def _constant(value: Any, field: str = "") -> Any:
    """Each series of one period as a single value, so that it holds in all."""
    if isinstance(value, list):
        return _constant(value[0]) if is_series(field) else [_constant(item) for item in value]
    if isinstance(value, dict) and field != "metadata":
        return {key: _constant(item, key) for key, item in value.items()}
    return value


def _scale(element: dict[str, Any], field: str, factors: list[float]) -> None:
    if mw := element.get(field):
        element[field] = [float(f"{mw * factor:.12g}") for factor in factors]


def _scaled_cost(cost: dict[str, Any], factor: float) -> dict[str, Any]:
    """The cost of a load that is `factor` times as large, at the same prices."""
    if not factor:
        return {}
    if "points" in cost:
        return cost | {"points": [(mw * factor, money * factor) for mw, money in cost["points"]]}
    return cost | {"fixed": cost.get("fixed", 0) * factor, "quadratic": cost.get("quadratic", 0) / factor}


class _Clock:
    """Rewrites what an instance counts by the period, so that it stays the same in hours."""

    def __init__(self, new_periods_per_old: float) -> None:
        self._ratio = new_periods_per_old
        self.rounded = False

    def convert(self, data: dict[str, Any]) -> None:
        for unit in data.get("generators", ()):
            for field in unit.keys() & {"min_up_periods", "min_down_periods"}:
                unit[field] = self._to_cover(unit[field])
            for field in unit.keys() & {"ramp_up_mw", "ramp_down_mw"}:
                if unit[field] < NO_LIMIT_MW:
                    unit[field] = float(f"{unit[field] / self._ratio:.12g}")
            if "periods" in (initial := unit.get("initial", {})):
                initial["periods"] = min(
                    math.floor(initial["periods"] * self._ratio + ROUNDING), LONG_PERIODS
                )
            self._convert_tiers(unit, "startup_cost")
        for budget in data.get("budgets", ()):
            for usage in budget.get("usage", {}).values():
                if isinstance(usage, dict):
                    self._convert_tiers(usage, "per_start")
        for store in data.get("storage", ()):
            if loss := store.get("loss_per_period"):
                store["loss_per_period"] = 1 - (1 - loss) ** (1 / self._ratio)

    def _convert_tiers(self, owner: dict[str, Any], field: str) -> None:
        if isinstance(tiers := owner.get(field), list):
            # Of tiers that come to start in the same period, the last applies.
            costs = {self._to_cover(tier["after_off_periods"]): tier["cost"] for tier in tiers}
            owner[field] = [{"after_off_periods": after, "cost": cost} for after, cost in costs.items()]

    def _to_cover(self, periods: int) -> int:
        exact = periods * self._ratio
        whole = math.ceil(exact - ROUNDING)
        self.rounded |= whole > max(exact + ROUNDING, 1)
        return min(whole, LONG_PERIODS)
