"""What a result says about itself: outcome, cost, bound and gap."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from ..model.options import SMALLEST_GAP
from ..model.result import relative_gap
from .schedule import LARGEST
from .violation import Findings, figure

COST_TOLERANCE = 1e-6  # relative, like the gap
GAP_TOLERANCE = 1e-9


def claims_schedule(fields: Mapping[str, Any], found: Findings) -> bool:
    """A result from elsewhere may state no outcome: it is then taken for a schedule."""
    outcome = fields.get("outcome")
    if outcome is None:
        return True
    if not isinstance(outcome, str) or outcome not in ("optimal", "feasible", "infeasible", "no_solution"):
        found.add("outcome", "outcome must be optimal, feasible, infeasible or no_solution")
        return True
    return outcome in ("optimal", "feasible")


def check_empty(fields: Mapping[str, Any], found: Findings) -> None:
    if fields.get("commitment") or fields.get("dispatch_mw") or fields.get("total_cost") is not None:
        found.add("outcome", f"the outcome is {fields['outcome']}, yet the result has a schedule or a cost")


def load_factor(fields: Mapping[str, Any], found: Findings) -> float:
    factor = _number(fields, "provenance.options.load_factor", found)
    return 1.0 if factor is None else factor


def check_claims(fields: Mapping[str, Any], cost: float, found: Findings) -> None:
    claimed, bound, gap = (_number(fields, name, found) for name in ("total_cost", "lower_bound", "gap"))
    allowance = COST_TOLERANCE * max(abs(cost), 1.0)
    if claimed is not None and not abs(claimed - cost) <= allowance:
        message = f"total_cost is {figure(claimed)}, but the schedule costs {figure(cost)}"
        found.add("cost", message, amount=abs(claimed - cost))
    for name, value in (
        ("lower_bound", bound),
        ("relaxation.bound", _number(fields, "relaxation.bound", found)),
    ):
        if value is not None and value > cost + allowance:
            message = f"{name} is {figure(value)}, above the schedule's cost of {figure(cost)}"
            found.add("bound", message, amount=value - cost)

    actual = relative_gap(cost if claimed is None else claimed, bound)
    if gap is not None and actual is None:
        found.add("bound", "the result states a gap but no lower_bound")
    elif gap is not None and actual is not None and abs(gap - actual) > COST_TOLERANCE * max(actual, 1.0):
        found.add("bound", f"gap is {gap:.6g}, but the cost and the bound give {actual:.6g}")

    if fields.get("outcome") == "optimal":
        asked = _number(fields, "provenance.options.gap", found)
        if actual is None:
            found.add("outcome", "the outcome is optimal, but no lower_bound supports that")
        elif asked is not None and actual > max(asked, SMALLEST_GAP) + GAP_TOLERANCE:
            found.add(
                "outcome", f"the outcome is optimal, but the gap of {actual:.6g} is over the {asked:g} asked"
            )


def _number(fields: Mapping[str, Any], path: str, found: Findings) -> float | None:
    value: Any = fields
    for name in path.split("."):
        value = dict(value).get(name) if isinstance(value, Mapping | BaseModel) else None
    if value is None:
        return None
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and -LARGEST < value < LARGEST:
        return float(value)
    found.add("format", f"{path} must be a number")
    return None
