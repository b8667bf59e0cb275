import json

import pytest

from tests.market.command import ucsdp_command

NAME = "g\x1b[2J"
CASE = {
    "periods": 25,
    "buses": [{"id": "a", "demand_mw": 50}],
    "generators": [{"id": NAME, "bus": "a", "p_max_mw": 60}],
}


def schedule(mw):
    return {"commitment": {NAME: [1] * 25}, "dispatch_mw": {NAME: [mw] * 25}}


@pytest.mark.parametrize(
    ("result", "code", "words"),
    [
        (schedule(50), 0, "No violations"),
        (schedule(70), 3, "period 1: generator 'g\\x1b[2J' reaches 70 MW, over its maximum of 60"),
        ({"outcome": "infeasible"}, 4, "No schedule to check"),
        (CASE, 2, "is not a result"),
    ],
)
def test_the_verdict_and_its_exit_code(tmp_path, result, code, words):
    run = ucsdp_command(tmp_path, "verify", "case.json", "result.json", case=CASE, result=result)
    assert run.returncode == code
    assert words in run.stdout + run.stderr


def test_json_lists_every_violation(tmp_path):
    run = ucsdp_command(
        tmp_path, "verify", "case.json", "result.json", "--json", case=CASE, result=schedule(49)
    )
    assert [(entry["kind"], entry["period"], entry["amount"]) for entry in json.loads(run.stdout)] == [
        ("balance", period, 1) for period in range(1, 26)
    ]
