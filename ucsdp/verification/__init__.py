"""The independent check: every constraint and the cost, from the instance and the result alone."""

from collections.abc import Mapping
from typing import Any

from ..model.instance import Instance
from ..model.notes import with_clock_times
from ..model.result import Result
from ..model.validation import as_instance
from .ac import check_ac
from .claims import check_claims, check_empty, claims_schedule, load_factor
from .cost import total_cost
from .limits import check_budgets, check_groups
from .reserves import check_reserves
from .resources import check_bids, check_links, check_renewables, check_storage
from .schedule import Schedule, read_schedule
from .units import check_units
from .violation import Findings, Violation

__all__ = ["Violation", "verify"]


def verify(instance: Instance | Mapping[str, Any], result: Result | Mapping[str, Any]) -> list[Violation]:
    """List what is wrong with `result` as an answer to `instance`: empty if nothing is.

    Constraints hold to 1e-4 MW. A result with voltages is held to the AC equations, to 1e-3 MW and MVAr.
    A result without a schedule has nothing to break.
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
        _check_grid,
        check_budgets,
        check_groups,
    ):
        check(instance, schedule, found)
    check_claims(fields, total_cost(instance, schedule), found)
    return with_clock_times(instance, found.violations)


def _check_grid(instance: Instance, schedule: Schedule, found: Findings) -> None:
    if schedule.ac is None:
        from .network import check_network  # loads SciPy, which a user of the costs alone can do without

        check_network(instance, schedule, found)
    else:
        check_ac(instance, schedule, schedule.ac, found)
