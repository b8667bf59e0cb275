"""Spinning, non-spinning and flexiramp reserves."""

from typing import Any

from ...model.faults import path_of, shown
from ...model.instance import NO_LIMIT_MW, Series, per_period
from ...model.rules import highest, lowest
from ..draft import Draft
from . import schema
from .clock import Clock

Units = dict[str, schema.Thermal]


def add_reserves(draft: Draft, clock: Clock, case: schema.Case, units: Units) -> None:
    if isinstance(case.reserves, schema.SystemReserve):
        _add_system_reserves(draft, clock, case.parameters, case.reserves, units)
        return
    eligible = _eligible(draft, case.reserves, units)
    if case.reserves and highest(case.parameters.shortfall_penalty) >= 0:
        draft.warn("'Reserve shortfall penalty ($/MW)' is not used: named products have their own penalty")
    for name, unit in units.items():
        wanted = [case.reserves.get(product) for product in set(unit.products or ())]
        count = sum(product is not None and product.kind == "non-spinning" for product in wanted)
        if count > 1 and count * highest(unit.offline_mw) > lowest(unit.curve_mw[-1]):
            draft.warn("all non-spinning reserve of a unit together is held to its maximum output", name)
    for name, product in case.reserves.items():
        origin = path_of("Reserves", name)
        terms: dict[str, Any] = {
            "generators": eligible[name],
            "shortfall_per_mwh": _shortfall(draft, clock, origin, product.shortfall_per_mwh),
        }
        if product.kind == "flexiramp":
            if product.parent is not None:
                draft.refuse(f"{origin}.Parent", "a flexiramp product can't count toward another; remove it")
            for direction in ("up", "down"):
                _add_flexiramp(draft, clock, origin, f"{name}-{direction}", product.requirement_mw, terms)
            continue
        if product.parent is not None:
            terms["counts_toward"] = [product.parent]
        if product.kind == "non-spinning":
            terms["offers"] = {
                unit: {"max_mw": 0, "offline_max_mw": units[unit].offline_mw} for unit in eligible[name]
            }
        draft.add("reserves", origin, name, requirement_mw=product.requirement_mw, **terms)


def _add_system_reserves(
    draft: Draft, clock: Clock, parameters: schema.Parameters, reserve: schema.SystemReserve, units: Units
) -> None:
    """Format 0.2: a unit may hold each kind unless it says no."""

    def terms(flag: str, penalty: Series) -> dict[str, Any]:
        flags = {
            name: getattr(unit, flag) for name, unit in units.items() if getattr(unit, flag) is not False
        }
        caps = {
            name: [NO_LIMIT_MW * may for may in flag]
            for name, flag in flags.items()
            if isinstance(flag, list)
        }
        return {
            "generators": list(flags),
            "shortfall_per_mwh": _shortfall(draft, clock, "Parameters", penalty),
            "offers": {name: {"max_mw": cap} for name, cap in caps.items()},
        }

    spinning = terms("spinning", parameters.shortfall_penalty)
    draft.add(
        "reserves", "Reserves['Spinning (MW)']", "spinning", requirement_mw=reserve.requirement_mw, **spinning
    )
    for direction, mw in ("up", reserve.up), ("down", reserve.down):
        if highest(mw):
            origin = path_of("Reserves", f"{direction.title()}-flexiramp (MW)")
            flexible = terms("flexible", parameters.flexiramp_penalty)
            _add_flexiramp(draft, clock, origin, f"flexiramp-{direction}", mw, flexible)


def _add_flexiramp(
    draft: Draft, clock: Clock, origin: str, name: str, mw: Series, terms: dict[str, Any]
) -> None:
    """Room to ramp into the next period, so none is needed in the last. `name` ends in the direction."""
    draft.warn(
        "flexiramp is held within a running unit's limits and one time step's ramp; UnitCommitment.jl's "
        "experimental model also looks at the unit's next status, so its cost may differ"
    )
    draft.add(
        "reserves",
        origin,
        name,
        requirement_mw=[*per_period(mw, clock.periods)[:-1], 0.0],
        direction=name.rpartition("-")[2],
        response_minutes=clock.step_min,
        within_ramp=False,
        **terms,
    )


def _eligible(draft: Draft, products: dict[str, schema.Product], units: Units) -> dict[str, list[str]]:
    eligible: dict[str, list[str]] = {name: [] for name in products}
    for name, unit in units.items():
        if unit.spinning and products:
            draft.warn(
                "'Provides spinning reserves?' is not used: named products go by 'Reserve eligibility'", name
            )
        for wanted in dict.fromkeys(unit.products or ()):
            if wanted in eligible:
                eligible[wanted].append(name)
            else:
                path = path_of("Generators", name, "Reserve eligibility")
                draft.refuse(path, f"unknown reserve {shown(wanted)}; add it to 'Reserves' or remove it here")
    return eligible


def _shortfall(draft: Draft, clock: Clock, path: str, penalty: Series) -> Series | None:
    return clock.penalty(draft, path, highest(penalty) if highest(penalty) == lowest(penalty) else penalty)
