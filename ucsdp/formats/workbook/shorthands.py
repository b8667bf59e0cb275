"""Columns that people type, but that are no field of an instance, and the fields that each stands for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .schema import KINDS, Form, Slot

Values = dict[str, Any]


@dataclass(frozen=True)
class Shorthand:
    """`expand` takes the cell's value and the row's other values. It may raise a ValueError."""

    slot: Slot
    names: str
    expand: Callable[[Any, Values], Values]


def stands_for(slot: Slot) -> str:
    """The field, or for a shorthand the fields, that a column gives."""
    return slot.about if any(one.slot is slot for some in SHORTHANDS.values() for one in some) else slot.name


def _slot(name: str, about: str, form: Form, *units: str, series: bool = False) -> Slot:
    return Slot(name, form, about, units=units, series=series)


def _each(value: Any, change: Callable[[Any], Any]) -> Any:
    return [change(one) for one in value] if isinstance(value, list) else change(value)


def _beside(row: Values, name: str) -> Any:
    if row.get(name) is None:
        raise ValueError(f"needs {name!r} beside it; add that")
    return row[name]


def _nothing(_: Any, __: Values) -> Values:
    return {}


def _forcing(when: bool, status: bool) -> Callable[[Any, Values], Values]:
    def expand(flags: Any, _: Values) -> Values:
        forced = _each(flags, lambda flag: status if flag is when else None)
        return {} if forced is None else {"status": forced}

    return expand


def _initial_status(signed: int, row: Values) -> Values:
    if "initial.on" in row and signed >= 0:
        return {"initial.periods": signed}
    if not signed:
        raise ValueError("0 is neither on nor off; give the time on, or minus the time off, in whole periods")
    return {"initial.on": signed > 0, "initial.periods": abs(signed)}


def _fuel(heat_rate: float, row: Values) -> Values:
    upkeep = row.get("variable O&M", 0)
    return {"cost.linear": _each(_beside(row, "fuel price"), lambda price: price * heat_rate + upkeep)}


def _fuel_price(_: Any, row: Values) -> Values:
    _beside(row, "heat rate")
    return {}


def _fuel_cost(cost: Any, row: Values) -> Values:
    return {"cost.linear": _each(cost, lambda one: one + row.get("variable O&M", 0))}


def _upkeep(cost: float, row: Values) -> Values:
    return {} if row.keys() & {"heat rate", "fuel cost"} else {"cost.linear": cost}


def _hot_start(hot: float, row: Values) -> Values:
    if (cold := row.get("cold start cost", hot)) == hot:
        return {"startup_cost": hot}
    tiers = [(0, hot), (_beside(row, "cold after"), cold)]
    return {"startup_cost": [{"after_off_periods": after, "cost": cost} for after, cost in tiers]}


def _cold_start(cold: float, row: Values) -> Values:
    return {} if "hot start cost" in row else {"startup_cost": cold}


def _round_trip(share: float, _: Values) -> Values:
    if not 0 < share <= 1:
        raise ValueError(f"must be above 0 and at most 1, not {share:g}; give a share, such as 0.9 for 90%")
    return dict.fromkeys(("charge_efficiency", "discharge_efficiency"), math.sqrt(share))


def _duration(hours: float, row: Values) -> Values:
    power = row.get("discharge_max_mw") or _beside(row, "power")
    return {} if "capacity_mwh" in row else {"capacity_mwh": _each(power, lambda mw: mw * hours)}


SHORTHANDS = {
    "generators": [
        Shorthand(
            _slot(
                "ramp",
                "ramp_up_mw and ramp_down_mw",
                "number",
                *KINDS["generators"].slots["ramp_up_mw"].units,
            ),
            "ramprate ramplimit ramping maxramp",
            lambda mw, _: dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), mw),
        ),
        Shorthand(
            _slot("must run", "status, where it is yes", "flag", series=True),
            "alwayson forcedon",
            _forcing(True, True),
        ),
        Shorthand(
            _slot("in service", "status, where it is no", "flag", series=True),
            "available active enabled",
            _forcing(False, False),
        ),
        Shorthand(
            _slot("outage", "status, where it is yes", "flag", series=True),
            "maintenance forcedoff",
            _forcing(True, False),
        ),
        Shorthand(
            _slot("initial status", "initial.on and initial.periods", "count", "periods"),
            "initialstate inistate initial",
            _initial_status,
        ),
        Shorthand(_slot("heat rate", "part of cost.linear", "number", "MMBtu/MWh"), "", _fuel),
        Shorthand(
            _slot("fuel price", "part of cost.linear", "number", "$/MMBtu", series=True),
            "fuelcost",
            _fuel_price,
        ),
        Shorthand(_slot("fuel cost", "part of cost.linear", "number", "$/MWh", series=True), "", _fuel_cost),
        Shorthand(
            _slot("variable O&M", "part of cost.linear", "number", "$/MWh", "$"),
            "vom vomcost variableomcost",
            _upkeep,
        ),
        Shorthand(
            _slot("hot start cost", "part of startup_cost", "number", "$"),
            "hotstart hotstartupcost",
            _hot_start,
        ),
        Shorthand(
            _slot("cold start cost", "part of startup_cost", "number", "$"),
            "coldstart coldstartupcost",
            _cold_start,
        ),
        Shorthand(
            _slot("cold after", "part of startup_cost", "count", "periods"), "coldstartafter", _nothing
        ),
    ],
    "storage": [
        Shorthand(
            _slot("power", "charge_max_mw and discharge_max_mw", "number", "MW", series=True),
            "pmax pnom maxpower powerrating ratedpower powercapacity capacity rating size",
            lambda mw, _: dict.fromkeys(("charge_max_mw", "discharge_max_mw"), mw),
        ),
        Shorthand(
            _slot("round-trip efficiency", "both efficiencies, each its square root", "number", "share"),
            "roundtrip rte",
            _round_trip,
        ),
        Shorthand(
            _slot("duration", "capacity_mwh, in hours of full discharge", "number", "h"),
            "maxhours hours",
            _duration,
        ),
    ],
    "links": [
        Shorthand(
            _slot("limit both ways", "p_max_mw, and with a minus sign p_min_mw", "number", "MW", series=True),
            "limit capacity rating",
            lambda mw, _: {"p_max_mw": mw, "p_min_mw": _each(mw, lambda one: -one)},
        )
    ],
}

WHOLES = {
    "generators": (
        "p_max_mw",
        ("p_min_mw", "ramp", "ramp_up_mw", "ramp_down_mw", "startup_limit_mw", "initial.power_mw"),
    ),
    "renewables": ("p_max_mw", ("p_min_mw",)),
    "storage": ("capacity_mwh", ("initial_mwh", "final_min_mwh", "final_max_mwh", "level_min_mwh")),
}
"""By table: a field, and those that may be given in percent of it."""
