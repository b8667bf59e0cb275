"""Each cause of infeasibility is named, with its element and period."""

from dataclasses import replace

import pytest

from tests.oracle.enumeration import optimum
from ucsdp.diagnosis import elastic, stages
from ucsdp.diagnosis.causes import causes
from ucsdp.diagnosis.elastic import explain
from ucsdp.diagnosis.inspection import inspect
from ucsdp.model.validation import as_instance


def plate(demand, *units, **more):
    generators = [{"id": f"g{n}", "bus": "a", "p_max_mw": 100} | unit for n, unit in enumerate(units)]
    return {
        "periods": len(demand),
        "buses": [{"id": "a", "demand_mw": demand}],
        "generators": generators,
        **more,
    }


def ring(demand, limits, **more):
    lines = [
        {"id": a + b, "from_bus": a, "to_bus": b, "reactance_pu": 0.1, "limit_mw": limit}
        for (a, b), limit in zip(("ab", "bc", "ac"), limits, strict=True)
    ]
    buses = [{"id": "a"}, {"id": "b"}, {"id": "c", "demand_mw": demand}]
    return plate(demand, {}) | {"buses": buses, "lines": lines, **more}


def linked(demand, **fields):
    buses = [{"id": "a"}, {"id": "b", "demand_mw": demand}]
    return plate(demand, {}) | {
        "buses": buses,
        "links": [{"id": "dc", "from_bus": "a", "to_bus": "b", **fields}],
    }


def cell(**fields):
    return [
        {"id": "cell", "bus": "a", "capacity_mwh": 50, "charge_max_mw": 10, "discharge_max_mw": 10} | fields
    ]


def running(mw, **fields):
    return {"initial": {"on": True, "power_mw": mw}, **fields}


def spin(mw, **fields):
    return [{"id": "spin", "requirement_mw": mw, **fields}]


ISLAND = ring([10], [None] * 3)
ISLAND["buses"].append({"id": "isle", "demand_mw": 4})
ANGLED = ring([90], [None, None, 10], penalties={"overload_per_mwh": 1})
ANGLED["lines"][2]["angle_max_deg"] = 2
MODES = [{"id": "modes", "generators": ["g0", "g1"]}]
PEAKY = {"p_min_mw": 40, "min_up_periods": 2}

