"""MATPOWER: one period of a grid, in the DC model."""

import math
import re
from bisect import bisect
from itertools import pairwise
from typing import Any

from ..model.curves import shape_fault
from ..model.faults import refusal, shown
from ..model.instance import Instance
from .draft import Draft
from .matlab import Row, Script

# Columns, counted from 0.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, RATE_C, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 0, 1, 3, 5, 7, 8, 9, 10, 11, 12
MODEL, STARTUP, SHUTDOWN, NCOST, COST = 0, 1, 2, 3, 4

ISOLATED = 4
PIECEWISE, POLYNOMIAL = 1, 2
NO_RATING_MVA = 1e10
TURN_DEG = 360.0
ROUNDING = 1e-5  # of a cost: files print points with five or six digits

_COLUMNS = {"baseMVA": 1, "bus": GS + 1, "gen": PMIN + 1, "branch": BR_STATUS + 1, "gencost": COST}
_STEERING = {
    "bus": {"BUS_I": BUS_I, "BUS_TYPE": BUS_TYPE},
    "gen": {"GEN_STATUS": GEN_STATUS},
    "branch": {"ANGMIN": ANGMIN, "ANGMAX": ANGMAX},
}
_DESCRIPTIVE = re.compile(
    r"version|areas?|gentype|genfuel|(\w+_)?(name|label|coord)s?|description|source_\w+"
)
_UNSUPPORTED = {
    "DC lines": r"dcline\w*",
    "DC grids": r"dcpol|dc(bus|conv|branch)|(bus|conv|branch)dc",
    "user-defined constraints and costs": r"A|l|u|N|H|Cw|fparm|z0|zl|zu",
    "interface limits": r"if\..*",
    "zonal reserves": r"reserves\..*",
}
_SUFFIXES = {
    "base_mva": "mpc.baseMVA",
    "buses": "mpc.bus",
    "buses.id": ", BUS_I",
    "buses.demand_mw": ", PD",
    "lines.from_bus": ", F_BUS",
    "lines.to_bus": ", T_BUS",
    "lines.reactance_pu": ", BR_X",
    "lines.limit_mw": ", RATE_A",
    "lines.emergency_limit_mw": ", RATE_C",
    "lines.phase_shift_deg": ", SHIFT",
    "generators.bus": ", GEN_BUS",
    "generators.p_min_mw": ", PMIN",
    "generators.p_max_mw": ", PMAX",
    **{f"generators.{field}": ", gencost" for field in ("cost", "startup_cost", "shutdown_cost")},
}


def read(text: str) -> Instance:
    script, draft = Script(text), Draft("MATPOWER", _SUFFIXES)
    _refuse_extensions(script, draft)
    if missing := [field for field in _COLUMNS if field not in script.values]:
        raise refusal(
            f"mpc.{missing[0]}",
            f"is missing; a case needs {', '.join(_COLUMNS)}. "
            "The file may be cut off, or meant for power flow only",
        )
    base, buses, units, branches, costs = (script.matrix(*wanted) for wanted in _COLUMNS.items())
    if len(base) != 1 or len(base[0]) != 1:
        raise refusal("mpc.baseMVA", "must be one number")
    if len(costs) not in (len(units), 2 * len(units)):  # a second half prices reactive power
        raise refusal(
            "mpc.gencost", f"has {len(costs)} rows, but mpc.gen has {len(units)}; give one for each"
        )

    _refuse_nan(draft, {"bus": buses, "gen": units, "branch": branches})
    isolated = {bus[BUS_I] for bus in buses if bus[BUS_TYPE] == ISOLATED}
    for row, bus in enumerate(buses, 1):
        if bus[BUS_TYPE] != ISOLATED:
            draft.add("buses", f"mpc.bus row {row}", _id(bus[BUS_I]), demand_mw=bus[PD] + bus[GS])
    for row, (unit, cost) in enumerate(zip(units, costs, strict=False), 1):
        if unit[GEN_STATUS] > 0 and unit[GEN_BUS] not in isolated:
            _add_unit(draft, row, unit, cost)
    live = [
        (row, branch)
        for row, branch in enumerate(branches, 1)
        if branch[BR_STATUS] and branch[F_BUS] not in isolated and branch[T_BUS] not in isolated
    ]
    for row, branch in live:
        _add_branch(draft, row, branch, base[0][0])
    if not live and len(buses) - len(isolated) > 1:
        draft.warn("no branch is in service, so all buses are taken as one copper plate")
    return draft.finish(name=script.name, periods=1, base_mva=base[0][0])


