import json
from pathlib import Path

import pytest

from benchmarks.records import Case
from benchmarks.suites import day_case
from benchmarks.tools import Unsupported, baseline
from benchmarks.tracker import Tracker


def solve(tmp_path, instance):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(instance))
    return baseline.run(Tracker(Case(name="case", family="ieee", path=path, gap=1e-6, cap_s=60)))


def two_buses(**changes):
    return {
        "periods": 1,
        "buses": [{"id": "a"}, {"id": "b", "demand_mw": 100}],
        "lines": [{"id": "ab", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 33}],
        "generators": [
            {"id": "cheap", "bus": "a", "p_max_mw": 100, "cost": {"linear": 1, "quadratic": 0.1}},
            {"id": "dear", "bus": "b", "p_max_mw": 80, "cost": {"linear": 50}},
        ],
        **changes,
    }


@pytest.mark.parametrize("name", ["ieee14-24h", "kazarlis10"])
def test_meets_the_reference(name):
    case = day_case(name, 60).model_copy(update={"gap": 1e-4})
    known = json.loads(Path(case.path).with_name("expected.json").read_text())[case.path.name]
    answer = baseline.run(Tracker(case))
    assert answer.bound <= known["best"] + 0.01
    assert known["bound"] - 0.01 <= answer.cost <= answer.bound / (1 - case.gap)


def test_refines_tangents_at_a_line_limit(tmp_path):
    answer = solve(tmp_path, two_buses())
    assert answer.cost == pytest.approx(33 + 0.1 * 33**2 + 50 * 67)
    assert answer.bound == pytest.approx(answer.cost, rel=1e-6)


def test_islands_balance_by_themselves_without_line_limits(tmp_path):
    buses = [{"id": "a"}, {"id": "b", "demand_mw": 70}, {"id": "c"}]
    lines = [{"id": "bc", "from_bus": "b", "to_bus": "c", "reactance_pu": 0.1}]
    assert solve(tmp_path, two_buses(buses=buses, lines=lines)).cost == pytest.approx(50 * 70)


def test_refuses_what_it_does_not_model(tmp_path):
    with pytest.raises(Unsupported, match="renewables"):
        solve(tmp_path, two_buses(renewables=[{"id": "wind", "bus": "b", "p_max_mw": 5}]))
