"""The tiny reference cases: each trap of edge.json, and all features at random in mixed.json."""

from functools import cache

import pytest

import ucsdp
from tests.oracle.cases import reference_cases
from tests.solver.running import solve

CASES = {name: reference_cases(name) for name in ("edge", "mixed")}


@cache
def result_of(name, index, branch=True):
    return solve(CASES[name][index]["instance"], gap=1e-6, branch=branch)


def about(words, **options):
    (index,) = (index for index, case in enumerate(CASES["edge"]) if words in case["about"])
    return result_of("edge", index, **options)


@pytest.mark.parametrize(("name", "index"), [(name, n) for name in CASES for n in range(len(CASES[name]))])
def test_the_reference_cost_or_a_reason(name, index):
    case, result = CASES[name][index], result_of(name, index)
    if case["cost"] is None:
        assert result.outcome == "infeasible"
        assert result.diagnosis
        assert all(note.element or note.period for note in result.diagnosis)
    else:
        assert result.outcome == "optimal"
        assert result.total_cost == pytest.approx(case["cost"], rel=2e-6, abs=1e-3)
        assert ucsdp.verify(case["instance"], result) == []


def test_the_diagnosis_names_the_line_and_the_period():
    (line,), (capacity,) = about("names line 'tie'").diagnosis, about("names the period").diagnosis
    assert (line.element, line.period) == ("tie", 1)
    assert "line 'tie' would need 110 MW to supply bus 'b', its limit is 60" in line.message
    assert capacity.period == 2
    assert capacity.message == "period 2: demand 180 MW exceeds the 150 MW that can be online"


def test_a_unit_that_cannot_start_is_named():
    result = about("the unit never starts")
    assert result.commitment["stuck"] == [0, 0]
    assert [warning.element for warning in result.warnings] == ["stuck"]


@pytest.mark.parametrize(
    ("words", "unit", "output_mw"),
    [
        ("binds in period 1", "g", [35, 85]),
        ("an absent ramp limit", "g", [10, 100, 10]),
        ("longer than the horizon", "g", [70]),
        ("can stay off", "fast", [0, 0, 0]),
        ("a unit can shut down", "g", [80, 0, 0]),
    ],
)
def test_the_schedule_avoids_the_trap(words, unit, output_mw):
    assert about(words).dispatch_mw[unit] == pytest.approx(output_mw, abs=1e-4)


def test_the_minimum_down_time_outlasts_a_dip():
    assert about("one-period dip").commitment["g"] in ([1, 0, 0], [0, 0, 1])


def test_the_relaxation_is_exact_on_equal_units():
    result = about("two equal units", branch=False)
    assert result.relaxation.exact
    assert sorted(result.commitment.values()) == [[0], [1]]


def test_the_gap_is_defined_at_zero_and_negative_cost():
    assert (about("no demand").total_cost, about("no demand").gap) == (0, 0)
    assert 0 <= about("a negative offer").gap <= 1e-6