def _refuse_extensions(script: Script, draft: Draft) -> None:
    for field, value in script.values.items():
        if field not in _COLUMNS and not _DESCRIPTIVE.fullmatch(field) and script.source(field):
            what = next((name for name, fields in _UNSUPPORTED.items() if re.fullmatch(fields, field)), None)
            cause = f"{what} are not supported" if what else "this field is unknown and may change the answer"
            draft.refuse(value.target[:100], f"{cause}; remove {shown(field)} to solve the case without it")


def _refuse_nan(draft: Draft, matrices: dict[str, list[Row]]) -> None:
    """In the columns that only steer the reader; the instance's own checks see the others."""
    for name, columns in _STEERING.items():
        for row, values in enumerate(matrices[name], 1):
            for label, column in columns.items():
                if column < len(values) and math.isnan(values[column]):
                    draft.refuse(f"mpc.{name} row {row}, {label}", "must be a number, not NaN")


def _id(number: float) -> str:
    return f"{number:.15g}"


def _add_unit(draft: Draft, row: int, unit: Row, gencost: Row) -> None:
    origin, name, bus = f"mpc.gen row {row}", f"g{row}", _id(unit[GEN_BUS])
    low, high = unit[PMIN], unit[PMAX]
    try:
        cost = _cost(gencost, low, high)
    except ValueError as error:
        draft.refuse(f"mpc.gencost row {row}", str(error))
        cost = {}
    # A load with a curved, fixed or switching cost stays a generator with a negative output, which is exact.
    if low < 0 == high and not (gencost[STARTUP] or gencost[SHUTDOWN]) and (steps := _bid_steps(cost, low)):
        for step, (mw, price) in enumerate(steps, 1):
            step_name = name if len(steps) == 1 else f"{name}-{step}"
            draft.add("demand_bids", origin, step_name, bus=bus, p_max_mw=mw, price_per_mwh=price)
        return
    switching = {
        "startup_cost": gencost[STARTUP],
        "shutdown_cost": gencost[SHUTDOWN],
        "initial": {"on": True},
    }
    draft.add("generators", origin, name, bus=bus, p_min_mw=low, p_max_mw=high, cost=cost, **switching)


def _cost(gencost: Row, low_mw: float, high_mw: float) -> dict[str, Any]:
    model, count = gencost[MODEL], gencost[NCOST]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise ValueError(f"MODEL must be 1 (points) or 2 (polynomial), not {shown(model)}")
    needed = count * (2 if model == PIECEWISE else 1)
    if not count.is_integer() or not 0 <= needed <= len(gencost) - COST:
        raise ValueError(
            f"NCOST is {shown(count)}, which doesn't fit the {len(gencost) - COST} values after it"
        )
    values = list(gencost[COST : COST + int(needed)])
    if model == POLYNOMIAL:
        if any(values[:-3]):
            raise ValueError("a polynomial cost above degree 2 is not supported; give it as points (MODEL 1)")
        return dict(zip(("fixed", "linear", "quadratic"), reversed(values), strict=False))
    points = _without_rounding(list(zip(values[::2], values[1::2], strict=True)))
    if fault := shape_fault(points):
        raise ValueError(fault)
    points = list(dict(points).items())
    if len(points) < 2:
        return {"points": points}
    # MATPOWER continues a curve's outer pieces, so it may be shorter or longer than the unit's range.
    inner = [point for point in points if low_mw < point[0] < high_mw]
    first, last = ((mw, _height(points, mw)) for mw in (low_mw, high_mw))
    return {"points": [first, *inner, last] if low_mw < high_mw else [first]}


