"""pglib-uc: one bus, hourly periods, one reserve product."""

from typing import Annotated, Any

from pydantic import Field

from ..model import values as v
from ..model.curves import NOISE
from ..model.faults import path_of, validated
from ..model.instance import Instance
from ..model.part import Part
from .draft import Draft

BUS = "system"

_SUFFIXES = {
    "periods": "time_periods",
    "generators.p_min_mw": ".power_output_minimum",
    "generators.cost": ".piecewise_production",
    "generators.startup_cost": ".startup",
    "renewables.p_min_mw": ".power_output_minimum",
    "renewables.p_max_mw": ".power_output_maximum",
}


class Point(Part):
    mw: v.Power
    cost: v.Money


class Category(Part):
    lag: v.Count
    cost: v.Money


class Thermal(Part):
    name: v.Name | None = None
    must_run: bool = False
    power_output_minimum: v.Power
    power_output_maximum: v.Power
    ramp_up_limit: v.Limit = v.NO_LIMIT_MW
    ramp_down_limit: v.Limit = v.NO_LIMIT_MW
    ramp_startup_limit: v.Limit = v.NO_LIMIT_MW
    ramp_shutdown_limit: v.Limit = v.NO_LIMIT_MW
    time_up_minimum: v.Count = 1
    time_down_minimum: v.Count = 1
    unit_on_t0: bool = False
    power_output_t0: v.Power | None = None
    time_up_t0: v.Count | None = None
    time_down_t0: v.Count | None = None
    startup: list[Category] = Field(default_factory=list, max_length=v.MAX_TIERS)
    piecewise_production: list[Point] = Field(min_length=1, max_length=v.MAX_POINTS)


class Renewable(Part):
    name: v.Name | None = None
    power_output_minimum: v.PowerSeries = 0.0
    power_output_maximum: v.PowerSeries


class Case(Part):
    name: v.Name | None = None
    time_periods: v.Periods
    demand: v.PowerSeries
    reserves: v.AmountSeries | None = None
    thermal_generators: Annotated[dict[v.Id, Thermal], v.FEW_FAULTS]
    renewable_generators: Annotated[dict[v.Id, Renewable], v.FEW_FAULTS] = Field(default_factory=dict)


def read(document: dict[str, Any]) -> Instance:
    case = validated(Case, document)
    draft = Draft("pglib-uc", _SUFFIXES)
    draft.add("buses", "demand", BUS, demand_mw=case.demand)
    if case.reserves is not None:
        draft.add("reserves", "reserves", "spinning", requirement_mw=case.reserves)
    reserved = any(case.reserves) if isinstance(case.reserves, list) else bool(case.reserves)
    for name, unit in case.thermal_generators.items():
        draft.add("generators", path_of("thermal_generators", name), name, **_generator(unit))
        last_mw = min(unit.ramp_shutdown_limit, unit.power_output_maximum)
        if reserved and unit.power_output_minimum + unit.ramp_down_limit < last_mw - NOISE:
            draft.warn(
                "ramp_down_limit is tighter than ramp_shutdown_limit, so it also caps the reserve held "
                "just before a stop, which pglib-uc's own model leaves to ramp_shutdown_limit",
                name,
            )
    for name, source in case.renewable_generators.items():
        limits = {"p_min_mw": source.power_output_minimum, "p_max_mw": source.power_output_maximum}
        draft.add("renewables", path_of("renewable_generators", name), name, bus=BUS, **limits)
    return draft.finish(name=case.name, periods=case.time_periods)


def _generator(unit: Thermal) -> dict[str, Any]:
    minimum, on = unit.power_output_minimum, unit.unit_on_t0
    return {
        "bus": BUS,
        "p_min_mw": minimum,
        "p_max_mw": unit.power_output_maximum,
        "cost": {"points": [(point.mw, point.cost) for point in unit.piecewise_production]},
        "startup_cost": [{"after_off_periods": tier.lag, "cost": tier.cost} for tier in unit.startup] or 0.0,
        "ramp_up_mw": _limit(unit.ramp_up_limit),
        "ramp_down_mw": _limit(unit.ramp_down_limit),
        # Its ramps limit output above the minimum, across starts and stops too.
        "startup_limit_mw": _limit(min(unit.ramp_startup_limit, minimum + unit.ramp_up_limit)),
        "shutdown_limit_mw": _limit(min(unit.ramp_shutdown_limit, minimum + unit.ramp_down_limit)),
        "min_up_periods": unit.time_up_minimum,
        "min_down_periods": unit.time_down_minimum,
        "initial": {
            "on": on,
            "periods": unit.time_up_t0 if on else unit.time_down_t0,
            "power_mw": unit.power_output_t0 if on else None,
        },
        "status": unit.must_run or None,
    }


def _limit(mw: float) -> float | None:
    return mw if mw < v.NO_LIMIT_MW else None
