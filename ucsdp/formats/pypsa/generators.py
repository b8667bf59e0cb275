"""Generators: a native generator if one has a status, a ramp or a curved cost, and otherwise a renewable."""

import math
from typing import Any

import numpy as np

from ...model.faults import shown
from ...model.values import MAX_MW, NO_LIMIT_MW
from .ac import AcData
from .component import Component, Conversion, as_series
from .tables import Values

ROUNDING = 1e-9

_RAMPS = ("ramp_limit_up", "ramp_limit_start_up"), ("ramp_limit_down", "ramp_limit_shut_down")


def add_generator(conversion: Conversion, unit: Component, ac: AcData) -> None:
    sign, committable = unit.number("sign"), unit.flag("committable")
    if not sign or not math.isfinite(sign):
        unit.refuse("sign", f"must be 1, -1 or another scale, not {shown(sign)}")
        return
    low, high = dispatch_limits(unit, can_be_off=committable)
    ramps = [_ramp(unit, *pair) for pair in _RAMPS]
    fields: dict[str, Any] = {"bus": unit.text("bus"), "kind": unit.text("carrier") or None}
    least, most = (sign * low, sign * high) if sign > 0 else (sign * high, sign * low)
    fields["p_min_mw"] = as_series(np.maximum(least, -MAX_MW))
    if not (committable or any(ramps) or unit.is_set("marginal_cost_quadratic")):
        price = conversion.cost(unit.values("marginal_cost") / sign)
        fields |= ac.of_source(unit)
        conversion.add(
            "renewables", unit, **fields, p_max_mw=as_series(np.minimum(most, MAX_MW)), cost_per_mwh=price
        )
        return
    fields |= {"p_max_mw": as_series(np.minimum(most, NO_LIMIT_MW)), "cost": _cost(conversion, unit, sign)}
    fields |= ac.of_source(unit, unlimited=None)
    size_mw = abs(sign) * unit.number("p_nom")
    for field, ramp in zip(("ramp_up_mw", "ramp_down_mw"), ramps if sign > 0 else ramps[::-1], strict=True):
        fields[field] = _mw(ramp[0], size_mw) if ramp else None
    before = unit.number("p_init")
    power_mw = None if math.isnan(before) or not any(ramps) else sign * before
    if not committable:
        conversion.add("generators", unit, **fields, status=True, initial={"on": True, "power_mw": power_mw})
        return
    if sign < 0 and any(ramps):
        unit.refuse("sign", "a committable load with ramp limits is not supported; remove the limits")
    for field, ramp in zip(("startup_limit_mw", "shutdown_limit_mw"), ramps, strict=True):
        fields[field] = _mw(ramp[1], size_mw) if ramp else None
    _refuse_floors(unit, ramps, low)
    fields |= _commitment(conversion, unit, ramps[0], power_mw)
    if np.all(low > high):  # It can never run.
        fields |= {"p_min_mw": 0.0, "p_max_mw": 0.0, "status": False}
    conversion.add("generators", unit, **fields)


def dispatch_limits(component: Component, *, can_be_off: bool = False) -> tuple[Values, Values]:
    """The least and most `p` of a generator or link while it runs. `p_set` fixes both."""
    low, high = component.share_of("p_nom", "p_min_pu"), component.share_of("p_nom", "p_max_pu")
    if not can_be_off and (low > high + ROUNDING).any():
        component.refuse("p_min_pu", "is above p_max_pu, so no dispatch is possible; lower it")
        low = np.minimum(low, high)
    fixed = component.values("p_set")
    holds = (low - ROUNDING <= fixed) & (fixed <= high + ROUNDING)
    if not (np.isnan(fixed) | holds | (can_be_off & (fixed == 0))).all():
        component.refuse(
            "p_set", "is outside the limits, so no dispatch is possible; change it, or remove it"
        )
    return np.where(holds, fixed, low), np.where(holds, fixed, high)


