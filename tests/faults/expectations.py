"""Small inputs that once got a wrong answer, each standing for a kind of fault, and their right answers.

In `cases/expected.json`, `args` follow `ucsdp`; after `convert`, what it wrote is solved. `expect` names
fields of the result or of the converted instance, or a word that a message must hold.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "cases"
CASES = {case["name"]: case for case in json.loads((FOLDER / "expected.json").read_text())}


@dataclass
class Answer:
    """Plain documents. `refusal` is the message if the input was refused."""

    result: dict | None = None
    instance: dict | None = None
    refusal: str | None = None


def assert_expected(case, answer):
    expect = dict(case["expect"])
    refused, or_refused = expect.pop("refused", None), expect.pop("or_refused", None)
    if refused or answer.refusal is not None:
        assert answer.refusal is not None, "the input was accepted"
        assert refused or or_refused, answer.refusal
        assert (refused or or_refused) in answer.refusal
        return
    if (word := expect.pop("or_warning", None)) and word in _said(answer.result["warnings"]):
        del expect["ids"]
    for name, value in expect.items():
        _CHECKS[name](answer, value)


def _said(notes):
    return "\n".join(note["message"] for note in notes)


def _close(found, expected):
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-3)


def _by_id(found, expected):
    for name, series in expected.items():
        _close(found[name], series)


def _at_most(found, limit):
    assert found <= limit + 1e-6


def _equal(found, expected):
    assert found == expected


def _among(found, expected):
    assert expected in found


def _lmp_at(answer, place):
    bus, period, price = place
    _close(answer.result["prices"]["lmp"][bus][period - 1], price)


def _ids(answer, ids):
    assert set(ids) <= {*answer.result["dispatch_mw"], *answer.result["prices"]["lmp"]}


def _first_generator(answer, fields):
    _close({name: answer.instance["generators"][0][name] for name in fields}, fields)


_CHECKS = {
    "outcome": lambda answer, value: _equal(answer.result["outcome"], value),
    "total_cost": lambda answer, value: _close(answer.result["total_cost"], value),
    "cost_at_most": lambda answer, value: _at_most(answer.result["total_cost"], value),
    "bound_at_most": lambda answer, value: _at_most(answer.result["lower_bound"], value),
    "dispatch_mw": lambda answer, value: _by_id(answer.result["dispatch_mw"], value),
    "lmp": lambda answer, value: _by_id(answer.result["prices"]["lmp"], value),
    "lmp_at": _lmp_at,
    "flow_ids": lambda answer, value: _equal(list(answer.result["flow_mw"]), value),
    "ids": _ids,
    "warning": lambda answer, word: _among(_said(answer.result["warnings"]), word),
    "diagnosis": lambda answer, word: _among(_said(answer.result["diagnosis"]), word),
    "diagnosis_period": lambda answer, value: _among(
        [n["period"] for n in answer.result["diagnosis"]], value
    ),
    "demand_mw": lambda answer, value: _close(answer.instance["buses"][0]["demand_mw"], value),
    "period_minutes": lambda answer, value: _equal(answer.instance.get("period_minutes", 60), value),
    "first_generator": _first_generator,
}
