from pathlib import Path

import pytest

import ucsdp
from tests.formats.support import SAMPLES, document, instance_of, refusal_of, warnings_of
from tests.solver.running import solve
from ucsdp.model.instance import NO_LIMIT_MW

PUBLIC = Path(__file__).parents[3] / "shared" / "cases" / "ucjl"


def changed(*path_and_value):
    *path, key, value = path_and_value
    case = part = document("ucjl.json")
    for step in path:
        part = part[step]
    part[key] = value
    return case


def test_hours_become_periods_and_money_is_per_hour():
    instance = ucsdp.load(SAMPLES / "ucjl.json")
    steam, diesel = instance.generators
    assert (instance.periods, steam.min_up_periods, steam.initial.periods) == (2, 4, 6)
    assert [(tier.after_off_periods, tier.cost) for tier in steam.startup_cost] == [(2, 100), (6, 250)]
    assert (steam.p_max_mw, steam.cost[1].points[-1]) == ([100, 90], (90, 2100))
    assert diesel.status == [None, True]
    assert (instance.penalties.unserved_per_mwh, instance.penalties.overload_per_mwh) == (2000, 10000)
    assert (instance.reserves[0].generators, instance.reserves[0].shortfall_per_mwh) == (["steam"], 600)
    assert instance.lines[0].emergency_limit_mw == NO_LIMIT_MW
    assert (instance.storage[0].exclusive, instance.storage[0].charge_cost_per_mwh) == ([False, True], 2)


def test_cost_by_arithmetic():
    # l1 takes two thirds of the transfer, which holds steam to 60 MW. Diesel makes what solar leaves.
    result = solve(ucsdp.load(SAMPLES / "ucjl.json"), gap=0)
    assert result.total_cost == pytest.approx(2 * 600 + (10 + 5) + 40 * (10 + 30.5))


def test_format_02_makes_units_eligible_unless_they_say_no():
    case = changed("Reserves", {"Spinning (MW)": [3, 4]})
    case["Parameters"] = {"Time (h)": 2}
    del case["Generators"]["steam"]["Reserve eligibility"]
    (reserve,) = instance_of(case).reserves
    assert (reserve.generators, reserve.shortfall_per_mwh) == (["steam", "diesel"], None)
    case["Generators"]["steam"]["Provides spinning reserves?"] = False
    case["Generators"]["diesel"]["Provides spinning reserves?"] = [False, True]
    (reserve,) = instance_of(case).reserves
    assert (reserve.generators, reserve.offers["diesel"].max_mw) == (["diesel"], [0, NO_LIMIT_MW])


def test_a_product_that_no_unit_lists_falls_short():
    instance = instance_of(changed("Generators", "steam", "Reserve eligibility", []))
    assert solve(instance).reserve_shortfall_mw["r1"] == pytest.approx([10, 10])


def test_a_warning_survives_being_stored():
    case = document("ucjl.json")
    for unit in ("steam", "diesel"):
        del case["Generators"][unit]["Initial status (h)"], case["Generators"][unit]["Initial power (MW)"]
    (warning,) = warnings_of(instance_of(instance_of(case).model_dump_json()))
    assert "no initial conditions" in warning


def test_repairs_are_made_with_a_warning():
    case = changed("Generators", "steam", "Production cost curve ($)", [200, 1000, 1100])
    case["Generators"]["steam"] |= {"Startup costs ($)": [100, 50], "Startup limit (MW)": 5}
    instance = instance_of(case)
    steam = instance.generators[0]
    assert steam.cost[0].points[-1] == (100, 2 * (1000 + 40 * 20))
    assert (steam.startup_cost[1].cost, steam.startup_limit_mw) == (100, 20)
    assert len(warnings_of(instance)) == 3


def test_outages_of_several_elements():
    case = changed(
        "Contingencies", "c1", {"Affected branches": ["l1", "l2"], "Affected generators": ["steam"]}
    )
    (contingency,) = instance_of(case).contingencies
    assert (contingency.lines, contingency.generators) == (["l1", "l2"], ["steam"])


def format_05(**sections):
    """Two steps. Bus a has a unit at 10, and bus b one at 50 and 100 MW of load. The branch takes 30 MW."""

    def unit(bus, price):
        curve = {"Production cost curve (MW)": [0, 200], "Production cost curve ($)": [0, 200 * price]}
        return {"Bus": bus, **curve, "Initial status (h)": 9, "Initial power (MW)": 0}

    branch = {"Source bus": "a", "Target bus": "b", "Reactance (p.u.)": 0.4, "Resistance (p.u.)": 0.2}
    case = {
        "Parameters": {"Version": "0.5", "Time horizon (h)": 1, "Time step (min)": 30, "Base MVA": 200},
        "Buses": {"a": {"Load (MW)": 0, "Bus type": "Slack"}, "b": {"Load (MW)": 100, "Load (MVAr)": 9}},
        "Generators": {"cheap": unit("a", 10), "dear": unit("b", 50)},
        "Branches": {"ab": branch | {"Normal flow limit (MVA)": 30}},
    }
    for section, elements in sections.items():
        section = case.setdefault(section.replace("_", " "), {})
        for name, fields in elements.items():
            section[name] = section.get(name, {}) | fields
    return instance_of(case)


def product(kind, mw, **more):
    return {"Type": kind, "Amount (MW)": mw, "Shortfall penalty ($/MW)": 7, **more}


