"""The rows of `mpc.gen`: generators, and loads with a negative output."""

from itertools import pairwise
from typing import Any

from ...model.instance import NO_LIMIT_MW
from ..draft import Draft
from ..profile.horizon import FOLLOWS_PROFILE
from .ac import note_reactive_load, reactive_range
from .columns import COST, GEN_BUS, PMAX, PMIN, RAMP_30, SHUTDOWN, STARTUP, id_of
from .costs import cost_of
from .matlab import Row

_LOAD = {"metadata": {FOLLOWS_PROFILE: True}}


def is_plain_demand(unit: Row, gencost: Row) -> bool:
    """Whether a row draws a fixed power at no cost, as a bus's demand does."""
    try:
        cost = cost_of(gencost, unit[PMIN], unit[PMAX])
    except ValueError:
        return False
    free = not any(money for _, money in cost["points"]) if "points" in cost else not any(gencost[COST:])
    return unit[PMIN] == unit[PMAX] < 0 and free


def add_unit(draft: Draft, row: int, unit: Row, gencost: Row) -> None:
    origin, name, bus = f"mpc.gen row {row}", f"g{row}", id_of(unit[GEN_BUS])
    low, high = unit[PMIN], min(unit[PMAX], NO_LIMIT_MW)
    if low < 0 == high:
        note_reactive_load(draft, origin, unit)
    try:
        cost = cost_of(gencost, low, high)
    except ValueError as error:
        draft.refuse(f"mpc.gencost row {row}", str(error))
        cost = {}
    # A load with a curved, fixed or switching cost stays a generator with a negative output, which is exact.
    if low < 0 == high and not (gencost[STARTUP] or gencost[SHUTDOWN]) and (steps := _bid_steps(cost, low)):
        for step, (mw, price) in enumerate(steps, 1):
            step_name = name if len(steps) == 1 else f"{name}-{step}"
            draft.add("demand_bids", origin, step_name, bus=bus, p_max_mw=mw, price_per_mwh=price, **_LOAD)
        if not any(price for _, price in steps):
            draft.warn("a load with no value in gencost goes unserved; to fix it, set PMAX to PMIN", name)
        return
    fields = {
        "bus": bus,
        "p_min_mw": low,
        "p_max_mw": high,
        "cost": cost,
        "startup_cost": gencost[STARTUP],
        "shutdown_cost": gencost[SHUTDOWN],
        "initial": {"on": True},
    }
    fields |= reactive_range(draft, origin, unit)
    if low < 0 and high <= 0:
        fields |= _LOAD | {"status": high < 0 or None}
    elif len(unit) > RAMP_30 and unit[RAMP_30]:
        fields |= dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), min(2 * unit[RAMP_30], NO_LIMIT_MW))
    draft.add("generators", origin, name, **fields)


def _bid_steps(cost: dict[str, Any], low_mw: float) -> list[tuple[float, float]]:
    """MW and price of each step of a load's bid; none if its cost is not made of steps."""
    if (points := cost.get("points")) is None:
        return [] if cost.get("fixed") or cost.get("quadratic") else [(-low_mw, cost.get("linear", 0.0))]
    if not points or abs(points[-1][1]) > 1e-9:
        return []
    pieces = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points) if b[0] > a[0]]
    return [(mw, money / mw) for mw, money in reversed(pieces)]
