"""Each case through the `ucsdp` command, run in this process to save starting an interpreter."""

import json
import sys

import pytest

from tests.faults.expectations import CASES, FOLDER, Answer, assert_expected
from ucsdp.cli.exits import ExitCode
from ucsdp.cli.main import main

SOLVED = {"total_cost", "dispatch_mw"}


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `ucsdp` among the cases, and returns its exit code, output and messages."""
    monkeypatch.chdir(FOLDER)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ucsdp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def answer_to(case, command, converted):
    arguments, instance = case["args"], None
    if arguments[0] == "convert":
        code, _, messages = command(*arguments, "-o", converted)
        if code == ExitCode.BAD_INPUT:
            return Answer(refusal=messages)
        assert code == 0, messages
        arguments, instance = ["solve", converted], json.loads(converted.read_text())
        if not SOLVED & case["expect"].keys():
            return Answer(instance=instance)
    code, output, messages = command(*arguments, "--json", "--threads", 1)
    if code == ExitCode.BAD_INPUT:
        return Answer(refusal=messages)
    assert code in (0, ExitCode.INFEASIBLE), messages
    return Answer(json.loads(output), instance)


@pytest.mark.parametrize("name", CASES)
def test_the_command_gives_the_expected_answer(name, command, tmp_path):
    assert_expected(CASES[name], answer_to(CASES[name], command, tmp_path / "converted.json"))
