import json
from pathlib import Path

import numpy as np
import pytest

from ucsdp import InputError, Instance
from ucsdp.model.instance import NO_LIMIT_MW
from ucsdp.model.options import Options
from ucsdp.model.validation import as_instance, as_options, input_warnings

ROOT = Path(__file__).parents[2]
TIE = {"id": "tie", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1}
LINK = {"id": "dc", "from_bus": "a", "to_bus": "b", "p_max_mw": 5}
BENT = [[0, 0], [20, 900], [400, 9000]]
DOWN = {"id": "down", "requirement_mw": 1, "direction": "down"}
BUDGET = {"id": "co2", "usage": {"g": 1}, "max": 9}
UNIT = {"id": "g", "bus": "a", "p_max_mw": 400}


def case(**changes):
    """A sound instance, with changes by path: `generators__0__bus="a"`."""
    data = {
        "periods": 2,
        "buses": [{"id": "a", "demand_mw": [10, 20]}, {"id": "b"}],
        "lines": [{"id": "tie", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 50}],
        "generators": [{"id": "g", "bus": "a", "p_min_mw": 10, "p_max_mw": 50}],
        "renewables": [{"id": "w", "bus": "b", "p_max_mw": 5}],
        "reserves": [{"id": "r", "requirement_mw": 1}],
        "storage": [{"id": "s", "bus": "a", "capacity_mwh": 9, "charge_max_mw": 1, "discharge_max_mw": 1}],
        "contingencies": [{"id": "c", "line": "tie"}],
    }
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("__"))
        part = data
        for step in steps:
            part = part[step]
        part[last] = value
    return data


def faults(data, check=as_instance):
    with pytest.raises(InputError) as caught:
        check(data)
    return {fault.path: fault.message for fault in caught.value.faults}


def tiers(*pairs):
    return [{"after_off_periods": after, "cost": cost} for after, cost in pairs]


