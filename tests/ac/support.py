"""Small AC cases, and PYPOWER as an independent judge of their solutions."""

import json
from functools import cache

import numpy as np
from pypower.api import ppoption, runpf

import ucsdp
from tests.solver import running
from ucsdp.model.instance import per_period

CASES = running.CASES / "ac"


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def solve(instance, start=None, **options):
    result = running.solve(instance, start, power_flow="ac", **options)
    assert ucsdp.verify(instance, result) == []
    return result


@cache
def solved(name):
    return solve(case(name))


def two_towns(periods=1, **more):
    """A cheap plant far from the town, and a dear one in it that alone can hold the town's voltage."""
    return {
        "periods": periods,
        "buses": [
            {"id": "plant", "v_min_pu": 0.95, "v_max_pu": 1.05},
            {"id": "town", "demand_mw": 100, "demand_mvar": 50, "v_min_pu": 0.95, "v_max_pu": 1.05},
        ],
        "lines": [
            {"id": "l", "from_bus": "plant", "to_bus": "town", "resistance_pu": 0.02, "reactance_pu": 0.2}
        ],
        "generators": [
            {"id": "far", "bus": "plant", "p_max_mw": 200, "cost": {"linear": 10}},
            {
                "id": "near",
                "bus": "town",
                "p_max_mw": 50,
                "q_min_mvar": -60,
                "q_max_mvar": 60,
                "cost": {"fixed": 100, "linear": 30},
            },
        ],
    } | more


def power_flow(instance, result, t=0):
    """PYPOWER's voltages and angles for the result's injections, from a flat start, and its losses."""

    def at(series):
        return per_period(series, instance.periods)[t]

    row = {bus.id: index for index, bus in enumerate(instance.buses)}
    buses = np.array(
        [
            [
                row[bus.id],
                1,
                at(bus.demand_mw),
                at(bus.demand_mvar),
                at(bus.shunt_mw),
                at(bus.shunt_mvar),
                1,
                1,
                0,
                100,
                1,
                2,
                0,
            ]
            for bus in instance.buses
        ],
        dtype=float,
    )
    running_units = [unit for unit in instance.generators if result.commitment[unit.id][t]]
    units = np.zeros((len(running_units), 21))
    for own, unit in zip(units, running_units, strict=True):
        own[:10] = (
            row[unit.bus],
            result.dispatch_mw[unit.id][t],
            0,
            1e4,
            -1e4,
            result.voltage_pu[unit.bus][t],
            100,
            1,
            1e5,
            0,
        )
    buses[units[:, 0].astype(int), 1], buses[int(units[0, 0]), 1] = 2, 3
    lines = [
        [
            row[own.from_bus],
            row[own.to_bus],
            own.resistance_pu,
            own.reactance_pu,
            own.charging_pu,
            0,
            0,
            0,
            own.tap_ratio,
            own.phase_shift_deg,
            1,
            -360,
            360,
        ]
        for own in instance.lines
    ]
    data = {
        "version": "2",
        "baseMVA": instance.base_mva,
        "bus": buses,
        "gen": units,
        "branch": np.array(lines, dtype=float),
    }
    found, converged = runpf(data, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    assert converged
    return found["bus"][:, 7], found["bus"][:, 8] - found["bus"][0, 8], found["branch"][:, [13, 15]].sum()
