"""Some periods of a schedule as an instance of their own, which the ordinary sequence can solve.

An instance can't state all that ties a window to later periods, so its solution is only a proposal.
"""

from typing import Any

import numpy as np

from ..arrays import Bools, Floats, take
from ..formulation.tight import Formulation
from ..market.windows import budget_within, window_of
from ..model.instance import Generator, Initial, Instance, Storage
from ..model.limits import Budget
from .timeline import Window

PINNED = 2  # last periods in which no status changes, so that ramps can lead back to the schedule


def excerpt(formulation: Formulation, window: Window, point: Floats) -> Instance:
    """It starts from the state that `point` has reached, and ends in one from which `point` goes on."""
    instance, span = formulation.case.instance, window.span
    part = window_of(instance, span.start, span.stop)
    units = [_unit(formulation, row, unit, span, point) for row, unit in enumerate(part.generators)]
    levels = point[formulation.system.stores.level].clip(min=0.0)
    stores = [_store(store, level, span) for store, level in zip(part.storage, levels, strict=True)]
    update = {"generators": units, "storage": stores, "budgets": _budgets(formulation, window, point)}
    return part.model_copy(update=update)


def _unit(formulation: Formulation, row: int, unit: Generator, span: range, point: Floats) -> Generator:
    fleet, on, update = formulation.fleet, point[formulation.on[row]] > 0.5, dict[str, Any]()
    if span.start:
        last = span.start - 1
        lasted = _run(on[last::-1])
        if lasted == span.start and on[0] == fleet.was_on[row, 0]:
            lasted = min(lasted + int(fleet.was_for[row, 0]), 10**9)
        power_mw = float(fleet.p_min[row, last] + take(point, formulation.above[row, last]))
        if not on[span.start]:  # a solver's last digits must not keep it from stopping
            power_mw = min(power_mw, float(fleet.stop_mw[row, last]))
        update["initial"] = Initial(
            on=bool(on[last]), periods=lasted, power_mw=power_mw if on[last] else None
        )
    if span.stop < len(on):
        last = span.stop - 1
        later, least = _run(on[last:]) - 1, int((fleet.min_up if on[last] else fleet.min_down)[row, 0])
        owed = least - later if span.stop + later < len(on) else 0
        status = fleet.status[row, span.start : span.stop].copy()
        pinned = slice(-max(owed, min(PINNED, len(span) // 4), 1), None)
        status[pinned] = on[span.start : span.stop][pinned]
        update["status"] = [None if np.isnan(own) else bool(own) for own in status.tolist()]
    return unit.model_copy(update=update)


def _run(on: Bools) -> int:
    """For how many periods the first status lasts."""
    return int(np.argmax(on != on[0])) or len(on)


def _store(store: Storage, level_mwh: Floats, span: range) -> Storage:
    if len(span) == len(level_mwh):
        return store
    update: dict[str, Any] = {"cyclic": False}
    if span.start or store.cyclic:
        update["initial_mwh"] = float(level_mwh[span.start - 1])
    if span.stop < len(level_mwh) or store.cyclic:
        update["final_min_mwh"] = update["final_max_mwh"] = float(level_mwh[span.stop - 1])
    return store.model_copy(update=update)


def _budgets(formulation: Formulation, window: Window, point: Floats) -> list[Budget]:
    """Each with what the other periods leave of its limits."""
    instance, own, span, left = (
        formulation.case.instance,
        formulation.budgets,
        window.span,
        window.within(point),
    )
    budgets = []
    for budget, row, scale, counted in zip(instance.budgets, own.rows, own.scale, own.counted, strict=True):
        if counted[span.start : span.stop].any() and (place := window.rows == row).any():
            sides = {"min": left.row_lower[place][0], "max": left.row_upper[place][0]}
            limits = {
                name: float(scale * side) if np.isfinite(side) else None for name, side in sides.items()
            }
            budgets.append(budget_within(budget, instance, span.start, span.stop).model_copy(update=limits))
    return budgets
