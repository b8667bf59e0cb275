"""The independent check: every constraint and the cost, from the instance and the result alone."""

from collections.abc import Mapping
from typing import Any

from ..model.instance import Instance
from ..model.result import Result
from ..model.validation import as_instance
from .claims import check_claims, check_empty, claims_schedule, load_factor
from .cost import total_cost
from .limits import check_budgets, check_groups
from .network import check_network
from .reserves import check_reserves
from .resources import check_bids, check_links, check_renewables, check_storage
from .schedule import read_schedule
from .units import check_units
from .violation import Findings, Violation

__all__ = ["Violation", "verify"]


def verify(instance: Instance | Mapping[str, Any], result: Result | Mapping[str, Any]) -> list[Violation]:
    """List what is wrong with `result` as an answer to `instance`: empty if nothing is.

    Constraints hold to 1e-4 MW. A result without a schedule has none to break.
    """
    if not isinstance(instance, Instance):
        instance = as_instance(instance)
    found = Findings()
    if not isinstance(result, Result | Mapping):
        found.add("format", "the result must be an object with `commitment` and `dispatch_mw`")
        return found.violations
    fields = dict(result)
    if not claims_schedule(fields, found):
        check_empty(fields, found)
        return found.violations

    instance = instance.scaled(load_factor(fields, found))
    schedule = read_schedule(instance, fields, found)
    if found.violations:
        # Checks on numbers that could not be read would bury the cause under its effects.
        return found.violations
    for check in (
        check_units,
        check_renewables,
        check_bids,
        check_reserves,
        check_storage,
        check_links,
        check_network,
        check_budgets,
        check_groups,
    ):
        check(instance, schedule, found)
    check_claims(fields, total_cost(instance, schedule), found)
    return found.violations
