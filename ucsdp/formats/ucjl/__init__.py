"""UnitCommitment.jl, formats 0.2 to 0.4."""

import re
from typing import Any

from ...model.faults import path_of, refusal, shown, validated
from ...model.instance import NO_LIMIT_MW, Instance, Series
from ...model.part import Part
from ...model.rules import highest, lowest
from ...model.validation import check_size
from ..draft import Draft
from . import schema
from .clock import Clock, clock_of
from .thermal import Unit

FLOW_PENALTY = 5000.0

_NOT_NATIVE = {"kind", "simultaneous", "susceptance", "reactance_ohms"}
_MODELS: dict[str, type[Part]] = {
    "buses": schema.Bus,
    "lines": schema.Line,
    "generators": schema.Thermal,
    "renewables": schema.Profiled,
    "demand_bids": schema.Load,
    "storage": schema.Store,
}
_SUFFIXES = {
    f"{kind}.{field}": path_of("_", str(info.alias))[1:]
    for kind, model in _MODELS.items()
    for field, info in model.model_fields.items()
} | {
    "buses": "Buses",
    "periods": "Parameters",
    "penalties": "Parameters['Power balance penalty ($/MW)']",
    "lines.reactance_pu": "['Susceptance (S)']",
    "generators.p_min_mw": "['Production cost curve (MW)']",
    "storage.exclusive": "['Allow simultaneous charging and discharging']",
    "contingencies.line": "['Affected lines']",
}


def read(document: dict[str, Any]) -> Instance:
    _check_version(document.get("Parameters"))
    case = validated(schema.Case, document)
    clock, draft = clock_of(case.parameters), Draft("UnitCommitment.jl", _SUFFIXES)
    draft.metadata |= {key: document[key] for key in ("SOURCE", "LICENSE") if key in document}
    thermal = {name: unit for name, unit in case.generators.items() if isinstance(unit, schema.Thermal)}
    check_size(clock.periods, len(case.buses) + sum(len(unit.curve_mw) for unit in thermal.values()))

    def add(kind: str, section: str, name: str, part: Part, **changed: Any) -> None:
        fields = {field: value for field, value in vars(part).items() if field not in _NOT_NATIVE}
        prices = {f: clock.per_hour(v) for f, v in fields.items() if f.endswith("_per_mwh") and v is not None}
        draft.add(kind, path_of(section, name), name, **(fields | prices | changed))

    for name, bus in case.buses.items():
        add("buses", "Buses", name, bus)
    for name, unit in case.generators.items():
        if isinstance(unit, schema.Thermal):
            Unit(draft, clock, name, unit).add()
        else:
            add("renewables", "Generators", name, unit)
    for name, load in case.demand_bids.items():
        add("demand_bids", "Price-sensitive loads", name, load)
    for name, store in case.storage.items():
        both = store.simultaneous
        exclusive = [not allowed for allowed in both] if isinstance(both, list) else not both
        add("storage", "Storage units", name, store, exclusive=exclusive)
    for name, line in case.lines.items():
        add("lines", "Transmission lines", name, line, **_line(draft, name, line))
    _add_contingencies(draft, case)
    _add_reserves(draft, clock, case, thermal)

    balance = clock.per_hour(case.parameters.balance_penalty)
    penalties = {"unserved_per_mwh": balance, "surplus_per_mwh": balance}
    return draft.finish(
        name=case.parameters.scenario_name,
        periods=clock.periods,
        period_minutes=clock.step_min,
        penalties=penalties | {"overload_per_mwh": clock.per_hour(FLOW_PENALTY) if case.lines else None},
    )


def _check_version(parameters: Any) -> None:
    version = parameters.get("Version") if isinstance(parameters, dict) else None
    if version is not None and not re.match(r"\s*v?0\.[1-4](?!\d)", shown(version).strip("'")):
        raise refusal("Parameters.Version", f"format {shown(version)} is not supported, only 0.2 to 0.4")


def _line(draft: Draft, name: str, line: schema.Line) -> dict[str, Any]:
    if not line.susceptance:
        path = path_of("Transmission lines", name, "Susceptance (S)")
        draft.refuse(path, "is 0, so the line carries nothing; remove the line")
    # With no phase shifts, only the ratios of susceptances matter.
    changed = {"reactance_pu": 1 / (line.susceptance or 1)}
    if line.limit_mw is not None and line.emergency_limit_mw is None:
        changed["emergency_limit_mw"] = NO_LIMIT_MW
    return changed


def _add_contingencies(draft: Draft, case: schema.Case) -> None:
    for name, contingency in case.contingencies.items():
        origin, lines = path_of("Contingencies", name), set(contingency.lines)
        if len(lines) > 1:
            draft.refuse(origin, f"an outage of {len(lines)} lines at once is not supported; list one line")
        elif lines:
            draft.add("contingencies", origin, name, line=lines.pop())


def _add_reserves(draft: Draft, clock: Clock, case: schema.Case, thermal: dict[str, schema.Thermal]) -> None:
    def shortfall(path: str, penalty: Series) -> Series | None:
        if highest(penalty) < 0:
            return None
        if highest(penalty) != lowest(penalty):
            draft.refuse(path, "a reserve penalty that varies in time is not supported; give one number")
        return clock.per_hour(highest(penalty))

    if isinstance(case.reserves, schema.SystemReserve):
        flags = {name: unit.spinning for name, unit in thermal.items() if unit.spinning is not False}
        draft.add(
            "reserves",
            "Reserves['Spinning (MW)']",
            "spinning",
            requirement_mw=case.reserves.requirement_mw,
            generators=list(flags),
            shortfall_per_mwh=shortfall("Parameters", case.parameters.shortfall_penalty),
            offers={
                name: {"max_mw": [NO_LIMIT_MW * allowed for allowed in flag]}
                for name, flag in flags.items()
                if isinstance(flag, list)
            },
        )
        return
    eligible: dict[str, list[str]] = {name: [] for name in case.reserves}
    for name, unit in thermal.items():
        if unit.spinning and case.reserves:
            draft.warn(
                "'Provides spinning reserves?' is not used: named products go by 'Reserve eligibility'", name
            )
        for wanted in dict.fromkeys(unit.products or ()):
            if wanted in eligible:
                eligible[wanted].append(name)
            else:
                path = path_of("Generators", name, "Reserve eligibility")
                draft.refuse(path, f"unknown reserve {shown(wanted)}; add it to 'Reserves' or remove it here")
    if case.reserves and highest(case.parameters.shortfall_penalty) >= 0:
        draft.warn("'Reserve shortfall penalty ($/MW)' is not used: named products have their own penalty")
    for name, product in case.reserves.items():
        origin = path_of("Reserves", name)
        terms = {"requirement_mw": product.requirement_mw, "generators": eligible[name]}
        draft.add(
            "reserves", origin, name, **terms, shortfall_per_mwh=shortfall(origin, product.shortfall_per_mwh)
        )
