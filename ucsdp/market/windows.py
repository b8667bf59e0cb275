"""A stretch of a long horizon as an instance of its own."""

from typing import Any, TypeVar

from pydantic import BaseModel

from ..model.clock import time_after
from ..model.instance import Instance, Storage, Window, per_period
from ..model.limits import Budget
from ..model.references import NOUNS, TERMS, is_series
from ..model.times import with_offset

M = TypeVar("M", bound=BaseModel)

LISTS = tuple(name for name in NOUNS if name != "budgets")


def window_of(instance: Instance, first: int, end: int) -> Instance:
    """Periods `first` to `end` - 1, counted from 0, with the initial state of the whole.

    A window that stops early asks of its end only what every schedule of the whole meets. So it
    leaves out the budgets that reach beyond it. The exception is a cyclic store, which cycles within it.
    """
    update: dict[str, Any] = {
        name: [_cut(part, first, end) for part in getattr(instance, name)] for name in LISTS
    }
    update |= {"periods": end - first, "penalties": _cut(instance.penalties, first, end)}
    if start := time_after(instance, first):
        update["start_time"] = with_offset(start)
    spans = ((budget, budget.span(instance.periods)) for budget in instance.budgets)
    update["budgets"] = [
        budget_within(own, instance, first, end) for own, span in spans if first <= span[0] and span[-1] < end
    ]
    if end < instance.periods:
        update["end_state"] = "free"
        update["storage"] = [
            cut.model_copy(update=_levels_in_reach(instance, store, end))
            for store, cut in zip(instance.storage, update["storage"], strict=True)
        ]
    return Window.model_construct(**vars(instance) | update)


def budget_within(budget: Budget, instance: Instance, first: int, end: int) -> Budget:
    """The budget on those of its periods that are in a window, with its limits as they are."""
    periods = [t - first + 1 for t in budget.span(instance.periods) if first <= t < end]
    return _cut(budget, first, end).model_copy(update={"periods": periods})


def _cut(part: M, first: int, end: int) -> M:
    update: dict[str, Any] = {}
    for name, value in vars(part).items():
        if name in TERMS:
            update[name] = {unit: _cut(offer, first, end) for unit, offer in value.items()}
        elif isinstance(value, list) and is_series(name):
            update[name] = value[first:end]
    return part.model_copy(update=update)


def _levels_in_reach(instance: Instance, store: Storage, end: int) -> dict[str, float]:
    """The levels before period `end` from which the store can still keep its later limits."""
    hours = instance.period_hours
    names = ["level_min_mwh", "capacity_mwh", "charge_max_mw", "charge_efficiency"]
    names += ["discharge_max_mw", "discharge_efficiency", "loss_per_period", "inflow_mw"]
    floor, ceiling, charge_mw, into, discharge_mw, out_of, loss, inflow_mw = (
        per_period(getattr(store, name), instance.periods) for name in names
    )
    high = ceiling[-1] if store.final_max_mwh is None else min(store.final_max_mwh, ceiling[-1])
    low = max(store.final_min_mwh, floor[-1])
    for t in () if store.cyclic else range(instance.periods - 1, end - 1, -1):
        kept = 1 - loss[t]
        low = max(
            (low - hours * (into[t] * charge_mw[t] + inflow_mw[t])) / kept if kept else 0.0, floor[t - 1]
        )
        high = min(
            (high + hours * discharge_mw[t] / out_of[t]) / kept if kept else ceiling[t - 1], ceiling[t - 1]
        )
        low = min(low, high)  # if they cross, the window that holds the cause will say so
    return {"final_min_mwh": low, "final_max_mwh": high}
