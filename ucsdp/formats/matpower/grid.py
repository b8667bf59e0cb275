"""Branches, DC lines and interface limits."""

import math
from collections import defaultdict
from collections.abc import Collection

from ...model.ac_data import lack
from ...model.faults import shown
from ...model.instance import NO_LIMIT_MW
from ..draft import Draft, limited
from . import columns as c
from .ac import branch_impedance
from .columns import id_of
from .costs import cost_of
from .matlab import Row, Script

NO_RATING_MVA = 1e10
TURN_DEG = 360.0


def add_branch(draft: Draft, row: int, branch: Row, base_mva: float) -> None:
    origin, shift, rating = f"mpc.branch row {row}", branch[c.SHIFT], branch[c.RATE_A]
    reactance = branch[c.BR_X] * (branch[c.TAP] or 1) / branch[c.BR_STATUS]
    limit_mw = None if rating == 0 or rating >= NO_RATING_MVA else rating
    least, most = _angle_limits(branch)
    # The most angle difference, less the shift, that the rating allows.
    reach = math.degrees(abs(limit_mw * reactance / base_mva)) if limit_mw and base_mva else math.inf
    if max(least, shift - reach) > min(most, shift + reach):
        draft.refuse(f"{origin}, ANGMIN", "no flow meets ANGMIN, ANGMAX and RATE_A at once; widen them")
        least, most = -math.inf, math.inf
    draft.add(
        "lines",
        origin,
        f"l{row}",
        **_ends(branch),
        **branch_impedance(draft, origin, branch),
        phase_shift_deg=shift,
        limit_mw=limit_mw,
        emergency_limit_mw=min(branch[c.RATE_C], NO_LIMIT_MW) if branch[c.RATE_C] > rating > 0 else None,
        angle_min_deg=least if least > -TURN_DEG else None,
        angle_max_deg=most if most < TURN_DEG else None,
    )


def add_dc_lines(draft: Draft, script: Script, isolated: Collection[float]) -> None:
    lines, costs = script.optional("dcline", c.LOSS1 + 1), script.optional("dclinecost", c.COST)
    if costs and len(costs) != len(lines):
        draft.refuse(
            "mpc.dclinecost", f"has {len(costs)} rows, but mpc.dcline has {len(lines)}; give one for each"
        )
        costs = []
    for row, line in enumerate(lines, 1):
        origin, delivered = f"mpc.dcline row {row}", 1 - line[c.LOSS1]
        if line[c.DC_STATUS] <= 0 or line[c.F_BUS] in isolated or line[c.T_BUS] in isolated:
            continue
        if math.isnan(line[c.DC_STATUS]) or not delivered > 0:
            draft.refuse(origin, "BR_STATUS must be a number, and LOSS1 a share under 1, such as 0.02")
            continue
        # A negative limit is on the flow at the to end.
        low, high = (
            limited(mw if mw >= 0 else (mw + line[c.LOSS0]) / delivered)
            for mw in (line[c.DC_PMIN], line[c.DC_PMAX])
        )
        price = _price(draft, row, costs[row - 1]) if costs else 0.0
        # Losses and cost are linear in the signed flow.
        reverse = {"reverse_efficiency": 1 / delivered, "reverse_cost_per_mwh": -price} if low < 0 else {}
        if low < 0 and line[c.LOSS1] > 0:
            draft.warn("as in MATPOWER, LOSS1 is a gain where a DC line's flow is negative", f"dc{row}")
        if any(line[c.DC_QMINF : c.LOSS0]):
            lack(
                draft.metadata,
                f"{origin} has reactive limits, but a link carries active power only; set them to 0",
            )
        terms = {"efficiency": delivered, "loss_mw": line[c.LOSS0], "cost_per_mwh": price, **reverse}
        draft.add("links", origin, f"dc{row}", **_ends(line), p_min_mw=low, p_max_mw=high, **terms)


def add_interfaces(draft: Draft, script: Script, branches: int, live: Collection[int]) -> None:
    """`live` holds the rows of the branches in service, of so many in all."""
    weights: dict[float, dict[str, float]] = defaultdict(dict)
    for row, (number, signed, *_) in enumerate(script.optional("if.map", 2), 1):
        if not signed.is_integer() or not 1 <= abs(signed) <= branches:
            draft.refuse(f"mpc.if.map row {row}", f"{shown(signed)} is not a row of mpc.branch, or minus one")
            continue
        lines, name = weights[number], f"l{abs(int(signed))}"
        if abs(signed) in live:
            lines[name] = lines.get(name, 0) + math.copysign(1, signed)
    limits = script.optional("if.lims", 3)
    for number in weights.keys() - {limit[0] for limit in limits}:
        draft.refuse("mpc.if.lims", f"has no row for interface {shown(number)} of mpc.if.map; add its limits")
    for row, (number, low, high, *_) in enumerate(limits, 1):
        origin = f"mpc.if.lims row {row}"
        if number not in weights:
            draft.refuse(origin, f"interface {shown(number)} has no branch in mpc.if.map; add its branches")
        elif weights[number]:
            bounds = {"min_mw": limited(low), "max_mw": limited(high)}
            draft.add("interfaces", origin, f"if{id_of(number)}", lines=weights[number], **bounds)
        elif not low <= 0 <= high:
            draft.refuse(origin, "its limits need a flow, but none of its branches is in service")


def _ends(row: Row) -> dict[str, str]:
    return {"from_bus": id_of(row[c.F_BUS]), "to_bus": id_of(row[c.T_BUS])}


def _angle_limits(branch: Row) -> tuple[float, float]:
    """In degrees. There are none if both are zero; a single zero is a limit."""
    least, most = (branch[c.ANGMIN], branch[c.ANGMAX]) if len(branch) > c.ANGMAX else (0.0, 0.0)
    return (-math.inf, math.inf) if least == most == 0 else (least, most)


def _price(draft: Draft, row: int, cost_row: Row) -> float:
    """A DC line's cost per MWh."""
    try:
        cost = cost_of(cost_row, -1e6, 1e6)
        points = cost.get("points") or [(1.0, cost.get("linear", 0.0))]
        price: float = points[-1][1] / (points[-1][0] or 1)
        bent = any(not math.isclose(money, price * mw, rel_tol=1e-9, abs_tol=1e-9) for mw, money in points)
        if bent or cost.get("fixed") or cost.get("quadratic"):
            raise ValueError("a DC line's cost must be a price per MWh; remove its fixed or curved part")
    except ValueError as error:
        draft.refuse(f"mpc.dclinecost row {row}", str(error))
        return 0.0
    return price
