"""The AC data of other formats is kept, and changes no DC result."""

import json

import pytest

import ucsdp
from tests.ac.support import solve, two_towns
from tests.cli.running import call
from tests.formats.support import SAMPLES, edited, instance_of
from tests.solver import running
from ucsdp.model.ac_data import for_dc, given_fields


def test_matpower_keeps_its_ac_columns():
    instance = ucsdp.load(SAMPLES / "case.m")
    assert (instance.buses[2].demand_mvar, instance.lines[1].resistance_pu) == (30, 0.01)
    assert [(unit.q_min_mvar, unit.q_max_mvar) for unit in instance.generators] == [(None, None), (-90, 90)]


@pytest.mark.parametrize("load_factor", [1, 0.7])
def test_the_dc_problem_is_the_same_with_shunts_and_taps_folded_in(load_factor):
    instance = ucsdp.load(SAMPLES / "case.m")
    plain = for_dc(instance)
    assert (plain.buses[2].demand_mw, plain.lines[1].reactance_pu) == (160, pytest.approx(0.19))
    assert not given_fields(plain)
    assert not any(name in plain.model_dump_json() for name in ("shunt", "tap_ratio"))
    one, other = (running.solve(own, load_factor=load_factor) for own in (instance, plain))
    assert one.total_cost == pytest.approx(other.total_cost, rel=1e-12)


def test_a_profile_scales_the_reactive_demand(tmp_path):
    call("convert", SAMPLES / "case.m", "--profile", SAMPLES / "load.csv", "-o", tmp_path / "day.json")
    town = ucsdp.load(tmp_path / "day.json").buses[2]
    assert [mvar / mw for mvar, mw in zip(town.demand_mvar, town.demand_mw, strict=True)] == pytest.approx(
        [30 / 158.5] * 4
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\t90\t-90\t1\t100\t1\t120", "\t-90\t90\t1\t100\t1\t120", "mpc.gen row 2 needs numbers for QMIN"),
        ("1.1\t0.9; % the town", "0\t0; % the town", "mpc.bus row 3 needs VMIN"),
        ("1\t5\t0.01", "1\t5\tNaN", "mpc.branch row 1 has a BR_R"),
        ("];\n\nmpc.bus_name", "2 0 0 1 9 0 0 0 0 0;\n" * 5 + "];\n\nmpc.bus_name", "prices reactive power"),
    ],
)
def test_what_only_ac_would_get_wrong_is_refused_only_under_ac(old, new, words):
    instance = instance_of(edited("case.m", old, new))
    assert for_dc(instance) == for_dc(ucsdp.load(SAMPLES / "case.m"))
    with pytest.raises(ucsdp.InputError, match=words):
        solve(instance)


def test_unitcommitment_jl_has_its_tap_and_true_reactance_under_ac_alone():
    def unit(bus, most_mw, price, **more):
        curve = {
            "Production cost curve (MW)": [0, most_mw],
            "Production cost curve ($)": [0, price * most_mw],
        }
        return {"Bus": bus, "Initial status (h)": 1, "Initial power (MW)": 0, **curve, **more}

    volts = {"Minimum voltage (p.u.)": 0.95, "Maximum voltage (p.u.)": 1.05}
    line = {"Source bus": "plant", "Target bus": "town", "Resistance (p.u.)": 0.02, "Reactance (p.u.)": 0.2}
    document = {
        "Parameters": {"Version": "0.5", "Time horizon (h)": 1, "Base MVA": 100},
        "Buses": {"plant": {"Load (MW)": 0, **volts}, "town": {"Load (MW)": 100, "Load (MVAr)": 50, **volts}},
        "Generators": {
            "far": unit("plant", 200, 10, **{"Reactive power max (MVAr)": 99}),
            "near": unit("town", 50, 30),
        },
        "Branches": {"l": line | {"Tap ratio (p.u.)": 0.95, "Shunt susceptance (p.u.)": 0.1}},
        "Shunt devices": {"c": {"Bus": "town", "Susceptance (p.u.)": 0.2}},
    }
    document["Branches"]["l"]["Shunt conductance (p.u.)"] = 0.01
    instance, native = instance_of(json.dumps(document)), two_towns()
    assert (instance.lines[0].reactance_pu, instance.lines[0].tap_ratio) == (pytest.approx(0.202), 1)
    native["lines"][0] |= {"tap_ratio": 0.95, "charging_pu": 0.1, "conductance_pu": 0.01}
    native["buses"][1]["shunt_mvar"] = 20
    native["generators"].pop()
    result = solve(instance)
    assert result.reactive_mvar["near"] == [0]
    assert result.total_cost == pytest.approx(solve(native).total_cost, rel=1e-6)


def pypsa_folder(path, **changes):
    """A line, and a transformer of a standard type, from a plant to a town."""
    files = {
        "network": "name\nn",
        "snapshots": "snapshot\nnow",
        "buses": "name,v_nom,v_mag_pu_min,v_mag_pu_max\nplant,380,1,1\nhub,380,0.9,1.1\ntown,110,0.9,1.1",
        "lines": "name,bus0,bus1,x,r,b,g,s_nom\nl,plant,hub,40,4,2e-4,3e-6,900",
        "transformers": "name,bus0,bus1,type\nt,hub,town,160 MVA 380/110 kV",
        "loads": "name,bus,p_set,q_set\nd,town,100,30",
        "generators": "name,bus,p_nom,marginal_cost,control\ng,plant,500,10,Slack",
    }
    for name, text in (files | changes).items():
        (path / f"{name}.csv").write_text(text)
    return path


def test_a_pypsa_network_has_the_voltages_and_losses_of_pypsas_power_flow(tmp_path):
    result = solve(ucsdp.load(pypsa_folder(tmp_path)))
    assert result.voltage_pu["town"] == pytest.approx([0.9612482], abs=1e-6)
    assert result.losses_mw == pytest.approx([0.97314], abs=1e-4)
    assert result.reactive_mvar["g"] == pytest.approx([13.5113], abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shunt_impedances": "name,bus,g\ns,town,1e-3"}, "has a g, which is not supported"),
        ({"lines": "name,bus0,bus1,x,g,s_nom\nl,plant,hub,40,-1e-6,900"}, "a negative g"),
    ],
)
def test_a_conductance_of_pypsa_that_is_not_modelled_stops_only_ac(tmp_path, changes, words):
    instance = ucsdp.load(pypsa_folder(tmp_path, **changes))
    assert running.solve(instance).total_cost == pytest.approx(1000)
    with pytest.raises(ucsdp.InputError, match=words):
        solve(instance)