def _ramp(unit: Component, running: str, switching: str) -> tuple[float, float] | None:
    """Both limits of one direction, as shares of `p_nom`. If one is set, the other is 1."""
    first, second = unit.number(running), unit.number(switching)
    if math.isnan(first) and math.isnan(second):
        return None
    return 1.0 if math.isnan(first) else first, 1.0 if math.isnan(second) else second


def _mw(share: float, size_mw: float) -> float:
    return min(share * size_mw, NO_LIMIT_MW) if share else 0.0


def _cost(conversion: Conversion, unit: Component, sign: float) -> dict[str, float] | list[dict[str, float]]:
    parts = {
        "fixed": conversion.cost(unit.values("stand_by_cost") * unit.flag("committable")),
        "linear": conversion.cost(unit.values("marginal_cost") / sign),
        "quadratic": conversion.cost(unit.values("marginal_cost_quadratic") / sign / sign),
    }
    costs = [
        {name: part[period] if isinstance(part, list) else part for name, part in parts.items()}
        for period in range(max(len(part) if isinstance(part, list) else 1 for part in parts.values()))
    ]
    return costs if len(costs) > 1 else costs[0]


def _refuse_floors(unit: Component, ramps: list[tuple[float, float] | None], low: Values) -> None:
    """PyPSA's ramp constraints also bind on the opposite switch, as a least output."""
    for (running, switching), ramp, when in zip(_RAMPS, ramps, ("stop from", "start at"), strict=True):
        if ramp and (floor_mw := (ramp[1] - ramp[0]) * unit.number("p_nom")) > low.min() + ROUNDING:
            most = ramp[0] + float(unit.values("p_min_pu").min())
            unit.refuse(
                switching,
                f"is {shown(ramp[1])} beside a {running} of {shown(ramp[0])}, so in PyPSA the unit can't "
                f"{when} under {shown(floor_mw)} MW. Such a ramp floor is not supported; set it to "
                f"{shown(most)} or less",
            )


def _commitment(
    conversion: Conversion, unit: Component, ramp_up: tuple[float, float] | None, power_mw: float | None
) -> dict[str, Any]:
    if unit.number("p_nom_mod") > 0:
        unit.refuse("p_nom_mod", "committing a unit module by module is not supported; list each module")
    costs = {name: unit.number(name) for name in ("start_up_cost", "shut_down_cost")}
    for name in (name for name, cost in costs.items() if cost < 0):
        unit.refuse(name, "a negative cost of switching is not supported; make it 0 or more")
    up, down = unit.number("up_time_before"), unit.number("down_time_before")
    on = up > 0 >= down
    fixed = np.broadcast_to(unit.values("p_set"), conversion.network.periods)
    idles = (unit.share_of("p_nom", "p_min_pu") <= 0) & (unit.share_of("p_nom", "p_max_pu") >= 0)
    free = np.isnan(fixed) | ((fixed == 0) & idles)
    status = [
        None if is_free else bool(mw) for is_free, mw in zip(free.tolist(), fixed.tolist(), strict=True)
    ]
    # The floor before a stop may hold for an initial output under the minimum.
    if on and ramp_up and unit.number("p_init") < (ramp_up[1] - ramp_up[0]) * unit.number("p_nom") - ROUNDING:
        if status[0] is False:
            unit.refuse(
                "p_set", "stops the unit in the first snapshot, which its ramp limits forbid at p_init"
            )
        status[0] = True
    return {
        "startup_cost": costs["start_up_cost"],
        "shutdown_cost": costs["shut_down_cost"],
        "min_up_periods": max(unit.number("min_up_time"), 1),
        "min_down_periods": max(unit.number("min_down_time"), 1),
        "initial": {"on": True, "periods": up, "power_mw": power_mw}
        if on
        else {"periods": down if down > 0 else None},
        "status": status if len(set(status)) > 1 else status[0],
    }
