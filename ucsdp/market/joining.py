"""Join the first periods of several results into one."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..model.result import Result

SERIES_MAPS = {
    "commitment",
    "dispatch_mw",
    "reserve_mw",
    "cleared_mw",
    "flow_mw",
    "unserved_mw",
    "surplus_mw",
    "overload_mw",
    "reserve_shortfall_mw",
    "storage",
    "links",
    "interface_mw",
    "interface_violation_mw",
    "budget_use",
    "pickup_mw",
    "contingency_overload_mw",
    "prices",
    *("voltage_pu", "angle_deg", "reactive_mvar", "flow_mvar", "flow_mva", "losses_mw"),
}
SLACK_MAPS = ("unserved_mw", "surplus_mw", "overload_mw", "reserve_shortfall_mw", "interface_violation_mw")


def join(results: Sequence[Result], lengths: Sequence[int]) -> Result:
    """The schedule and prices alone, with no cost and no bound. Prices that one part lacks are left out."""
    fields = _joined([result.model_dump(include=SERIES_MAPS) for result in results], lengths)
    for name in SLACK_MAPS:
        fields[name] = {key: series for key, series in fields.get(name, {}).items() if any(series)}
    return Result(outcome="feasible", **fields)


def _joined(parts: Sequence[Any], lengths: Sequence[int]) -> Any:
    """An id that a part leaves out is zero there."""
    if any(part is None for part in parts):
        return None
    if any(isinstance(part, list) for part in parts):
        return [
            value for part, n in zip(parts, lengths, strict=True) for value in (part[:n] if part else [0] * n)
        ]
    maps: Sequence[Mapping[str, Any]] = parts
    keys = dict.fromkeys(key for part in maps for key in part)
    return {key: _joined([part.get(key, {}) for part in maps], lengths) for key in keys}
