"""A schedule's columns and duals as a result in the user's terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, take
from ..formulation.tight import Formulation
from ..market.prices import Signals, clearing_prices, congestion
from ..market.slack import slack_warnings
from ..model.result import ById, LinkSchedule, Prices, Result, StorageSchedule
from ..search.dispatch import Schedule


def by_id(elements: Sequence[Any], values: Floats, only_used: bool = False) -> ById:
    rows = zip(elements, (np.round(values, 10) + 0.0).tolist(), np.count_nonzero(values, axis=1), strict=True)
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
        "prices": _prices(formulation, clearing_prices(formulation, schedule)),
        "links": _links(formulation, point),
    }
    result = blank.model_copy(update=update)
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


def _links(formulation: Formulation, point: Floats) -> dict[str, LinkSchedule]:
    elements, links = formulation.case.instance.links, formulation.system.links
    flow_mw = links.flow_mw(point)
    leaves, arrives = by_id(elements, flow_mw), by_id(elements, links.terms.delivered_mw(flow_mw))
    return {name: LinkSchedule(from_mw=leaves[name], to_mw=arrives[name]) for name in leaves}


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