@pytest.mark.parametrize(
    ("field", "value", "below", "said"),
    [
        ("periods", 0, "", "at least 1"),
        ("periods", 2.5, "", "whole number"),
        ("periods", True, "", "not true"),
        ("periods", None, "", "required"),
        ("period_minutes", 0, "", "at least"),
        ("end_state", "on", "", "'free' or 'off'"),
        ("generatorz", [], "", "did you mean 'generators'"),
        ("buses", {}, "", "a list"),
        ("buses__0__demand_mw", [1], "", "has 1 value, but periods is 2"),
        ("buses__0__demand_mw", [1, None], "[1]", "period 2"),
        ("buses__0__demand_mw", [1, False], "[1]", "not false"),
        ("buses__0__demand_mw", "1,5", "", "decimal point"),
        ("buses__0__demand_mw", float("nan"), "", "finite"),
        ("buses__0__demand_mw", "inf", "", "finite"),
        ("buses__0__demand_mw", 1e15, "", "at most 1e+07"),
        ("lines__0__tap_ratio", 0, "", "'tie'"),
        ("copper_plate", True, "", "there are lines"),
        ("links", [LINK | {"p_min_mw": 9}], "[0].p_min_mw", "above p_max_mw"),
        ("links", [LINK | {"to_bus": "a"}], "[0].to_bus", "to itself"),
        ("links", [LINK | {"id": "g"}], "[0].id", "repeated"),
        ("links", [LINK | {"efficiency": [1]}], "[0].efficiency", "has 1 value"),
        (
            "lines",
            [TIE | {"reactance_pu": 0, "phase_shift_deg": 3}],
            "[0].phase_shift_deg",
            "needs a reactance",
        ),
        ("lines", [TIE | {"reactance_pu": 0, "angle_min_deg": 3}], "[0].angle_min_deg", "rules out 0"),
        ("lines", [TIE | {"angle_min_deg": 3, "angle_max_deg": 2}], "[0].angle_min_deg", "above angle_max"),
        ("generators__0__marginal_cost", 18, "", '"cost": {"linear"'),
        ("generators__0__NoLoadCost", 18, "", '"cost": {"fixed"'),
        ("generators__0__ramp_rate_mw_per_min", 1, "", "'ramp_up_mw' and 'ramp_down_mw', in MW per period"),
        ("generators__0__must_run", True, "", '"status": true'),
        ("renewables__0__marginal_cost", 1, "", "'cost_per_mwh'"),
        ("lines__0__to_bus", "a", "", "to itself"),
        ("lines__0__to_bus", "B", "", "did you mean 'b'"),
        ("lines__0__limit_mw", -1, "", "at least 0"),
        ("generators__0__id", "\ud800", "", "surrogate"),
        ("generators__0__id", "", "", "empty"),
        ("generators__0__id", True, "", "text"),
        ("generators__0__bus", 7, "", "unknown bus '7'"),
        ("generators__0__ramp_up", 7, "", "did you mean 'ramp_up_mw'"),
        ("generators__0__p_min_mw", 60, "", "above p_max_mw"),
        ("renewables__0__p_min_mw", [1, 60], "", "in period 2"),
        ("generators__0__startup_limit_mw", -1, "", "at least 0"),
        ("generators__0__status", [True], "", "has 1 value"),
        ("generators__0__cost", [{}], "", "has 1 value"),
        ("generators__0__cost", 18.5, "", 'write {"linear": 18.5}'),
        ("generators__0__cost", {"quadratic": -0.1}, ".quadratic", "non-convex"),
        (
            "generators",
            [UNIT | {"p_max_mw": 1e9, "cost": {"points": BENT}}],
            "[0].cost.points",
            "needs a max",
        ),
        ("reserves__0__counts_toward", ["r"], "", "in a circle"),
        ("reserves__0__counts_toward", ["q"], "[0]", "unknown reserve"),
        (
            "reserves",
            [DOWN | {"counts_toward": ["up"]}, {"id": "up", "demand_share": 0.1}],
            "[0].counts_toward",
            "other dir",
        ),
        (
            "reserves",
            [DOWN | {"offers": {"g": {"offline_max_mw": 1}}}],
            "[0].offers.g.offline_max_mw",
            "upward",
        ),
        ("reserves__0__buses", ["a"], "", "list its generators"),
        ("reserves__0__demand_share", 5, "", "give a share"),
        ("reserves__0__shortfall_max_mw", 5, "", "add shortfall_per_mwh"),
        ("reserves__0__storage", ["g"], "[0]", "unknown store"),
        ("contingencies__0__each_line", True, "", "no other field"),
        ("contingencies__0__line", None, "", "is required"),
        ("contingencies__0__generators", ["w"], "[0]", "unknown generator"),
        ("interfaces", [{"id": "i", "max_mw": 1}], "[0].lines", "nothing is summed"),
        (
            "interfaces",
            [{"id": "i", "outputs": {"tie": 1}}],
            "[0].outputs.tie",
            "generator or renewable or store",
        ),
        ("budgets", [BUDGET | {"max": None}], "[0].max", "or min"),
        ("budgets", [BUDGET | {"periods": [3]}], "[0].periods", "periods is 2"),
        ("budgets", [BUDGET | {"usage": {"g": [1]}}], "[0].usage.g.per_mwh", "has 1 value"),
        ("budgets", [BUDGET | {"usage": {"w": {"per_start": 1}}}], "[0].usage.w", "only a generator"),
        ("budgets", [BUDGET | {"usage": {"g": {"points": BENT}}}], "[0].usage.g.points", "not convex"),
        ("budgets", [BUDGET | {"usage": {"g": {"points": BENT[:2]}}, "min": 0}], "[0].min", "can't go with"),
        ("groups", [{"id": "m", "generators": ["g", "g"]}], "[0].generators", "2 times"),
        ("generators__0__cost", {"points": [[10, 0], [40, 90]]}, ".points", "must run from"),
        ("generators__0__cost", {"points": [[10, 0], [10, 5], [50, 90]]}, ".points", "must rise"),
        ("generators__0__cost", {"points": [[10, 0], [50, 9]], "linear": 1}, ".points", "not both"),
        ("generators__0__cost", [{}, {"points": [[10, 0]]}], "[1].points", "in period 2"),
        ("generators__0__startup_cost", tiers((2, 1), (2, 5)), "[1].after_off_periods", "must rise"),
        ("generators__0__startup_cost", tiers((1, 5), (2, 1)), "[1].cost", "cost less"),
        ("renewables__0__id", "g", "", "repeated: generators[0]"),
        ("renewables__0__p_min_mw", 6, "", "above p_max_mw"),
        ("reserves__0__generators", ["w"], "[0]", "unknown generator 'w'"),
        ("reserves__0__generators", ["g", "g"], "", "2 times"),
        ("reserves__0__offers", {"h": {}}, ".h", "unknown generator"),
        ("reserves__0__offers", {"g": {"max_mw": [1]}}, ".g.max_mw", "has 1 value"),
        ("storage__0__charge_efficiency", 90, "", "0.9 for 90%"),
        ("storage__0__discharge_efficiency", 0, "", "at least"),
        ("storage__0__initial_mwh", 10, "", "above the capacity"),
        ("storage__0__final_min_mwh", 10, "", "above the capacity"),
        ("contingencies__0__line", "g", "", "unknown line"),
        ("penalties", {"unserved_per_mwh": -1}, ".unserved_per_mwh", "at least 0"),
        ("metadata", {"a": object()}, "", "JSON"),
    ],
)
def test_one_fault_with_its_path_and_cause(field, value, below, said):
    path = field.replace("__0__", "[0].") + below
    found = faults(case(**{field: value}))
    assert list(found) == [path]
    assert said in found[path]


