"""Buses, shunts, branches, interfaces and contingencies."""

import math
from typing import Any

from ...model.ac_data import lack
from ...model.faults import path_of, shown
from ...model.instance import NO_LIMIT_MW, Series, per_period
from ...model.rules import highest
from ..draft import Draft
from . import schema
from .clock import Clock

ByBus = dict[str, list[float]]


def add_grid(draft: Draft, clock: Clock, case: schema.Case) -> Series | None:
    """Returns the price of overload on the lines that name none."""
    shunt_mw, shunt_mvar = _shunts(draft, clock, case)
    for name, bus in case.buses.items():
        shunts = {"shunt_mw": shunt_mw.get(name), "shunt_mvar": shunt_mvar.get(name)}
        draft.add("buses", path_of("Buses", name), name, **vars(bus), **shunts)
    sections = {"Transmission lines": case.lines, "Branches": case.branches}
    lines = [
        (path_of(section, name), name, line)
        for section in sections
        for name, line in sections[section].items()
    ]
    # A line can only be hard if the instance has no price of overload of its own.
    some_hard = any(highest(line.overload_per_mwh or 0.0) < 0 for *_, line in lines)
    for origin, name, line in lines:
        penalty = (
            schema.FLOW_PENALTY if line.overload_per_mwh is None and some_hard else line.overload_per_mwh
        )
        price = None if penalty is None else clock.penalty(draft, origin, penalty)
        draft.add("lines", origin, name, **_line(draft, origin, name, line), overload_per_mwh=price)
    for name, interface in case.interfaces.items():
        origin = path_of("Interfaces", name)
        if (interface.min_mw, interface.max_mw) != (None, None):
            terms = {"lines": interface.lines, "min_mw": interface.min_mw, "max_mw": interface.max_mw}
            price = clock.penalty(draft, origin, interface.penalty)
            draft.add("interfaces", origin, name, **terms, violation_per_mwh=price)
    for name, contingency in case.contingencies.items():
        _add_contingency(draft, name, contingency)
    return clock.per_hour(schema.FLOW_PENALTY) if lines and not some_hard else None


def _shunts(draft: Draft, clock: Clock, case: schema.Case) -> tuple[ByBus, ByBus]:
    """The MW that each bus's shunts draw in each period, and the MVAr that they inject."""
    totals: tuple[ByBus, ByBus] = ({}, {})
    for name, shunt in case.shunts.items():
        status = per_period(shunt.status, clock.periods)
        if shunt.bus not in case.buses:
            draft.refuse(path_of("Shunt devices", name, "Bus"), f"unknown bus {shown(shunt.bus)}; correct it")
        elif len(status) != clock.periods:
            message = f"has {len(status)} values, but there are {clock.periods} time steps"
            draft.refuse(path_of("Shunt devices", name, "Status"), message)
        else:
            for total, pu in zip(totals, (shunt.conductance_pu, shunt.susceptance_pu), strict=True):
                if power := pu * case.parameters.base_mva:
                    before = total.get(shunt.bus, [0.0] * clock.periods)
                    total[shunt.bus] = [other + power * on for other, on in zip(before, status, strict=True)]
    return totals


def _line(draft: Draft, origin: str, name: str, line: schema.Line) -> dict[str, Any]:
    reactance, resistance = line.reactance_pu, line.resistance_pu
    if reactance is None and line.susceptance is None:
        draft.refuse(origin, "needs 'Reactance (p.u.)', or up to format 0.4 'Susceptance (S)'; add it")
    elif line.susceptance == 0 if reactance is None else (resistance and not reactance):
        draft.refuse(origin, "has a susceptance of 0, so the line carries nothing; remove the line")
    if line.tap_ratio != 1 or line.shift_rad:
        draft.warn("tap ratios and phase shifts are used only under AC, as in UnitCommitment.jl", name)
    no_emergency_limit = line.limit_mw is not None and line.emergency_limit_mw is None
    return {
        "from_bus": line.from_bus,
        "to_bus": line.to_bus,
        # The inverse of the series susceptance, x / (r² + x²).
        "reactance_pu": 1 / (line.susceptance or 1)
        if reactance is None
        else reactance and reactance + resistance * resistance / reactance,
        "limit_mw": line.limit_mw,
        "emergency_limit_mw": NO_LIMIT_MW if no_emergency_limit else line.emergency_limit_mw,
        "angle_min_deg": _degrees(line.angle_min_rad),
        "angle_max_deg": _degrees(line.angle_max_rad),
        **_for_ac(draft, origin, line),
    }


def _for_ac(draft: Draft, origin: str, line: schema.Line) -> dict[str, Any]:
    """Its DC model folds the resistance into the reactance, and leaves out the tap and the shift."""
    if line.conductance_pu < 0:
        lack(draft.metadata, f"{origin} has a negative shunt conductance, which makes power; correct it")
        return {}
    if not (1e-3 <= line.tap_ratio <= 1e3 and abs(line.shift_rad) < math.tau):
        lack(draft.metadata, f"{origin} has a tap ratio or a phase shift that is out of range; correct it")
        return {}
    return {
        "resistance_pu": line.resistance_pu,
        "charging_pu": line.charging_pu,
        "conductance_pu": line.conductance_pu,
        "ac_reactance_pu": line.reactance_pu if line.resistance_pu else None,
        "ac_tap_ratio": None if line.tap_ratio == 1 else line.tap_ratio,
        "ac_phase_shift_deg": math.degrees(line.shift_rad) or None,
    }


def _degrees(radians: float | None) -> float | None:
    return None if radians is None or abs(radians) >= math.tau else math.degrees(radians)


def _add_contingency(draft: Draft, name: str, contingency: schema.Contingency) -> None:
    origin, lines = path_of("Contingencies", name), list(dict.fromkeys(contingency.lines))
    if units := list(dict.fromkeys(contingency.generators + contingency.units)):
        draft.warn(
            "generator outages are met from reserve; UnitCommitment.jl's own model leaves them out", name
        )
        draft.add("contingencies", origin, name, lines=lines or None, generators=units)
    elif len(lines) > 1:
        draft.add("contingencies", origin, name, lines=lines)
    elif lines:
        draft.add("contingencies", origin, name, line=lines[0])