QUICK = [
    (
        plate([50, 1540], {"p_max_mw": 1500}),
        "period 2: demand 1,540 MW exceeds the 1,500 MW that can be online",
        None,
        2,
    ),
    (plate([70], running(20, ramp_up_mw=30)), "the 50 MW that can be online; ", None, 1),
    (plate([9], {"p_min_mw": 20, "status": True}), "minimum output of what must run, 20 MW", None, 1),
    (plate([70], {"status": False}, {"p_max_mw": 9}), "another 100 MW (from 'g0')", None, 1),
    (plate([9], {}, {"p_min_mw": 20, "status": True}), "demand of 9 MW (from 'g1')", None, 1),
    (plate([9], running(50, status=True, ramp_down_mw=20)), "30 MW with ramp limits counted", None, 1),
    (ISLAND, "at bus 'isle', which no line connects", "isle", 1),
    (ring([90], [None, 30, 40]), "lines 'bc', 'ac' would need 90 MW to supply bus 'c'", "bc", 1),
    (
        plate([90], {}, reserves=spin(20)),
        "demand 90 MW and 20 MW of reserve 'spin' exceed the 100",
        "spin",
        1,
    ),
    (plate([9], {}, reserves=spin(9, offers={"g0": {"max_mw": 5}})), "its generators can hold 5", "spin", 1),
    (
        plate([30], {"status": True, "p_min_mw": 25, "startup_limit_mw": 15}),
        "start-up limit of 15 MW",
        "g0",
        1,
    ),
    (plate([0, 0], {"status": [True, False], "min_up_periods": 3}), "minimum up time is 3", "g0", 2),
    (
        plate([0] * 3, {"status": [True, False, True], "min_down_periods": 2}),
        "minimum down time is 2",
        "g0",
        3,
    ),
    (plate([0], running(80, status=False, shutdown_limit_mw=30)), "shut-down limit is 30", "g0", 1),
    (
        plate([9], running(80, status=True, p_max_mw=50, ramp_down_mw=5)),
        "down to its maximum output",
        "g0",
        1,
    ),
    (
        plate([30], {"status": True, "p_min_mw": 25, "shutdown_limit_mw": 9}, end_state="off"),
        "after the last",
        "g0",
        1,
    ),
    (
        plate([0, 0], {"p_min_mw": 9, "p_max_mw": [50, 0], "status": True}),
        "forced on, but it is out",
        "g0",
        2,
    ),
    (plate([50, 50], {"p_min_mw": 40, "p_max_mw": [50, 30]}), "exceeds the 0 MW that can be online", None, 2),
    (linked([30], p_max_mw=20, efficiency=0.9), "18 MW that can be online at bus 'b'", "b", 1),
    (plate([0, 0], {}, storage=cell(final_min_mwh=30)), "must hold 30 MWh, but can reach only 20", "cell", 2),
]
SOLVED = [
    (plate([10, 90], running(10, ramp_up_mw=50), {"p_max_mw": 5}), "ramp limits of generator 'g0'", "g0", 2),
    (plate([90, 10, 10], running(90, ramp_down_mw=50, status=True)), "30 MW above demand of 10 MW", None, 2),
    (plate([50, 10], PEAKY, {"p_max_mw": 15}), "minimum up time of generator 'g0'", "g0", 2),
    (plate([20], {"p_min_mw": 25}), "minimum output is 5 MW above demand of 20 MW", None, 1),
    (ring([30, 90], [None, None, 40]), "period 2: line 'ac' would need 60 MW, its limit is 40", "ac", 2),
    (
        ring([90], [None, None, 70], contingencies=[{"id": "storm", "line": "ab"}]),
        "line 'ac' would need 90 MW in contingency 'storm' (line 'ab' out), its emergency limit is 70",
        "ac",
        1,
    ),
    (
        plate([10, 10], running(10, ramp_up_mw=15), reserves=spin([0, 20])),
        "the closest schedule holds 15",
        "spin",
        2,
    ),
    (ANGLED, "line 'ac' would need an angle of 3.4377 degrees, its limit is 2", "ac", 1),
    (
        plate([9, 9], {}, reserves=spin([0, 20], direction="down")),
        "reserve 'spin' needs 20 MW, the closest schedule holds 9",
        "spin",
        2,
    ),
    (
        plate([9], {}, reserves=spin(200, shortfall_per_mwh=5, shortfall_max_mw=50)),
        "reserve 'spin' needs 150 MW",
        "spin",
        1,
    ),
    (
        ring([30, 90], [None] * 3, interfaces=[{"id": "cut", "lines": {"ac": 1, "bc": 1}, "max_mw": 70}]),
        "interface 'cut' would need 90 MW, its maximum is 70",
        "cut",
        2,
    ),
    (
        plate([30, 90, 5], {}, budgets=[{"id": "co2", "usage": {"g0": 0.5}, "periods": [1, 2], "max": 50}]),
        "budget 'co2' would come to 60 by now, its maximum is 50",
        "co2",
        2,
    ),
    (plate([30, 150], {}, {}, groups=MODES), "but for the limit of group 'modes'", "modes", 2),
    (
        plate([9, 9], {"status": True}, {"status": [None, True]}, groups=MODES),
        "group 'modes' allows 1 of 'g0', 'g1' on",
        "modes",
        2,
    ),
    (
        plate([30, 150], {}, {}, reserves=spin(0), contingencies=[{"id": "trip", "generators": ["g1"]}]),
        "does not make up for the loss of 'g1'",
        "trip",
        2,
    ),
    (plate([105], {}, storage=cell(cyclic=True)), "the cyclic level of storage 'cell'", "cell", 1),
    (linked([95], p_max_mw=500, efficiency=0.9), "supply falls 5 MW short", "b", 1),
    (plate([100], {}, storage=cell(final_min_mwh=5)), "final level of storage 'cell'", "cell", 1),
    (
        plate([108, 108], {}, storage=cell(initial_mwh=10, loss_per_period=0.01)),
        "limited energy of storage",
        "cell",
        2,
    ),
    (
        plate([0], {}, storage=cell(final_min_mwh=2, final_max_mwh=3, charge_min_mw=5, exclusive=True)),
        "storage 'cell' can't keep its own limits",
        "cell",
        1,
    ),
    (
        plate(
            [0] * 3,
            {},
            {
                "status": [None, True, False],
                "min_up_periods": 2,
                "p_min_mw": [50, 0, 0],
                "ramp_down_mw": 9,
                "shutdown_limit_mw": 9,
            },
        ),
        "generator 'g1'",
        "g1",
        3,
    ),
]


