"""Egret's JSON, as its unit commitment reads it by default: a PTDF model with slack at every bus."""

from typing import Any

from ...model.faults import path_of, shown, validated
from ...model.instance import Instance, per_period
from ...model.validation import check_size
from ...model.values import MAX_MONEY
from ..draft import Draft
from . import schema
from .checks import check
from .grid import add_branches, add_buses, add_links
from .reserves import Services, add_basic_reserve
from .thermal import Unit

Ids = dict[tuple[str, str], str]
"""By kind of element and name: the id that it got."""

_SUFFIXES = {
    "buses": "elements.bus",
    "base_mva": "system.baseMVA",
    **{f"{kind}.bus": ".bus" for kind in ("generators", "renewables", "storage", "demand_bids")},
    **{f"{kind}.{end}": f".{end}" for kind in ("lines", "links") for end in ("from_bus", "to_bus")},
    **{f"{kind}.p_{end}_mw": f".p_{end}" for kind in ("generators", "renewables") for end in ("min", "max")},
    "generators.cost": ".p_cost",
    "generators.startup_cost": ".startup_cost",
    "demand_bids.p_max_mw": ".p_load",
    "lines.reactance_pu": ".reactance",
    "lines.tap_ratio": ".transformer_tap_ratio",
    "lines.phase_shift_deg": ".transformer_phase_shift",
    "interfaces.lines": ".lines",
    "contingencies.line": ".branch_contingency",
}


def read(document: dict[str, Any]) -> Instance:
    case, draft = validated(schema.Case, document), Draft("Egret", _SUFFIXES)
    system, elements = case.system, case.elements
    periods, hours = len(system.time_keys), system.time_period_length_minutes / 60
    check_size(
        periods,
        sum(map(len, vars(elements).values())) + sum(len(load.bus) for load in elements.load.values()),
    )
    check(draft, case)

    add_buses(draft, case)
    add_branches(draft, case, set(document["elements"].get("branch") or ()))
    thermal = {name: unit for name, unit in elements.generator.items() if isinstance(unit, schema.Thermal)}
    units = {name: Unit(draft, name, unit, periods, hours) for name, unit in thermal.items()}
    ids: Ids = {("generator", name): name for name in elements.generator}
    for name, generator in elements.generator.items():
        if isinstance(generator, schema.Thermal):
            units[name].add()
        else:
            terms = {
                "p_min_mw": generator.p_min,
                "p_max_mw": generator.p_max,
                "cost_per_mwh": generator.p_cost,
            }
            origin = path_of("elements", "generator", name)
            draft.add("renewables", origin, name, bus=generator.bus, **terms, kind=generator.fuel or None)
    for name, store in elements.storage.items():
        ids["storage", name] = _add_storage(draft, name, store, periods, hours)
    _add_bids(draft, elements)
    add_links(draft, case)
    _add_security_constraints(draft, elements, ids, document["elements"])
    _add_fuel_supplies(draft, case, thermal, units)
    add_basic_reserve(draft, case)
    Services(draft, case).add(thermal)
    return draft.finish(
        name=system.name,
        periods=periods,
        period_minutes=system.time_period_length_minutes,
        base_mva=system.base_mva,
        penalties=dict.fromkeys(("unserved_per_mwh", "surplus_per_mwh"), system.load_mismatch_cost),
        **(draft.islands() if elements.branch or elements.dc_branch else {}),
    )


