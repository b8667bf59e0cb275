"""A schedule's columns and duals as a result in the user's terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, take
from ..formulation.tight import Formulation
from ..market.prices import Signals, congestion, signals
from ..model.result import ById, Note, Prices, Result, StorageSchedule
from ..search.dispatch import Schedule

USED_MW = 1e-6
MOST_NOTES = 20  # of one kind


def by_id(elements: Sequence[Any], values: Floats, only_used: bool = False) -> ById:
    rows = zip(elements, (np.round(values, 10) + 0.0).tolist(), values.any(axis=1), strict=True)
    return {element.id: series for element, series, used in rows if used or not only_used}


def with_schedule(
    blank: Result, formulation: Formulation, schedule: Schedule, extended: Signals | None
) -> Result:
    instance, system, point = formulation.case.instance, formulation.system, schedule.point
    stores, reserves, units = system.stores, formulation.reserves, instance.generators
    charge, discharge = point[stores.charge.columns], point[stores.discharge.columns]
    storage = [by_id(instance.storage, values) for values in (charge, discharge, point[stores.level])]
    unserved, surplus = take(point, system.unserved.columns), take(point, system.surplus.columns)
    overload, shortfall = take(point, formulation.lines.overload), take(point, reserves.shortfall)
    warnings = [
        *_slack_notes(instance.buses, unserved, "{mw} of demand at bus '{id}' is not served"),
        *_slack_notes(instance.buses, surplus, "{mw} of surplus at bus '{id}' can't be absorbed"),
        *_slack_notes(instance.reserves, shortfall, "reserve '{id}' is short by {mw}"),
        *_slack_notes(
            instance.lines, overload, "line '{id}' is over its limit by {mw}", _causes(formulation, point)
        ),
        *_slack_notes(
            instance.storage,
            np.minimum(charge, discharge),
            "storage '{id}' charges and discharges at once ({mw}); set `exclusive` to forbid that",
        ),
    ]
    update = {
        "outcome": "feasible",
        "total_cost": schedule.cost,
        "commitment": dict(
            zip([unit.id for unit in units], schedule.commitment.on.astype(int).tolist(), strict=True)
        ),
        "dispatch_mw": by_id(units, formulation.output_mw(point))
        | by_id(instance.renewables, point[system.renewables.columns]),
        "reserve_mw": {
            product.id: _eligible(by_id(units, held), product.generators)
            for product, held in zip(instance.reserves, take(point, reserves.held), strict=True)
        },
        "cleared_mw": by_id(instance.demand_bids, point[system.bids.columns]),
        "flow_mw": by_id(instance.lines, formulation.lines.flows(point)),
        "unserved_mw": by_id(instance.buses, unserved, only_used=True),
        "surplus_mw": by_id(instance.buses, surplus, only_used=True),
        "overload_mw": by_id(instance.lines, overload, only_used=True),
        "reserve_shortfall_mw": by_id(instance.reserves, shortfall, only_used=True),
        "storage": {
            name: StorageSchedule(charge_mw=storage[0][name], discharge_mw=storage[1][name], level_mwh=level)
            for name, level in storage[2].items()
        },
        "prices": _prices(formulation, signals(formulation, schedule.duals)),
        "warnings": blank.warnings + warnings,
    }
    return with_extended(blank.model_copy(update=update), formulation, extended)


def with_extended(result: Result, formulation: Formulation, extended: Signals | None) -> Result:
    if result.prices is None or extended is None:
        return result
    instance = formulation.case.instance
    update = {
        "extended": by_id(instance.buses, extended.bus),
        "extended_reserve": by_id(instance.reserves, extended.reserve),
    }
    return result.model_copy(update={"prices": result.prices.model_copy(update=update)})


def _eligible(held: ById, generators: list[str] | None) -> ById:
    return held if generators is None else {name: held[name] for name in generators}


def _prices(formulation: Formulation, own: Signals) -> Prices:
    instance = formulation.case.instance
    return Prices(
        lmp=by_id(instance.buses, own.bus),
        congestion=by_id(instance.buses, congestion(formulation, own.bus)),
        lines=by_id(instance.lines, own.line),
        reserve=by_id(instance.reserves, own.reserve),
    )


def _causes(formulation: Formulation, point: Floats) -> dict[tuple[int, int], str]:
    """By line and period, the contingency behind an overload."""
    lines = formulation.lines
    if not take(point, lines.overload).any():
        return {}
    worst, names = lines.screen.beyond(lines.flows(point), 0.0), lines.screen.contingency_id
    cells = zip(worst.line.tolist(), worst.period.tolist(), worst.outage.tolist(), strict=True)
    return {
        (line, t): f" under contingency '{names[outage]}'" for line, t, outage in cells if outage in names
    }


def _slack_notes(
    elements: Sequence[Any], used_mw: Floats, text: str, causes: dict[tuple[int, int], str] | None = None
) -> list[Note]:
    """A note for each element that uses slack, at its worst period; the largest uses first."""
    using = np.flatnonzero((used_mw > USED_MW).any(axis=1))
    using = using[np.argsort(-used_mw[using].max(axis=1), kind="stable")]
    notes = []
    for index in using[:MOST_NOTES].tolist():
        period, others = int(used_mw[index].argmax()), int((used_mw[index] > USED_MW).sum()) - 1
        name, amount = elements[index].id, f"{used_mw[index, period]:,.6g} MW"
        message = (
            f"period {period + 1}: {text.format(id=name, mw=amount)}{(causes or {}).get((index, period), '')}"
        )
        if others:
            message += f" (the worst of {others + 1} periods)"
        notes.append(Note(message=message, element=name, period=period + 1))
    if len(using) > MOST_NOTES:
        notes.append(
            Note(message=f"{len(using) - MOST_NOTES:,} more warnings like the one before are left out")
        )
    return notes