def assert_named(notes, words, element, period):
    assert any(
        words in note.message and (note.element, note.period) == (element, period) for note in notes
    ), notes


@pytest.mark.parametrize(("instance", "words", "element", "period"), QUICK)
def test_inspection_names_the_cause(instance, words, element, period):
    assert optimum(instance) is None
    assert_named(inspect(as_instance(instance)), words, element, period)


@pytest.mark.parametrize(("instance", "words", "element", "period"), SOLVED)
def test_the_least_violation_solve_names_the_cause(instance, words, element, period):
    assert optimum(instance) is None
    assert_named(explain(as_instance(instance), 60), words, element, period)


def test_only_the_unit_that_matters_is_blamed():
    units = [running(0, p_max_mw=2, ramp_up_mw=1) for _ in range(9)]
    units[4] = running(10, ramp_up_mw=50, status=True)  # or it could stop, and start again at any output
    *_, cause = explain(as_instance(plate([10, 90], *units)), 60)
    assert cause.message == "supply could match demand but for the ramp limits of generator 'g4'"


def test_a_large_instance_is_explained_by_its_relaxation_or_else_by_branching(monkeypatch):
    monkeypatch.setattr(elastic, "LARGE", 1)
    for instance, *expected in SOLVED[3:5]:
        assert_named(explain(as_instance(instance), 60), *expected)


def test_runs_of_periods_are_one_reason_each_and_the_worst_comes_first():
    worst, lesser = inspect(as_instance(plate([101, 0, 120, 150, 110], {})))
    assert (worst.period, worst.periods, lesser.period, lesser.periods) == (4, [3, 4, 5], 1, None)
    assert worst.message.startswith("period 4: demand 150 MW") and "periods 3 to 5" in worst.message


def test_many_reasons_are_cut_short_but_keep_their_periods():
    notes = inspect(as_instance(plate([(200 + t) * (t % 2) for t in range(100)], {})))
    assert [note.period for note in notes] == list(range(100, 76, -2))
    assert notes[-1].message.endswith("(and 38 more like this)")
    assert notes[-1].periods == list(range(2, 80, 2))


def test_a_search_that_bounds_no_violation_still_names_the_ramps(monkeypatch):
    whole = stages._whole
    monkeypatch.setattr(stages, "_whole", lambda *given: replace(whole(*given), bound=0.0))
    notes = explain(as_instance(plate([50, 50, 10, 90], running(50, ramp_up_mw=50, status=True))), 60)
    assert "in the closest schedule" in notes[0].message and notes[0].period in (3, 4)
    assert_named(notes, "ramp limits of generator 'g0'", "g0", notes[0].period)


def test_capacity_that_ramps_withhold_from_the_reserve_is_named():
    (reason,) = inspect(as_instance(plate([50], running(50, ramp_up_mw=5), reserves=spin(20))))
    assert "exceed the 55 MW that can be online" in reason.message
    assert reason.message.endswith("hold back another 45 MW")


def test_many_limits_of_several_kinds_are_named_together():
    held = running(50, p_min_mw=50, min_up_periods=2, status=[True, None])
    held["initial"]["periods"] = 0
    lifted = list(causes(as_instance(plate([0, 0], *[held] * 6)), lambda changed: not inspect(changed)))
    assert lifted == [("the minimum output of generators 'g0', 'g1', 'g2', 'g3' and 2 more", "g0")]

    def free(changed):
        return all(unit.status is None and unit.min_up_periods == 1 for unit in changed.generators)

    ((words, _),) = causes(as_instance(plate([0, 0], *[held] * 6)), free)
    assert words == "the minimum up time, forced status of generators 'g0', 'g1', 'g2', 'g3' and 2 more"