def _add_storage(draft: Draft, name: str, store: schema.Storage, periods: int, hours: float) -> str:
    origin, mwh = path_of("elements", "storage", name), store.energy_capacity
    ranges = {
        "input": store.max_charge_rate - store.min_charge_rate,
        "output": store.max_discharge_rate - store.min_discharge_rate,
    }
    for side, range_mw in ranges.items():
        for field in (f"ramp_up_{side}_60min", f"ramp_down_{side}_60min"):
            if getattr(store, field) * hours < range_mw:
                draft.refuse(
                    f"{origin}.{field}", "a ramp limit on storage is not supported; raise it above the rate"
                )
    if store.discharge_efficiency not in (None, store.discharge_efficienty):
        draft.warn(
            "discharge_efficiency is not used, as in Egret, which reads only 'discharge_efficienty'", name
        )
    end = store.initial_state_of_charge if store.end_state_of_charge is None else store.end_state_of_charge
    loss = 1 - store.retention_rate_60min**hours
    return draft.add(
        "storage",
        origin,
        name,
        bus=store.bus,
        capacity_mwh=mwh,
        level_min_mwh=store.minimum_state_of_charge * mwh,
        initial_mwh=store.initial_state_of_charge * mwh,
        final_min_mwh=end * mwh,
        charge_min_mw=store.min_charge_rate,
        charge_max_mw=store.max_charge_rate,
        discharge_min_mw=store.min_discharge_rate,
        discharge_max_mw=store.max_discharge_rate,
        charge_efficiency=store.charge_efficiency,
        discharge_efficiency=store.discharge_efficienty,
        charge_cost_per_mwh=store.charge_cost,
        discharge_cost_per_mwh=store.discharge_cost,
        loss_per_period=loss and [0.0, *[loss] * (periods - 1)],  # The initial level loses nothing.
        exclusive=True,
    )


def _add_bids(draft: Draft, elements: schema.Elements) -> None:
    for name, load in elements.load.items():
        origin = path_of("elements", "load", name)
        if load.p_price is not None and list(load.bus.values()) != [1]:
            draft.refuse(f"{origin}.bus", "a load with a p_price must be at one bus; split it")
        elif load.p_price is not None:
            terms = {"bus": next(iter(load.bus)), "p_max_mw": load.p_load, "price_per_mwh": load.p_price}
            draft.add("demand_bids", origin, name, **terms)


def _add_security_constraints(
    draft: Draft, elements: schema.Elements, ids: Ids, listed: dict[str, Any]
) -> None:
    """`listed` also has the elements that are out of service, which add nothing to a sum."""
    for name, constraint in elements.security_constraint.items():
        origin, outputs = path_of("elements", "security_constraint", name), {}
        for kind, weights in constraint.coefs.items():
            for member, weight in weights.items():
                if (kind, member) in ids:
                    outputs[ids[kind, member]] = weight
                elif member not in (listed.get(kind) or ()):
                    draft.refuse(
                        f"{origin}.coefs", f"unknown {kind} {shown(member)}; correct it, or remove it"
                    )
        limits = {"min_mw": constraint.lower_bound, "max_mw": constraint.upper_bound}
        if any(limit is not None for limit in limits.values()):
            key = f"{name}-security" if name in elements.interface else name
            draft.add(
                "interfaces",
                origin,
                key,
                outputs=outputs,
                **limits,
                violation_per_mwh=constraint.violation_penalty,
            )


def _add_fuel_supplies(
    draft: Draft, case: schema.Case, thermal: dict[str, schema.Thermal], units: dict[str, Unit]
) -> None:
    users: dict[str | None, list[str]] = {}
    for name, unit in thermal.items():
        users.setdefault(unit.fuel_supply, []).append(name)
        if unit.fuel_supply is not None and unit.fuel_supply not in case.elements.fuel_supply:
            draft.warn("a fuel_supply that is not among the elements sets no limit", name)
    for name, supply in case.elements.fuel_supply.items():
        for period, available in enumerate(per_period(supply.fuel_available, len(case.system.time_keys))):
            if name in users and available < MAX_MONEY:  # Files write 1e100 for no limit.
                usage = {user: units[user].fuel_usage(period) for user in users[name]}
                origin = path_of("elements", "fuel_supply", name)
                draft.add(
                    "budgets",
                    origin,
                    f"{name}-{period + 1}",
                    usage=usage,
                    periods=[period + 1],
                    max=available,
                )
