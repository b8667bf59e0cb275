"""What a window owes to the whole horizon: its share of each budget, and the level that closes a cycle."""

import math
from collections.abc import Mapping, Sequence

from ..model.instance import Instance
from ..model.limits import Budget
from ..model.result import ById, Result
from .windows import budget_within, window_of


def paced_window(
    instance: Instance, first: int, end: int, used: Mapping[str, float], opening: Result | None
) -> Instance:
    """A window with what is left of each budget spread evenly over that budget's remaining periods.

    `opening` is the first window's result. A cyclic store cycles within it, and ends as it began.
    """
    if opening is not None:
        ends = {name: max(own.level_mwh[-1], 0.0) for name, own in opening.storage.items()}
        storage = [
            store.model_copy(
                update={"cyclic": False, "final_min_mwh": ends[store.id], "final_max_mwh": ends[store.id]}
            )
            if store.cyclic
            else store
            for store in instance.storage
        ]
        instance = instance.model_copy(update={"storage": storage})
    budgets = []
    for budget in instance.budgets:
        ahead = [t for t in budget.span(instance.periods) if t >= first]
        if ahead and ahead[0] < end:
            share = sum(t < end for t in ahead) / len(ahead)
            limits = _shared_out(budget, used.get(budget.id, 0.0), share)
            budgets.append(budget_within(budget, instance, first, end).model_copy(update=limits))
    return window_of(instance, first, end).model_copy(update={"budgets": budgets})


def _shared_out(budget: Budget, used: float, share: float) -> dict[str, float | None]:
    low, high = (None if limit is None else share * (limit - used) for limit in (budget.min, budget.max))
    if share < 1 and not any(usage.per_mwh or usage.points for usage in budget.usage.values()):
        # Starts and hours come whole, and a part of one would be none.
        low, high = low and math.floor(low), high and math.ceil(high)
    return {"min": low, "max": high}


def is_paced(instance: Instance, end: int) -> bool:
    """Whether a first window that ends there asks more than the whole horizon does."""
    spans: Sequence[list[int]] = [budget.span(instance.periods) for budget in instance.budgets]
    cyclic = any(store.cyclic for store in instance.storage)
    return end < instance.periods and (cyclic or any(span[0] < end <= span[-1] for span in spans))


def budget_violations(instance: Instance, use: ById) -> ById:
    """By how much the whole horizon passes each priced budget, in the budget's last period."""
    found = {}
    for budget in (budget for budget in instance.budgets if budget.violation_cost is not None):
        total, last = sum(use[budget.id]), budget.span(instance.periods)[-1]
        miss = max(
            0.0 if budget.max is None else total - budget.max,
            0.0 if budget.min is None else budget.min - total,
        )
        if miss > 1e-9:
            found[budget.id] = [miss * (t == last) for t in range(instance.periods)]
    return found