IDLE = {
    "Bus": "a",
    "Production cost curve (MW)": [50],
    "Production cost curve ($)": [9e4],
    "Initial status (h)": -9,
}
NESTED_RESERVES = {
    "Reserves": {"fast": product("Spinning", 50, Parent="slow"), "slow": product("Non-spinning", 200)},
    "Generators": {
        "cheap": {"Reserve eligibility": ["fast"]},
        "idle": IDLE | {"Reserve eligibility": ["slow"], "Non-spinning reserve capacity (MW)": 20},
    },
}
FLEXIRAMP = {
    "Reserves": {"f": product("flexiramp", 35)},
    "Generators": {"cheap": {"Reserve eligibility": ["f"]}},
}


def virtual(kind, price, **buses):
    key = "Offer" if kind == "INC" else "Bid"
    fields = {"Type": kind, f"{key} price ($/MW)": price, "Maximum quantity (MW)": 5}
    return {
        "Virtual_transactions": {"v": fields | {name.replace("_", " "): bus for name, bus in buses.items()}}
    }


@pytest.mark.parametrize(
    ("sections", "extra_cost"),
    [
        ({}, 0),
        # The susceptance is 0.4 / (0.2² + 0.4²) = 2, so 0.05 rad carry 20 MW.
        ({"Branches": {"ab": {"Angle difference max (rad)": 0.05, "Tap ratio (p.u.)": 2}}}, 2 * 10 * 40),
        ({"Branches": {"ab": {"Flow limit penalty ($/MW)": 15}}}, -2 * 70 * 25),
        ({"Branches": {"ab": {"Flow limit penalty ($/MW)": -1}}}, 0),
        ({"Shunt_devices": {"s": {"Bus": "b", "Conductance (p.u.)": 0.01, "Status": [True, False]}}}, 2 * 50),
        ({"Interfaces": {"i": {"Branches": {"ab": -2}, "Net flow lower limit (MW)": [-40, -99]}}}, 10 * 40),
        ({"Generators": {"cheap": {"Maximum daily energy (MWh)": 20}}}, 20 * 40),
        ({"Generators": {"cheap": {"Maximum daily starts": 0, "Initial status (h)": -9}}}, 2 * 30 * 40),
        # The spinning product's 170 MW count toward its parent, which lacks 10 MW with the idle unit's 20.
        (NESTED_RESERVES, 2 * 10 * 7),
        # Going down, the cheap unit has only its 30 MW, and nothing is needed in the last step.
        (FLEXIRAMP, 5 * 7),
        (virtual("INC", 30, Bus="b"), -2 * 5 * 20),
        (virtual("DEC", 30, Bus="a"), -2 * 5 * 20),
        (virtual("UTC", 45, Source_bus="a", Sink_bus="b"), -2 * 5 * 5),
        (virtual("UTC", 35, Source_bus="a", Sink_bus="b"), 0),
    ],
)
def test_format_05_by_arithmetic(sections, extra_cost):
    result = solve(format_05(**sections), gap=0)
    assert result.total_cost == pytest.approx(2 * (30 * 10 + 70 * 50) + extra_cost)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (("Reserves", "r1", "Type", "regulation"), "Reserves.r1.Type: must be 'spinning' or"),
        (("Generators", "steam", "Investment cost ($)", 9), "capacity expansion is not supported"),
        (("Parameters", "Power balance penalty ($/MW)", [9, -1]), "negative in only some time steps"),
        (("Contingencies", "c1", "Affected lines", ["l9"]), "c1['Affected lines']: unknown line 'l9'"),
        (("Generators", "steam", "Bus", "nort"), "Generators.steam.Bus: unknown bus 'nort'"),
        (("Generators", "steam", "Reserve eligibility", ["r2"]), "unknown reserve 'r2'"),
        (("Generators", "steam", "Initial status (h)", 0), "steam['Initial status (h)']"),
        (("Generators", "steam", "Production cost curve ($)", [1, 2]), "has 2 points"),
        (("Generators", "steam", "Ramp up limit", 2), "did you mean 'Ramp up limit (MW)'"),
        (("Generators", "diesel", "Commitment status", False), "false in period 2"),
        (("Generators", "diesel", "Initial power (MW)", 9), "the unit is off"),
        (("Buses", "south", "Load (MW)", [1, 2, 3]), "Buses.south['Load (MW)']: has 3 values"),
        (("Transmission lines", "l1", "Susceptance (S)", 0), "carries nothing"),
        (("Parameters", "Time step (min)", 45), "whole number"),
        (("Parameters", "Version", "0.6"), "only 0.2 to 0.5"),
    ],
)
def test_refusals_name_the_cause(change, said):
    assert said in refusal_of(changed(*change))


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="UnitCommitment.jl's files are not at hand")
class TestPublicFiles:
    def test_all_load_but_one(self):
        refused = {"ucjl-0.2.json.gz": "already ended"}
        for path in PUBLIC.glob("*.json.gz"):
            if path.name in refused:
                assert refused[path.name] in refusal_of(path.read_bytes())
            else:
                assert ucsdp.load(path).generators

    def test_a_reference_cost(self):
        result = solve(ucsdp.load(PUBLIC / "case14-2017-02-01.json.gz"))
        assert result.total_cost == pytest.approx(367_223.60, rel=1e-4)
