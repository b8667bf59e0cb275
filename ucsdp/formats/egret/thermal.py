"""A thermal unit of Egret as a native generator, with the fuel that it burns."""

import math
from typing import Any

from ...model.curves import differ, shape_fault
from ...model.faults import path_of, shown
from ...model.instance import Series, per_period
from ..curves import Point, spanning
from ..draft import Draft
from .schema import Curve, Thermal

LONG_PERIODS = 10**9


class Unit:
    def __init__(self, draft: Draft, name: str, unit: Thermal, periods: int, hours: float) -> None:
        self._draft, self._name, self._unit, self._periods, self._hours = draft, name, unit, periods, hours
        self._origin = path_of("elements", "generator", name)

    def add(self) -> None:
        unit, hours = self._unit, self._hours
        self._refuse_unsupported()
        shutdown_limit = self._switching_limit("shutdown_capacity", unit.ramp_down_60min)
        self._draft.add(
            "generators",
            self._origin,
            self._name,
            kind=unit.fuel or None,
            bus=unit.bus,
            p_min_mw=unit.p_min,
            p_max_mw=unit.p_max,
            cost=self._cost(),
            startup_cost=self._startup_cost(),
            shutdown_cost=unit.shutdown_cost,
            ramp_up_mw=unit.ramp_up_60min * hours,
            ramp_down_mw=unit.ramp_down_60min * hours,
            startup_limit_mw=self._switching_limit("startup_capacity", unit.ramp_up_60min),
            shutdown_limit_mw=shutdown_limit,
            min_up_periods=self._to_cover(unit.min_up_time),
            min_down_periods=self._to_cover(unit.min_down_time),
            initial=self._initial(),
            status=self._status(shutdown_limit),
        )

    def fuel_usage(self, period: int) -> dict[str, Any]:
        """The unit's terms in a budget of fuel for one period, counted from 0."""
        if self._unit.p_fuel is None:
            self._refuse("fuel_supply", "needs a p_fuel, which says how much is burnt; add it")
            return {}
        points, starts = self._points("p_fuel", period), self._tiers(self._unit.startup_fuel or 0.0, 1.0, 0.0)
        return {
            "per_start": starts,
            **({"points": points} if len(points) > 1 else {"per_hour_on": points[0][1]}),
        }

    def _refuse_unsupported(self) -> None:
        unit = self._unit
        if unit.aux_fuel_capable:
            self._refuse(
                "aux_fuel_capable", "dual fuel is not supported; keep one fuel, and set this to false"
            )
        for field in ("startup_curve", "shutdown_curve"):
            if any(getattr(unit, field)):
                self._refuse(field, f"a {field}, which is output while off, is not supported; remove it")
        if unit.must_run:
            self._draft.warn(
                "must_run is not used, as in Egret; set fixed_commitment to 1 instead", self._name
            )

    def _cost(self) -> dict[str, Any] | list[dict[str, Any]]:
        unit = self._unit
        field, price = ("p_cost", 1.0) if unit.p_fuel is None else ("p_fuel", unit.fuel_cost)
        if price is None:
            self._refuse("fuel_cost", "is needed beside p_fuel; add it")
            return {}
        inputs = unit.p_min, unit.p_max, getattr(unit, field), price, unit.non_fuel_no_load_cost
        costs = [
            {
                "points": [
                    (mw, amount * _at(price, period) + _at(unit.non_fuel_no_load_cost, period))
                    for mw, amount in self._points(field, period)
                ]
            }
            for period in range(self._periods if any(isinstance(value, list) for value in inputs) else 1)
        ]
        return costs if len(costs) > 1 else costs[0]

    def _points(self, field: str, period: int) -> list[Point]:
        """A cost or fuel curve from the least output to the most."""
        curves = getattr(self._unit, field)
        curve: Curve = (curves[period] if isinstance(curves, list) else curves) or Curve.model_construct()
        low, high = _at(self._unit.p_min, period), _at(self._unit.p_max, period)
        if curve.points and (fault := shape_fault(curve.points)):
            self._refuse(field, fault)
        elif curve.points:
            return spanning(list(dict(curve.points).items()), low, high)
        fixed, linear, quadratic = (curve.coefficients.get(power, 0.0) for power in ("0", "1", "2"))
        if quadratic and low < high:
            self._draft.warn("a quadratic cost is taken as two straight pieces, as in Egret", self._name)
        outputs = [low] if low >= high else [low, (low + high) / 2, high] if quadratic else [low, high]
        return [(mw, fixed + linear * mw + quadratic * mw * mw) for mw in outputs]

    def _startup_cost(self) -> float | list[dict[str, float]]:
        unit = self._unit
        if unit.startup_cost is not None or unit.startup_fuel is None:
            return self._tiers(unit.startup_cost or 0.0, 1.0, unit.non_fuel_startup_cost)
        if unit.fuel_cost is None or len(set(per_period(unit.fuel_cost, 1))) > 1:
            self._refuse("fuel_cost", "must be one number beside startup_fuel; give one, or a startup_cost")
            return 0.0
        return self._tiers(unit.startup_fuel, _at(unit.fuel_cost, 0), unit.non_fuel_startup_cost)

    def _tiers(
        self, amounts: float | list[Point], price: float, fixed: float
    ) -> float | list[dict[str, float]]:
        pairs = amounts if isinstance(amounts, list) else [(0.0, amounts)]
        costs = {
            min(max(round(lag / self._hours), 1), LONG_PERIODS): fixed + price * amount
            for lag, amount in pairs
        }
        tiers = [{"after_off_periods": after, "cost": cost} for after, cost in costs.items()]
        return tiers if len(tiers) > 1 else sum(costs.values())

    def _switching_limit(self, field: str, hourly_ramp_mw: float) -> float | None:
        """The most output on a start or before a stop: by default, half an hour's ramp above the minimum."""
        unit, capacity = self._unit, getattr(self._unit, field)
        varies = any(isinstance(value, list) for value in (unit.p_min, unit.p_max, capacity))
        limits = []
        for period in range(self._periods if varies else 1):
            low = _at(unit.p_min, period)
            above = hourly_ramp_mw / 2 if capacity is None else _at(capacity, period) - low
            limits.append((low + above * self._hours, _at(unit.p_max, period)))
        binding = [limit for limit, high in limits if limit < high]
        if binding and any(differ(min(binding[0], high), min(limit, high)) for limit, high in limits):
            self._refuse(field, "gives a limit that varies in time, which is not supported; fix it and p_min")
        return binding[0] if binding else None

    def _initial(self) -> dict[str, Any]:
        unit, hours = self._unit, abs(self._unit.initial_status)
        on = unit.initial_status > 0
        if not hours:
            self._refuse("initial_status", "must be the hours on (positive) or off (negative), not 0")
        if on and unit.initial_p_output is None:
            self._refuse("initial_p_output", "is needed for a unit that is on; add it")
        least_h = unit.min_up_time if on else unit.min_down_time
        least = self._to_cover(least_h)
        # Egret rounds up what is left of the minimum time.
        left = self._to_cover(least_h - hours) if hours < least_h else 0
        periods = least - left if left else min(max(round(hours / self._hours), least), LONG_PERIODS)
        return {"on": on, "periods": periods, "power_mw": unit.initial_p_output if on else None}

    def _status(self, shutdown_limit_mw: float | None) -> bool | list[bool | None] | None:
        """A unit may have had another shut-down limit before period 1, which decides if it may stop there."""
        unit, status = self._unit, self._unit.fixed_commitment
        if unit.initial_status <= 0 or unit.initial_p_output is None:
            return status
        low = _at(unit.p_min, 0) if unit.initial_p_min is None else unit.initial_p_min
        capacity = unit.initial_shutdown_capacity
        if capacity is None:
            default = _at(unit.p_min, 0) + unit.ramp_down_60min / 2
            capacity = default if unit.shutdown_capacity is None else _at(unit.shutdown_capacity, 0)
        theirs, ours = (
            limit is None or unit.initial_p_output <= limit + 1e-6
            for limit in (low + (capacity - low) * self._hours, shutdown_limit_mw)
        )
        if theirs == ours:
            return status
        statuses: list[bool | None] = status if isinstance(status, list) else [status] * self._periods
        if theirs or statuses[0] is False:
            self._refuse(
                "initial_p_output",
                f"{shown(unit.initial_p_output)} MW needs its own shut-down limit before period 1, "
                "which is not supported; remove initial_shutdown_capacity and initial_p_min",
            )
        return [True, *statuses[1:]]

    def _to_cover(self, hours: float) -> int:
        return min(max(math.ceil(hours / self._hours - 1e-9), 1), LONG_PERIODS)

    def _refuse(self, field: str, message: str) -> None:
        self._draft.refuse(f"{self._origin}.{field}", message)


def _at(series: Series, period: int) -> float:
    return series[period] if isinstance(series, list) else series