def test_faults_of_every_kind_come_in_one_answer():
    data = case(
        buses__1__demand=3, buses__0__demand_mw=[1], generators__0__p_min_mw=99, storage__0__bus="x", name=[]
    )
    paths = {"buses[1].demand", "buses[0].demand_mw", "generators[0].p_min_mw", "storage[0].bus", "name"}
    assert set(faults(data)) == paths


def test_many_faults_are_capped_and_keep_their_indices():
    found = faults({"periods": 1, "buses": [{"id": n} for n in range(120)] + [7] * 100_000})
    assert list(found) == [*(f"buses[{n}]" for n in range(120, 170)), ""]


def test_a_fault_that_repeats_is_said_once_with_its_count():
    units = [UNIT | {"id": n, "bus": "x", "ramp_rate": n, "cost": n + 0.5} for n in range(300)]
    found = faults(case(generators=units))
    assert set(found) == {"generators[0].bus", "generators[0].ramp_rate", "generators[0].cost"}
    assert all(message.endswith("(likewise in 299 more of the generators)") for message in found.values())
    assert len(faults(case(generators=[UNIT | {"id": n, "bus": n} for n in range(5)]))) == 5


def test_fields_that_the_first_release_lacks_stay_out_of_a_dump_until_they_are_used():
    dump = as_instance(case()).model_dump()
    assert not {"links", "copper_plate", "shunt_mw", "tap_ratio", "angle_min_deg"} & {
        *dump,
        *dump["buses"][0],
        *dump["lines"][0],
    }
    assert as_instance(case(links=[LINK])).model_dump(exclude_defaults=True)["links"] == [LINK]


def test_a_small_file_cannot_ask_for_huge_arrays():
    assert (
        "split the horizon" in faults({"periods": 10**5, "buses": [{"id": n} for n in range(300)]})["periods"]
    )
    assert "costs by period" in faults(case(generators=[{"cost": [{}] * 10**5}] * 11))["generators"]
    assert "at most" in faults(case(periods=10**12))["periods"]


def test_other_spellings_give_the_same_instance():
    typed = case(
        periods="2.0",
        lines__0__phase_shift_deg=None,
        penalties=None,
        buses__0__demand_mw=np.array([10, 20]),
        generators__0__p_max_mw=" 5e1 ",
        generators__0__p_min_mw=np.int64(10),
        reserves__0__offers={"g": None},
        **{"$schema": "instance.json"},
    )
    assert as_instance(typed).sha256() == as_instance(case()).sha256()


def test_numeric_ids_are_text():
    instance = as_instance(
        {"periods": 1, "buses": [{"id": 1}], "generators": [{"id": 2.5, "bus": 1.0, "p_max_mw": 0}]}
    )
    assert (instance.generators[0].id, instance.generators[0].bus) == ("2.5", "1")


def test_float_noise_and_huge_limits_are_ordinary():
    points = [[10.000000001, 100], [30, 300.000001], [49.99999999999, 500]]
    unit = as_instance(
        case(generators__0__cost={"points": points}, generators__0__ramp_up_mw=1e30)
    ).generators[0]
    assert (len(unit.cost.points), unit.ramp_up_mw) == (3, NO_LIMIT_MW)


