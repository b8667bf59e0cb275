"""The right answer to a tiny instance, by trying every commitment. It shares no code with ucsdp.

Instances are plain dicts in the native format. A schedule is a plain dict shaped like a result.
"""

import math
from itertools import combinations, product

from tests.oracle.dispatch import Dispatch
from tests.oracle.program import at, tier_value


def schedules(instance):
    """Every feasible commitment, each with its cheapest dispatch and `total_cost`.

    Of commitments that only swap two units which nothing tells apart, one stands for all.
    """
    units = instance.get("generators", [])
    terms = [_terms(instance, unit) for unit in units]
    twins = [(a, b) for a, b in combinations(range(len(units)), 2) if terms[a] == terms[b]]
    for choice in product(*(allowed_statuses(instance, unit) for unit in units)):
        if any(choice[a] < choice[b] for a, b in twins):
            continue
        commitment = {unit["id"]: on for unit, on in zip(units, choice, strict=True)}
        if schedule := dispatch(instance, commitment):
            yield schedule


def _terms(instance, unit):
    """All that the instance says about a unit, but its id."""
    name = unit["id"]
    reserves = [
        (name in reserve.get("generators", [name]), reserve.get("offers", {}).get(name))
        for reserve in instance.get("reserves", [])
    ]
    named = any(instance.get(field) for field in ("interfaces", "budgets", "groups"))
    named |= any(name in case.get("generators", []) for case in instance.get("contingencies", []))
    return unit | {"id": named and name}, reserves


def optimum(instance):
    """The cheapest schedule, or None if the instance is infeasible."""
    return min(schedules(instance), key=lambda schedule: schedule["total_cost"], default=None)


def dispatch(instance, commitment):
    """The cheapest schedule with this commitment, or None if there is none."""
    switching = [
        switching_cost(instance, unit, commitment[unit["id"]]) for unit in instance.get("generators", [])
    ]
    for group in instance.get("groups", []):
        if max(map(sum, zip(*map(commitment.get, group["generators"]), strict=True))) > group.get(
            "max_on", 1
        ):
            return None
    if None in switching or (found := Dispatch(instance, commitment).solve()) is None:
        return None
    cost, maps = found
    return {"outcome": "feasible", "total_cost": cost + sum(switching), "commitment": commitment, **maps}


def commitments(instance):
    """How many dispatches `schedules` would solve."""
    return math.prod(len(allowed_statuses(instance, unit)) for unit in instance.get("generators", []))


def allowed_statuses(instance, unit):
    every = map(list, product((0, 1), repeat=instance["periods"]))
    return [on for on in every if switching_cost(instance, unit, on) is not None]


def switching_cost(instance, unit, statuses):
    """What the unit's starts and stops cost, or None if it may not follow these statuses."""
    initial = unit.get("initial", {})
    state, lasted, cost = initial.get("on", False), initial.get("periods", math.inf), 0.0
    if (
        state
        and not statuses[0]
        and initial.get("power_mw", -math.inf) > unit.get("shutdown_limit_mw", math.inf)
    ):
        return None
    for t, on in enumerate(statuses):
        if at(unit, "status", t, on) != on:
            return None
        if on != state:
            if lasted < max(unit.get("min_up_periods" if state else "min_down_periods", 1), 1):
                return None
            cost += unit.get("shutdown_cost", 0) if state else tier_value(unit.get("startup_cost", 0), lasted)
            state, lasted = on, 0
        lasted += 1
    return cost + (unit.get("shutdown_cost", 0) if state and instance.get("end_state") == "off" else 0)
