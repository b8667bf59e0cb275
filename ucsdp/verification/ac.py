"""The AC equations, recomputed from a result's voltages and angles."""

import numpy as np
from numpy.typing import NDArray

from ..model.instance import NO_LIMIT_MW, Instance
from .injections import check_slack, injections_mw
from .limits import check_interfaces
from .schedule import Phasors, Schedule, reactive_sources
from .series import Floats, bus_rows, column, demand_mw, stack
from .violation import Findings, Kind, figure

Complexes = NDArray[np.complex128]

TOLERANCE_MVA = 1e-3
TOLERANCE_PU = 1e-6
TOLERANCE_DEG = 1e-4


def check_ac(instance: Instance, schedule: Schedule, state: Phasors, found: Findings) -> None:
    check_slack(instance, schedule, found)
    if instance.contingencies:
        found.add("contingency", "the instance has contingencies, which can't be checked under AC")
    sent, returned = line_flows_mva(instance, state)
    _check_balances(instance, schedule, state, sent, returned, found)
    _check_limits(instance, schedule, state, found)
    ids, carried = [line.id for line in instance.lines], np.maximum(np.abs(sent), np.abs(returned))
    limit = stack((line.limit_mw for line in instance.lines), instance.periods)
    limit = np.where(limit >= NO_LIMIT_MW, np.inf, limit) + schedule.overload_mw
    text = "line {id} carries {value} MVA, its limit is {limit}"
    found.at_most("line_limit", ids, carried, limit, text, ~(carried - limit <= TOLERANCE_MVA))
    check_interfaces(instance, schedule, sent.real, found)
    for names, reported, actual, text in (
        (ids, schedule.flow_mw, sent.real, "line {id} is reported at {value} MW"),
        (ids, state.flow_mvar, sent.imag, "line {id} is reported at {value} MVAr"),
        (ids, state.flow_mva, carried, "line {id} is reported at {value} MVA"),
        (
            ["losses_mw"],
            state.losses_mw,
            (sent + returned).real.sum(axis=0, keepdims=True),
            "{id} is {value}",
        ),
    ):
        if reported is not None:
            differs = ~(np.abs(reported - actual) <= TOLERANCE_MVA)
            found.equal("flow", names, reported, actual, text + ", but the voltages give {limit}", differs)


def line_flows_mva(instance: Instance, state: Phasors) -> tuple[Complexes, Complexes]:
    """The power that enters each line at its from end, and at its to end.

    An ideal transformer at the from end feeds a series impedance, with half of the shunt on either side.
    """
    lines = instance.lines

    def own(name: str) -> Floats:
        values = ((getattr(line, f"ac_{name}"), getattr(line, name)) for line in lines)
        return column(usual if special is None else special for special, usual in values)

    voltage = state.voltage_pu * np.exp(1j * np.radians(state.angle_deg))
    near = voltage[bus_rows(instance, (line.from_bus for line in lines))]
    near = near / (own("tap_ratio") * np.exp(1j * np.radians(own("phase_shift_deg"))))
    far = voltage[bus_rows(instance, (line.to_bus for line in lines))]
    shunt = (column(own.conductance_pu for own in lines) + 1j * column(own.charging_pu for own in lines)) / 2
    with np.errstate(all="ignore"):  # a line without impedance has no flow, which then fails the check
        current = (near - far) / (column(line.resistance_pu for line in lines) + 1j * own("reactance_pu"))
        sent, returned = near * np.conj(current + shunt * near), far * np.conj(shunt * far - current)
        return np.asarray(instance.base_mva * sent), np.asarray(instance.base_mva * returned)


def shunt_excess_mw(instance: Instance, state: Phasors) -> Floats:
    """By bus: what its shunt consumes beyond what it would at 1 p.u."""
    return stack((bus.shunt_mw for bus in instance.buses), instance.periods) * (state.voltage_pu**2 - 1)


def _check_balances(
    instance: Instance,
    schedule: Schedule,
    state: Phasors,
    sent: Complexes,
    returned: Complexes,
    found: Findings,
) -> None:
    buses, periods, demand = instance.buses, instance.periods, demand_mw(instance)
    served = 1 - schedule.unserved_mw / np.where(demand > 0, demand, np.inf)
    reactive = stack((bus.shunt_mvar for bus in buses), periods) * state.voltage_pu**2
    reactive -= stack((bus.demand_mvar for bus in buses), periods) * served
    np.add.at(
        reactive, bus_rows(instance, (own.bus for own in reactive_sources(instance))), state.reactive_mvar
    )
    excess = injections_mw(instance, schedule) - shunt_excess_mw(instance, state) + 1j * reactive
    np.subtract.at(excess, bus_rows(instance, (line.from_bus for line in instance.lines)), sent)
    np.subtract.at(excess, bus_rows(instance, (line.to_bus for line in instance.lines)), returned)
    for part, what, unit in ((excess.real, "supply", "MW"), (excess.imag, "reactive supply", "MVAr")):
        for row, t in np.argwhere(~(np.abs(part) <= TOLERANCE_MVA)).tolist():
            amount, side = abs(float(part[row, t])), "exceeds" if part[row, t] > 0 else "falls short of"
            message = f"{what} at bus '{buses[row].id}' {side} what it needs by {figure(amount)} {unit}"
            found.add("balance", message, buses[row].id, t + 1, amount)


def _check_limits(instance: Instance, schedule: Schedule, state: Phasors, found: Findings) -> None:
    def within(
        kind: Kind, ids: list[str], value: Floats, low: Floats, high: Floats, by: float, text: str
    ) -> None:
        allowed = np.clip(value, low, high)
        for row, t in np.argwhere(np.abs(value - allowed) > by).tolist():
            own, limit = float(value[row, t]), float(allowed[row, t])
            found.add(
                kind,
                text.format(id=f"'{ids[row]}'", value=own, limit=limit),
                ids[row],
                t + 1,
                abs(own - limit),
            )

    buses, lines, sources = instance.buses, instance.lines, reactive_sources(instance)
    low, high = column(bus.v_min_pu for bus in buses), column(bus.v_max_pu for bus in buses)
    text = "bus {id} is at {value:.7g} p.u., its voltage limit is {limit:g}"
    within("voltage", [bus.id for bus in buses], state.voltage_pu, low, high, TOLERANCE_PU, text)

    across = state.angle_deg[bus_rows(instance, (line.from_bus for line in lines))]
    across = across - state.angle_deg[bus_rows(instance, (line.to_bus for line in lines))]
    low, high = (
        column((line.angle_min_deg for line in lines), -np.inf),
        column(line.angle_max_deg for line in lines),
    )
    text = "line {id} spans {value:.7g} degrees, its angle limit is {limit:g}"
    within("angle", [line.id for line in lines], across, low, high, TOLERANCE_DEG, text)

    on = np.pad(schedule.on, ((0, len(sources) - len(schedule.on)), (0, 0)), constant_values=True)
    low = np.where(on, column((own.q_min_mvar for own in sources), -np.inf), 0.0)
    high = np.where(on, column(own.q_max_mvar for own in sources), 0.0)
    text = "{id} gives {value:.8g} MVAr, its reactive limit is {limit:g}"
    within("reactive", [own.id for own in sources], state.reactive_mvar, low, high, TOLERANCE_MVA, text)