def test_an_instance_built_or_changed_by_hand_is_checked():
    assert list(faults(Instance(**case(generators__0__bus="x")))) == ["generators[0].bus"]
    instance = as_instance(case())
    assert as_instance(instance) == instance
    instance.buses[0].demand_mw[1] = float("nan")
    instance.generators[0].initial.periods = -1
    assert list(faults(instance)) == ["buses[0].demand_mw[1]", "generators[0].initial.periods"]


@pytest.mark.parametrize(
    ("changes", "element", "said"),
    [
        ({"generators__0__startup_limit_mw": 5}, "g", "can't start"),
        ({"generators__0__shutdown_limit_mw": 5}, "g", "can't stop"),
        ({"generators__0__initial": {"power_mw": 20}}, "g", "is off"),
        ({"generators__0__initial": {"on": True, "power_mw": 70}}, "g", "outside its limits"),
        ({"generators__0__p_max_mw": [50, 0]}, "g", "first in period 2"),
        ({"generators__0__p_max_mw": 0}, "g", "in every period"),
        ({"generators": [UNIT | {"cost": {"points": BENT}}]}, "g", "not convex"),
        ({"reserves": [], "contingencies__0__generators": ["g"]}, "c", "no reserve"),
        ({"buses__0__demand_mw": 0}, None, "no demand"),
        ({"generators": [UNIT, UNIT | {"id": "h", "cost": {"linear": 9}}]}, "g", "has no cost"),
        ({"generators": [UNIT | {"cost": {"points": [[0, 18], [400, 25]]}}]}, "g", "look like prices"),
        ({"generators__0__shutdown_cost": -1}, "g", "earns by switching"),
        ({"lines__0__emergency_limit_mw": 40}, "tie", "under its normal limit"),
        ({"buses": [{"id": name, "demand_mw": 1} for name in "abc"]}, "c", "no line"),
        ({"reserves__0__generators": [], "reserves__0__offers": {"g": {}}}, "r", "not used"),
    ],
)
def test_warnings(changes, element, said):
    (note,) = input_warnings(as_instance(case(**changes)))
    assert note.element == element
    assert said in note.message


def test_sound_cases_pass_without_a_warning():
    mixed = json.loads((ROOT / "tests/data/mixed.json").read_text())["cases"]
    for data in [case(), *(entry["instance"] for entry in mixed)]:
        assert input_warnings(as_instance(data)) == []


def test_options():
    assert as_options(None) == as_options({"gap": None, "threads": None}) == Options()
    assert as_options({"gap": "0", "branch": "false", "max_order": "2.0"}) == Options(
        gap=0, branch=False, max_order=2
    )
    assert as_options({"gap": "1 %"}).gap == 0.01
    (note,) = input_warnings(as_instance(case()), Options(gap=1))
    assert "for 1%, write 0.01" in note.message
    found = faults(
        {"time_limit": 5, "gap": -1, "threads": True, "method": "lp", "deadline": "2030-01-31T12:00"},
        as_options,
    )
    assert set(found) == {"time_limit", "gap", "threads", "method", "deadline"}
    assert "did you mean 'time_limit_s'" in found["time_limit"]
    assert "zone" in found["deadline"]
    assert list(faults(Options().model_copy(update={"time_limit_s": 0}), as_options)) == ["time_limit_s"]
    assert "an object" in faults([], as_options)[""]


@pytest.mark.parametrize("model", [Instance, Options])
def test_every_field_is_described_in_the_schema_and_the_manual(model):
    schema, manual = model.model_json_schema(), ""
    for page in ("instance", "products"):
        manual += (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    for part in [schema, *schema.get("$defs", {}).values()]:
        for name, field in part["properties"].items():
            assert field["description"]
            assert f"`{name}`" in manual


def test_a_relaxation_of_the_paper_names_what_it_leaves_out():
    units = [{"id": "g", "bus": "b", "p_max_mw": 9, "cost": {"linear": 5}}]
    groups = [{"id": "modes", "generators": ["g"]}]
    instance = as_instance(
        {"periods": 1, "buses": [{"id": "b", "demand_mw": 1}], "generators": units, "groups": groups}
    )
    (note,) = input_warnings(instance, Options(method="sdp"))
    assert "'sdp' leaves out groups." in note.message
    assert input_warnings(instance, Options()) == []
