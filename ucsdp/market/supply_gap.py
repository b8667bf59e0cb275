"""A warning for a gap that holds only because bids or penalties swell the total cost."""

from ..model.instance import Instance
from ..model.result import Note, Result
from ..progress import supply_allowance
from ..verification.cost import participant_costs, penalty_cost
from .settlement import schedule_of

OPENING = "bids or penalties swell the total cost that the gap is measured against"


def with_supply_warning(instance: Instance, result: Result) -> Result:
    """The result, with a warning if it is optimal but not within its gap of the cost of supply alone.

    A warning that an earlier attempt left is replaced.
    """
    kept = [note for note in result.warnings if not note.message.startswith(OPENING)]
    return result.model_copy(update={"warnings": kept + _warnings(instance, result)})


def _warnings(instance: Instance, result: Result) -> list[Note]:
    cost, bound, origin = result.total_cost, result.lower_bound, result.provenance
    slack = (result.unserved_mw, result.surplus_mw, result.overload_mw, result.reserve_shortfall_mw)
    if result.outcome != "optimal" or cost is None or bound is None or origin is None:
        return []
    passed = (result.interface_violation_mw, result.budget_violation, result.contingency_overload_mw)
    if not (result.cleared_mw or any(slack) or any(passed)):
        return []
    schedule = schedule_of(instance, result)
    bids = float(participant_costs(instance, schedule).demand_bids.sum())
    supply = cost - bids - penalty_cost(instance, schedule)
    if cost - bound <= 1.001 * supply_allowance(origin.options.target_gap, cost, supply):
        return []
    message = (
        f"{OPENING}: a schedule may exist that saves {cost - bound:,.2f}, which is "
        f"{100 * (cost - bound) / max(abs(supply), 1.0):.3g}% of the cost of supply ({supply:,.2f}); "
        "ask for a smaller gap, or lower those prices"
    )
    return [Note(message=message)]
