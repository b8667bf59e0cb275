"""The reactive power of generators and stores."""

from ...model.ac_data import lack
from ...model.rules import highest
from ...model.values import MAX_MW
from ..draft import Draft
from . import schema


def has_reactive_power(case: schema.Case) -> bool:
    limits = (limit for unit in case.generators.values() for limit in (unit.q_min_mvar, unit.q_max_mvar))
    return any(value is not None for value in (*limits, *(bus.demand_mvar for bus in case.buses.values())))


def reactive_range(draft: Draft, origin: str, source: schema.Source) -> dict[str, float]:
    low, high = max(source.q_min_mvar or 0.0, -MAX_MW), min(source.q_max_mvar or 0.0, MAX_MW)
    if low > high:
        lack(draft.metadata, f"{origin} has a minimum reactive power above its maximum; correct them")
        low = high = 0.0
    if source.apparent_mva is not None:
        most_mw = MAX_MW
        if isinstance(source, schema.Store):
            most_mw = max(highest(source.charge_max_mw), highest(source.discharge_max_mw))
        if abs(complex(most_mw, max(-low, high))) > source.apparent_mva:
            message = (
                "has an apparent power limit, which is not supported; remove it, and narrow its other limits"
            )
            lack(draft.metadata, f"{origin} {message}")
    return {"q_min_mvar": low, "q_max_mvar": high}
