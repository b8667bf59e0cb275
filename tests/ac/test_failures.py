"""Refusals, diagnoses, and `ucsdp verify --ac`."""

import json
import sys

import pytest

import ucsdp
from tests.ac.support import capacitive_town, solve, two_towns
from tests.cli.running import call
from tests.solver import running
from ucsdp.model.errors import RefusedError

LINE = two_towns()["lines"][0]
DC_ONLY = {
    "buses": [{"id": "plant"}, {"id": "town", "demand_mw": 1}],
    "lines": [LINE | {"resistance_pu": 0}],
    "generators": two_towns()["generators"][:1],
}


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        (DC_ONLY, {}, "no AC data: no resistance_pu"),
        ({"lines": []}, {}, "lines: .* copper plate"),
        ({"contingencies": [{"id": "c", "line": "l"}]}, {}, "contingencies: are not supported"),
        ({"lines": [LINE | {"resistance_pu": 0, "reactance_pu": 0}]}, {}, r"lines\[0\].reactance_pu"),
        ({}, {"method": "sdp"}, "method: .* DC only"),
    ],
)
def test_what_ac_cannot_do_is_refused_by_name(changes, options, words):
    with pytest.raises(ucsdp.InputError, match=words):
        solve(two_towns(**changes), **options)


def test_without_the_extra_the_refusal_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(RefusedError, match=r"pip install 'ucsdp\[ac\]'"):
        solve(two_towns())


def test_data_that_is_left_out_altogether_gives_a_warning():
    result = solve(two_towns(lines=[LINE | {"resistance_pu": 0}]))
    assert [note.message for note in result.warnings] == [
        "no line has a resistance_pu, so there are no losses"
    ]


def test_the_diagnosis_names_the_bus_and_period_short_of_reactive_support():
    instance = two_towns(3)
    instance["buses"][1]["demand_mvar"] = [50, 150, 50]
    result = solve(instance)
    assert (result.outcome, result.proved_by) == ("infeasible", "relaxation")
    (reason,) = result.diagnosis
    assert (reason.element, reason.period) == ("town", 2)
    assert "MVAr of reactive support; its voltage is at the lowest allowed" in reason.message


def test_a_plain_shortage_keeps_its_plain_diagnosis():
    instance = two_towns()
    instance["buses"][1]["demand_mw"] = 300
    assert "exceeds the 250 MW" in solve(instance).diagnosis[0].message


def test_a_current_that_only_the_relaxation_can_run_is_refuted():
    result = solve(capacitive_town())
    assert (result.outcome, result.commitment["near"]) == ("optimal", [1])
    assert result.relaxation.bound < result.total_cost - 50


def test_verify_tells_whether_and_where_a_commitment_fails_under_ac(tmp_path):
    instance = two_towns(2)
    instance["buses"][1]["demand_mvar"] = [0, 50]
    (tmp_path / "case.json").write_text(json.dumps(instance))
    (tmp_path / "dc.json").write_text(running.solve(instance).model_dump_json())
    failed = call("verify", "case.json", "dc.json", "--ac", cwd=tmp_path)
    assert failed.returncode == 3
    assert "period 2: bus 'town' is short of" in failed.stdout
    assert "off there: 'near'" in failed.stdout
    assert "can't be dispatched under AC" in failed.stdout
    (listed,) = json.loads(call("verify", "case.json", "dc.json", "--ac", "--json", cwd=tmp_path).stdout)
    assert (listed["element"], listed["period"]) == ("town", 2)

    (tmp_path / "own.json").write_text(json.dumps({"commitment": {"far": [1, 1], "near": [0, 1]}}))
    passed = call("verify", "case.json", "own.json", "--ac", cwd=tmp_path)
    assert passed.returncode == 0
    assert f"at a cost of {solve(instance).total_cost:,.2f}" in passed.stdout
    (tmp_path / "own.json").write_text(json.dumps({"commitment": {"far": [1, 1]}}))
    assert call("verify", "case.json", "own.json", "--ac", cwd=tmp_path).returncode == 2
