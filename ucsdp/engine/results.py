"""A schedule's columns and duals as a result in the user's terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, table, take
from ..formulation.tight import Formulation
from ..market.prices import Signals, clearing_prices, congestion
from ..market.settlement import schedule_of
from ..market.slack import slack_warnings
from ..model.instance import Instance
from ..model.result import ById, LinkSchedule, Prices, Result, StorageSchedule
from ..search.dispatch import Schedule
from ..verification.limits import budget_use


def by_id(elements: Sequence[Any], values: Floats, only_used: bool = False) -> ById:
    used = np.flatnonzero(values.any(axis=1))
    series = dict(zip(used.tolist(), (np.round(values[used], 10) + 0.0).tolist(), strict=True))
    if only_used:
        return {elements[row].id: own for row, own in series.items()}
    rows = zip(range(len(values)), elements, strict=True)
    return {element.id: series.get(row) or [0.0] * values.shape[1] for row, element in rows}


def with_schedule(
    blank: Result,
    formulation: Formulation,
    schedule: Schedule,
    extended: Signals | None,
    prices: Signals | None = None,
) -> Result:
    """Without `prices`, they are worked out from the schedule's DC dispatch."""
    instance, system = formulation.case.instance, formulation.system
    # Lines may have gained rows, and with them slacks, since the schedule was dispatched.
    point = np.pad(schedule.point, (0, formulation.model.columns - len(schedule.point)))
    stores, reserves, units = system.stores, formulation.reserves, instance.generators
    charge, discharge = _netted(instance, point[stores.charge.columns], point[stores.discharge.columns])
    storage = [
        by_id(instance.storage, values)
        for values in (charge, discharge, point[stores.level], take(point, stores.spill))
    ]
    unserved, surplus = take(point, system.unserved.columns), take(point, system.surplus.columns)
    overload, shortfall = take(point, formulation.lines.overload), take(point, reserves.shortfall)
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
            | _eligible(by_id(instance.storage, stored), product.storage)
            for product, held, stored in zip(
                instance.reserves, reserves.by_unit(point), take(point, reserves.stored), strict=True
            )
        },
        "cleared_mw": by_id(instance.demand_bids, point[system.bids.columns]),
        "flow_mw": by_id(instance.lines, formulation.lines.flows(point)),
        "unserved_mw": by_id(instance.buses, unserved, only_used=True),
        "surplus_mw": by_id(instance.buses, surplus, only_used=True),
        "overload_mw": by_id(instance.lines, overload, only_used=True),
        "reserve_shortfall_mw": by_id(instance.reserves, shortfall, only_used=True),
        "storage": {
            store.id: StorageSchedule(
                charge_mw=storage[0][store.id],
                discharge_mw=storage[1][store.id],
                level_mwh=storage[2][store.id],
                spill_mw=storage[3][store.id] if store.inflow_mw else None,
            )
            for store in instance.storage
        },
        "prices": _prices(formulation, prices or clearing_prices(formulation, schedule)),
        "links": _links(formulation, point),
        "interface_mw": by_id(instance.interfaces, system.interfaces.sums_mw(point)),
        "interface_violation_mw": by_id(
            instance.interfaces, take(point, system.interfaces.slack).sum(axis=0), only_used=True
        ),
        "budget_violation": by_id(instance.budgets, formulation.budgets.violation(point), only_used=True),
        "pickup_mw": {
            case: by_id([*units, *instance.storage], take(point, columns), only_used=True)
            for case, columns in formulation.pickups.items()
        },
        "contingency_overload_mw": _contingency_overloads(formulation, point),
    }
    result = blank.model_copy(update=update)
    if instance.budgets:
        result.budget_use = by_id(instance.budgets, budget_use(instance, schedule_of(instance, result)))
    result.warnings = blank.warnings + slack_warnings(instance, result, formulation.case.screen)
    return with_extended(result, formulation, extended)


def with_extended(result: Result, formulation: Formulation, extended: Signals | None) -> Result:
    if result.prices is None or extended is None:
        return result
    instance = formulation.case.instance
    update = {
        "extended": by_id(instance.buses, extended.bus),
        "extended_reserve": by_id(instance.reserves, extended.reserve),
    }
    return result.model_copy(update={"prices": result.prices.model_copy(update=update)})


def _netted(instance: Instance, charge_mw: Floats, discharge_mw: Floats) -> tuple[Floats, Floats]:
    """Where a round trip loses and costs nothing, doing both at once is only the solver's way to idle."""

    def series(name: str) -> Floats:
        return table((getattr(store, name) for store in instance.storage), instance.periods)

    counted = {name for budget in instance.budgets for name in budget.usage}
    free = series("charge_efficiency") * series("discharge_efficiency") == 1
    free &= series("charge_cost_per_mwh") + series("discharge_cost_per_mwh") == 0
    free &= series("charge_min_mw") + series("discharge_min_mw") == 0
    free[[store.id in counted for store in instance.storage]] = False
    both_mw = np.minimum(charge_mw, discharge_mw) * free
    return charge_mw - both_mw, discharge_mw - both_mw


def _links(formulation: Formulation, point: Floats) -> dict[str, LinkSchedule]:
    elements, links = formulation.case.instance.links, formulation.system.links
    flow_mw = links.flow_mw(point)
    leaves, arrives = by_id(elements, flow_mw), by_id(elements, links.terms.delivered_mw(flow_mw))
    return {name: LinkSchedule(from_mw=leaves[name], to_mw=arrives[name]) for name in leaves}


def _contingency_overloads(formulation: Formulation, point: Floats) -> dict[str, ById]:
    lines, instance = formulation.lines, formulation.case.instance
    # Pricing gives rows, and with them slacks, to limits that the schedule has only reached.
    point = np.pad(point, (0, formulation.model.columns - len(point)))
    limits, overload = lines.active, take(point, lines.case_overload)
    found = {}
    for outage in np.unique(limits.outage[overload > 0]).tolist():
        its, by_line = limits.outage == outage, np.zeros(lines.overload.shape)
        np.add.at(by_line, (limits.line[its], limits.period[its]), overload[its])
        found[lines.screen.contingency_id[outage]] = by_id(instance.lines, by_line, only_used=True)
    return found


def _eligible(held: ById, generators: list[str] | None) -> ById:
    return held if generators is None else {name: held[name] for name in generators}


def _prices(formulation: Formulation, own: Signals) -> Prices:
    instance = formulation.case.instance
    return Prices(
        lmp=by_id(instance.buses, own.bus),
        congestion=by_id(instance.buses, congestion(formulation, own.bus)),
        lines=by_id(instance.lines, own.line),
        reserve=by_id(instance.reserves, own.reserve),
        interfaces=by_id(instance.interfaces, own.interface),
        budgets=by_id(instance.budgets, own.budget),
    )
