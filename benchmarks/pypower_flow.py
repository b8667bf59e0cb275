"""PYPOWER's power flow as an independent judge of an AC result."""

from typing import Any

import numpy as np

import ucsdp
from ucsdp.model.instance import per_period

LOAD_BUS, HELD_BUS, SLACK_BUS = 1, 2, 3


def power_flow(instance: ucsdp.Instance, result: ucsdp.Result, t: int = 0) -> tuple[Any, Any, float]:
    """Voltages, angles and losses from a flat start, given the running units' outputs and voltages."""
    from pypower.api import ppoption, runpf

    row = {bus.id: index for index, bus in enumerate(instance.buses)}
    buses = np.tile([0.0, LOAD_BUS, 0, 0, 0, 0, 1, 1, 0, 100, 1, 2, 0], (len(row), 1))
    for own, bus in zip(buses, instance.buses, strict=True):
        series = (bus.demand_mw, bus.demand_mvar, bus.shunt_mw, bus.shunt_mvar)
        own[0], own[2:6] = row[bus.id], [per_period(each, instance.periods)[t] for each in series]
    running = [unit for unit in instance.generators if result.commitment[unit.id][t]]
    running.sort(key=lambda unit: -result.dispatch_mw[unit.id][t])  # the largest is the slack
    units = np.tile([0, 0, 0, 1e4, -1e4, 1, 100, 1, 1e5, *[0.0] * 12], (len(running), 1))
    for own, unit in zip(units, running, strict=True):
        own[[0, 1, 5]] = row[unit.bus], result.dispatch_mw[unit.id][t], result.voltage_pu[unit.bus][t]
    buses[units[:, 0].astype(int), 1], buses[int(units[0, 0]), 1] = HELD_BUS, SLACK_BUS
    lines = np.tile([0.0] * 10 + [1, -360, 360], (len(instance.lines), 1))
    for own, line in zip(lines, instance.lines, strict=True):
        own[:2], own[8:10] = (row[line.from_bus], row[line.to_bus]), (line.tap_ratio, line.phase_shift_deg)
        own[2:5] = line.resistance_pu, line.reactance_pu, line.charging_pu
    data = {"version": "2", "baseMVA": instance.base_mva, "bus": buses, "gen": units, "branch": lines}
    found, converged = runpf(data, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-9, PF_MAX_IT=30))
    if not converged:
        raise ArithmeticError("PYPOWER's power flow did not converge")
    return found["bus"][:, 7], found["bus"][:, 8] - found["bus"][0, 8], found["branch"][:, [13, 15]].sum()
