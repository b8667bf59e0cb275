"""Egret's files. `make peers` compares with Egret itself."""

import pytest

import ucsdp
from tests.formats.support import SAMPLES, document, instance_of, refusal_of, warnings_of
from tests.solver.running import solve

COST = (2 * 460 + 40 * (30 + 50.5) + 2 * 2 * 10) / 2 + 85
"""Coal sends 60 MW at 460 an hour, wind 10 MW at 2, and gas starts for the rest at 40."""


def changed(system=None, **kinds):
    case = document("egret.json")
    case["system"] |= system or {}
    for kind, elements in kinds.items():
        for name, fields in elements.items():
            case["elements"].setdefault(kind, {}).setdefault(name, {}).update(fields)
    return case


def series(*values):
    return {"data_type": "time_series", "values": list(values)}


def test_the_defaults_are_egrets():
    coal, gas = ucsdp.load(SAMPLES / "egret.json").generators
    assert coal.cost.points == [(20, 140), (60, 460), (100, 1100)]
    assert (coal.startup_limit_mw, coal.ramp_up_mw, coal.min_up_periods, coal.initial.periods) == (
        50,
        60,
        3,
        2,
    )
    assert [(tier.after_off_periods, tier.cost) for tier in coal.startup_cost] == [(2, 100), (4, 300)]
    assert (gas.cost.points, gas.startup_cost, gas.initial.on) == (
        [(10, 400), (50, 2000), (90, 3600)],
        85,
        False,
    )


INTERFACE = {"lines": ["tie", "old"], "line_orientation": [-1, 1], "minimum_limit": -50}
SECURITY = {
    "security_constraint_type": "pg",
    "coefs": {"data_type": "coefs", "values": {"generator": {"coal": 2}}},
    "upper_bound": 100,
}
PIPE = {"fuel_supply_type": "instantaneous", "fuel_available": series(1e100, 202.5)}
ZONAL_RESERVE = {
    "system": {"spinning_reserve_requirement": 25},
    "zone": {"Z": {"spinning_reserve_requirement": 20}},
    "generator": {"coal": {"area": "A", "zone": "Z", "spinning_cost": 3}, "gas": {"spinning_cost": 4}},
}
STORE = {"bus": "Süd", "energy_capacity": 20, "max_discharge_rate": 50, "end_state_of_charge": 0.25}


@pytest.mark.parametrize(
    ("changes", "extra_cost"),
    [
        ({}, 0),
        ({"dc_branch": {"dc": {"from_bus": "Süd", "to_bus": "Nord", "rating_long_term": 5}}}, 5 * (16 - 40)),
        ({"load": {"mill": {"bus": "Süd", "p_load": 4, "p_price": series(90, 30)}}}, 4 * (40 - 90) / 2),
        ({"shunt": {"s": {"bus": "Süd", "shunt_type": "fixed", "gs": 1, "bs": 0}}}, 40),
        ({"interface": {"i": INTERFACE}}, 10 * (40 - 8)),
        ({"security_constraint": {"c": SECURITY}}, 10 * (40 - 8)),
        # The gas of the second half hour lasts for 40.5 MW, and the other 10 MW go unserved.
        (
            {"generator": {"gas": {"fuel_supply": "pipe"}}, "fuel_supply": {"pipe": PIPE}},
            10 * (1000 - 40) / 2,
        ),
        # In 10 minutes coal can rise by 20 MW, which meets its zone's need and part of the system's.
        (ZONAL_RESERVE, 20 * 3 + 5 * 4),
        ({"storage": {"s": STORE | {"discharge_efficiency": 0.5}}}, -5 * 40),
        ({"storage": {"s": STORE | {"discharge_efficienty": 0.5}}}, -2.5 * 40),
    ],
)
def test_cost_by_arithmetic(changes, extra_cost):
    assert solve(instance_of(changed(**changes)), gap=0).total_cost == pytest.approx(COST + extra_cost)


def test_what_egret_does_not_read_gets_a_warning():
    said = " ".join(
        warnings_of(instance_of(changed(generator={"gas": {"must_run": True, "Shutdown_cost": 9}})))
    )
    assert "must_run is not used" in said
    assert "did you mean 'shutdown_cost'?" in said


def test_all_that_is_not_modelled_is_named_at_once():
    said = refusal_of(
        changed(
            {
                "regulation_up_requirement": 5,
                "spinning_reserve_requirement": 5,
                "reserve_ramping_constraints": True,
            },
            generator={
                "gas": {"aux_fuel_capable": True, "startup_curve": [5]},
                "coal": {"p_min": series(20, 30)},
            },
            storage={"s": STORE | {"ramp_up_output_60min": 10}},
            branch={"tie": {"planned_outage": series(False, True)}},
        )
    )
    for name in (
        "regulating mode",
        "reserve_ramping",
        "dual fuel",
        "startup_curve",
        "varies",
        "on storage",
        "outage",
    ):
        assert name in said


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"load": {"town": {"p_load": series(1, 2, 3)}}}, "elements.load.town.p_load: has 3 values"),
        ({"load": {"town": {"bus": "Sud"}}}, "elements.load.town.bus: unknown bus 'Sud'"),
        ({"generator": {"gas": {"bus": "Sud"}}}, "elements.generator.gas.bus: unknown bus 'Sud'"),
        ({"generator": {"gas": {"p_max": None}}}, "elements.generator.gas.p_max: is required"),
        ({"generator": {"gas": {"fuel_cost": None}}}, "gas.fuel_cost: is needed beside p_fuel"),
        ({"generator": {"gas": {"generator_type": "hydro"}}}, "gas.generator_type: must be"),
        ({"generator": {"coal": {"p_cost": {"values": {"3": 1}}}}}, "elements.generator.coal.p_cost"),
    ],
)
def test_refusals_name_the_place_and_the_cause(changes, said):
    assert said in refusal_of(changed(**changes))
