"""Buses with their loads, branches, interfaces and contingencies."""

from collections import defaultdict

from ...model.faults import path_of, shown
from ...model.instance import NO_LIMIT_MW, per_period
from ..draft import Draft
from .schema import Case


def add_buses(draft: Draft, case: Case) -> None:
    elements, periods = case.elements, len(case.system.time_keys)
    demands: dict[str, list[float]] = {}
    shunts = defaultdict[str, float](float)

    def is_known(bus: str, *steps: str) -> bool:
        if bus not in elements.bus:
            draft.refuse(
                path_of("elements", *steps, "bus"), f"unknown bus {shown(bus)}; correct it, or add it"
            )
        return bus in elements.bus

    for name, load in elements.load.items():
        for bus, share in load.bus.items():
            if is_known(bus, "load", name) and load.p_price is None:
                pairs = zip(demands.get(bus, [0.0] * periods), per_period(load.p_load, periods), strict=True)
                demands[bus] = [before + share * mw for before, mw in pairs]
    for name, shunt in elements.shunt.items():
        if is_known(shunt.bus, "shunt", name) and shunt.shunt_type == "fixed":
            shunts[shunt.bus] += shunt.gs
    for name in elements.bus:
        draft.add(
            "buses",
            path_of("elements", "bus", name),
            name,
            demand_mw=demands.get(name),
            shunt_mw=shunts.get(name),
        )


def add_branches(draft: Draft, case: Case, all_branches: set[str]) -> None:
    """`all_branches` includes those out of service, which interfaces and contingencies may still list."""
    elements, live = case.elements, set()
    for name, branch in elements.branch.items():
        origin, outages = path_of("elements", "branch", name), per_period(branch.planned_outage, 1)
        if all(outages):
            continue
        if any(outages):
            draft.refuse(
                f"{origin}.planned_outage",
                "an outage in only some periods is not supported; split the horizon",
            )
        transformer = branch.branch_type == "transformer"
        live.add(name)
        draft.add(
            "lines",
            origin,
            name,
            from_bus=branch.from_bus,
            to_bus=branch.to_bus,
            reactance_pu=branch.reactance,
            tap_ratio=branch.transformer_tap_ratio if transformer else None,
            phase_shift_deg=branch.transformer_phase_shift if transformer else None,
            limit_mw=branch.rating_long_term,
            emergency_limit_mw=branch.rating_emergency,
            overload_per_mwh=branch.violation_penalty,
        )
    out = all_branches - live
    for name, interface in elements.interface.items():
        origin, weights = path_of("elements", "interface", name), defaultdict[str, float](float)
        if len(interface.lines) != len(interface.line_orientation):
            draft.refuse(f"{origin}.line_orientation", "must have one value for each of the lines")
        for line, weight in zip(interface.lines, interface.line_orientation, strict=False):
            if weight and line not in out:
                weights[line] = weight
        limits = {"min_mw": interface.minimum_limit, "max_mw": interface.maximum_limit}
        if weights and any(limit is not None for limit in limits.values()):
            draft.add(
                "interfaces",
                origin,
                name,
                lines=weights,
                **limits,
                violation_per_mwh=interface.violation_penalty,
            )
    usual = case.system.contingency_flow_violation_cost
    for name, contingency in elements.contingency.items():
        prices = contingency.violation_penalty, usual, case.system.load_mismatch_cost / 2
        if contingency.branch_contingency not in out:
            terms = {
                "line": contingency.branch_contingency,
                "overload_per_mwh": next(p for p in prices if p is not None),
            }
            draft.add("contingencies", path_of("elements", "contingency", name), name, **terms)


def add_links(draft: Draft, case: Case) -> None:
    periods = len(case.system.time_keys)
    for name, branch in case.elements.dc_branch.items():
        ratings = per_period(
            NO_LIMIT_MW if branch.rating_long_term is None else branch.rating_long_term, periods
        )
        limits = [
            0.0 if out else mw
            for mw, out in zip(ratings, per_period(branch.planned_outage, periods), strict=True)
        ]
        draft.add(
            "links",
            path_of("elements", "dc_branch", name),
            name,
            from_bus=branch.from_bus,
            to_bus=branch.to_bus,
            p_min_mw=[-mw for mw in limits],
            p_max_mw=limits,
        )
