"""What changed between two results."""

import json

import pytest

import ucsdp
from tests.cli.running import call
from tests.results.cases import ODD, as_released, night, solved, solved_night
from ucsdp.report.comparison import compare


@pytest.fixture(scope="module")
def calmer():
    return solved(night([60, 70, 125]))[1]


def test_changes_in_cost_commitment_energy_and_prices(calmer):
    _, before = solved_night()
    found = compare(before, calmer)
    assert found.total_cost.change == calmer.total_cost - before.total_cost
    assert sum(own.change for own in found.cost_split.values()) == pytest.approx(found.total_cost.change)
    assert found.model_dump()["commitment"] == {ODD: {"now_on": [3], "now_off": [2]}}
    assert {name: own.change for name, own in found.energy_mwh.items()} == {ODD: -17.5, "coal": 5}
    assert list(found.lmp) == ["b"]
    assert (found.lmp["b"].period, found.lmp["b"].largest.a, found.lmp["b"].largest.b) == (2, 1000, 10)
    assert (found.same_instance, found.notes) == (False, [])


def test_a_result_equals_itself_also_as_the_first_release_wrote_it():
    _, result = solved_night()
    found = compare(as_released(result), result.model_dump(mode="json"))
    assert found.same_instance and found.total_cost.change == 0
    assert not (found.commitment or found.energy_mwh or found.lmp or found.options or found.only_in_b)
    assert "30 minutes are assumed" in found.notes[0]


def test_periods_are_matched_by_the_clock():
    _, result = solved_night()
    _, later = solved(night([175, 60, 60], start_time="2030-10-27T00:30Z"))
    forward, backward = compare(result, later), compare(later, result)
    assert (forward.periods, backward.periods) == ((1, 2), (2, 3))
    assert not (forward.commitment or forward.energy_mwh or backward.commitment)
    elsewhen = later.model_dump(mode="json")
    elsewhen["horizon"]["start_time"] = "2031-01-01T00:00"
    assert compare(result, elsewhen).commitment[ODD].now_on == [1]
    elsewhen["horizon"]["period_minutes"] = 60
    assert compare(result, elsewhen).periods is None and compare(result, elsewhen).energy_mwh[ODD].b == 60


def test_a_missing_unit_counts_as_off_and_a_missing_schedule_is_said():
    _, result = solved_night()
    found = compare(result, solved(night(generators=night()["generators"][:1]))[1])
    assert found.only_in_a == {"units": [ODD]} and found.commitment[ODD].now_off == [2]
    found = compare(result, ucsdp.Result(outcome="infeasible"))
    assert found.outcomes == ("optimal", "infeasible") and found.total_cost is None and found.notes
    with pytest.raises(ucsdp.InputError, match=r"b\.outcome"):
        compare(result, night())


def test_the_command(tmp_path, calmer):
    for name, result in (("a", solved_night()[1]), ("b", calmer)):
        (tmp_path / f"{name}.json").write_text(result.model_dump_json().replace("coal", "[b]\\u001b"))
    done = call("compare", "a.json", "b.json", cwd=tmp_path)
    assert done.returncode == 0 and r"[b]\x1b" in done.stdout
    assert "now on 2030-10-27 02:00+01:00 to 02:30+01:00; now off 2030-10-27 02:30+02:00 to" in done.stdout
    assert json.loads(call("compare", "a.json", "b.json", "--json", cwd=tmp_path).stdout)["periods"] == [1, 3]
    done = call("compare", "a.json", "absent.json", cwd=tmp_path)
    assert done.returncode == 2 and "absent.json" in done.stderr
