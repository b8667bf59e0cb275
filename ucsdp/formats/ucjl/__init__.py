"""UnitCommitment.jl, formats 0.2 to 0.5."""

import re
from typing import Any

from ...model.faults import path_of, refusal, shown, validated
from ...model.instance import Instance
from ...model.part import Part
from ...model.validation import check_size
from ..draft import Draft
from . import schema
from .clock import Clock, clock_of
from .grid import add_grid
from .reactive import has_reactive_power, reactive_range
from .reserves import add_reserves
from .thermal import Unit

_NOT_NATIVE = {"kind", "simultaneous", "investment"}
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
    "lines.reactance_pu": " (its reactance)",
    "links.from_bus": "['Sink bus']",
    "links.to_bus": "['Source bus']",
    "interfaces.lines": ".Branches",
    "reserves.counts_toward": ".Parent",
    "contingencies.lines": "['Affected lines']",
    "generators.p_min_mw": "['Production cost curve (MW)']",
    "storage.exclusive": "['Allow simultaneous charging and discharging']",
    "contingencies.line": "['Affected lines']",
}


def read(document: dict[str, Any]) -> Instance:
    minor_version = _minor_version(document.get("Parameters"))
    case = validated(schema.Case, document)
    clock, draft = clock_of(case.parameters), Draft("UnitCommitment.jl", _SUFFIXES)
    draft.metadata |= {key: document[key] for key in ("SOURCE", "LICENSE") if key in document}
    thermal = {name: unit for name, unit in case.generators.items() if isinstance(unit, schema.Thermal)}
    check_size(clock.periods, len(case.buses) + sum(len(unit.curve_mw) for unit in thermal.values()))

    def add(kind: str, section: str, name: str, part: Part, **changed: Any) -> None:
        fields = {field: value for field, value in vars(part).items() if field not in _NOT_NATIVE}
        prices = {f: clock.per_hour(v) for f, v in fields.items() if f.endswith("_per_mwh") and v is not None}
        if isinstance(part, schema.Source):
            del fields["apparent_mva"]
            fields |= reactive_range(draft, path_of(section, name), part)
        draft.add(kind, path_of(section, name), name, **(fields | prices | changed))

    for_ac = has_reactive_power(case)
    overload = add_grid(draft, clock, case)
    for name, unit in case.generators.items():
        if isinstance(unit, schema.Thermal):
            Unit(draft, clock, name, unit).add(for_ac)
        else:
            add("renewables", "Generators", name, unit)
    for name, load in case.demand_bids.items():
        add("demand_bids", "Price-sensitive loads", name, load)
    for name, store in case.storage.items():
        both = store.simultaneous
        exclusive = [not allowed for allowed in both] if isinstance(both, list) else not both
        add("storage", "Storage units", name, store, exclusive=exclusive)
    for name, virtual in case.virtuals.items():
        _add_virtual(draft, clock, name, virtual)
    add_reserves(draft, clock, case, thermal)

    spreads = any(virtual.kind == "utc" for virtual in case.virtuals.values())
    balance = clock.penalty(draft, _SUFFIXES["penalties"], case.parameters.balance_penalty)
    return draft.finish(
        name=case.parameters.scenario_name,
        periods=clock.periods,
        period_minutes=clock.step_min,
        base_mva=case.parameters.base_mva,
        # From format 0.5 on, load may be curtailed, but no surplus is absorbed.
        penalties={
            "unserved_per_mwh": balance,
            "surplus_per_mwh": balance if minor_version < 5 else None,
            "overload_per_mwh": overload,
        },
        **({"copper_plate": True} if spreads and not (case.lines or case.branches) else {}),
    )


def _minor_version(parameters: Any) -> int:
    version = parameters.get("Version") if isinstance(parameters, dict) else None
    if version is None:
        return 2
    if not (found := re.match(r"\s*v?0\.([1-5])(?!\d)", shown(version).strip("'"))):
        raise refusal("Parameters.Version", f"format {shown(version)} is not supported, only 0.2 to 0.5")
    return int(found[1])


def _add_virtual(draft: Draft, clock: Clock, name: str, virtual: schema.Virtual) -> None:
    origin = path_of("Virtual transactions", name)
    price = virtual.offer if virtual.kind == "inc" else virtual.bid
    if price is None:
        draft.refuse(origin, f"needs {'an Offer' if virtual.kind == 'inc' else 'a Bid'} price ($/MW); add it")
        return
    price, size = clock.per_hour(price), {"p_max_mw": virtual.p_max_mw}
    if virtual.kind == "inc":
        draft.add("renewables", origin, name, bus=virtual.bus, cost_per_mwh=price, **size)
    elif virtual.kind == "dec":
        draft.add("demand_bids", origin, name, bus=virtual.bus, price_per_mwh=price, **size)
    else:
        # It injects at the source and withdraws at the sink, so as a link it runs from the sink.
        cost = [-value for value in price] if isinstance(price, list) else -price
        ends = {"from_bus": virtual.to_bus, "to_bus": virtual.from_bus}
        draft.add("links", origin, name, **ends, cost_per_mwh=cost, **size)