def _without_rounding(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Leave out the points of a straight stretch that rounding has lifted above it."""
    kept: list[tuple[float, float]] = []
    for point in points:
        while len(kept) > 1 and kept[-2][0] < kept[-1][0] < point[0]:
            mw, cost = kept[-1]
            if (
                not 0
                < cost - _height([kept[-2], point], mw)
                <= ROUNDING * max(abs(kept[-2][1]), abs(point[1]))
            ):
                break
            kept.pop()
        kept.append(point)
    return kept


def _height(points: list[tuple[float, float]], mw: float) -> float:
    piece = min(max(bisect(points, mw, key=lambda point: point[0]), 1), len(points) - 1)
    (left, left_cost), (right, right_cost) = points[piece - 1 : piece + 1]
    return left_cost + (right_cost - left_cost) * (mw - left) / (right - left)


def _bid_steps(cost: dict[str, Any], low_mw: float) -> list[tuple[float, float]]:
    """MW and price of each step of a load's bid; none if its cost is not made of steps."""
    if (points := cost.get("points")) is None:
        return [] if cost.get("fixed") or cost.get("quadratic") else [(-low_mw, cost.get("linear", 0.0))]
    if not points or abs(points[-1][1]) > 1e-9:
        return []
    pieces = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points) if b[0] > a[0]]
    return [(mw, money / mw) for mw, money in reversed(pieces)]


def _add_branch(draft: Draft, row: int, branch: Row, base_mva: float) -> None:
    origin, name = f"mpc.branch row {row}", f"l{row}"
    ends = {"from_bus": _id(branch[F_BUS]), "to_bus": _id(branch[T_BUS])}
    reactance = branch[BR_X] * (branch[TAP] or 1) / branch[BR_STATUS]
    shift, rating = branch[SHIFT], _rating(branch[RATE_A])
    line = {**ends, "reactance_pu": reactance, "phase_shift_deg": shift, "limit_mw": rating}
    mw_per_deg = abs(base_mva * math.radians(1) / reactance) if reactance else 0.0
    if 0 < mw_per_deg < math.inf and (rating is None or rating > 0):
        # The angle difference less the shift, which is the flow in degrees, lies between low and high.
        reach = math.inf if rating is None else rating / mw_per_deg
        least, most = _angle_limits(branch)
        low, high = max(least - shift, -reach), min(most - shift, reach)
        if low == -high:
            line["limit_mw"] = high * mw_per_deg if high < reach else rating
        elif not 0 <= high - low < math.inf:
            draft.refuse(f"{origin}, ANGMIN", "no flow meets ANGMIN, ANGMAX and RATE_A at once; widen them")
        else:
            # A line's limit is the same both ways. Two halves with opposite extra shifts carry the same flow
            # in sum, and one of them is at zero in the middle of the range.
            middle, half = (low + high) / 2, {**ends, "reactance_pu": 2 * reactance}
            limit = (high - low) / 2 * mw_per_deg / 2
            draft.add("lines", origin, name, **half, phase_shift_deg=shift + middle, limit_mw=limit)
            draft.add("lines", origin, f"{name}-rest", **half, phase_shift_deg=shift - middle)
            draft.warn(
                "angle limits make a branch's flow limit differ by direction, so it is modelled as two "
                "parallel lines, ID and ID-rest, whose flows add up to its flow",
                name,
            )
            return
    if branch[RATE_C] > branch[RATE_A] > 0:
        line["emergency_limit_mw"] = branch[RATE_C]
    draft.add("lines", origin, name, **line)


def _rating(mva: float) -> float | None:
    return None if mva == 0 or mva >= NO_RATING_MVA else mva


def _angle_limits(branch: Row) -> tuple[float, float]:
    """In degrees. There are none if both are zero, or both a full turn or more; a single zero is a limit."""
    least, most = (branch[ANGMIN], branch[ANGMAX]) if len(branch) > ANGMAX else (0.0, 0.0)
    if least == most == 0 or (least <= -TURN_DEG and most >= TURN_DEG):
        return -math.inf, math.inf
    return max(least, -TURN_DEG), min(most, TURN_DEG)
