"""Each case through the `ucsdp` command, run in this process to save starting an interpreter."""

import json

import pytest

from tests.cli.running import call
from tests.faults.expectations import CASES, FOLDER, Answer, assert_expected
from ucsdp.cli.exits import ExitCode

SOLVED = {"total_cost", "dispatch_mw"}


def answer_to(case, converted):
    arguments, instance = case["args"], None
    if arguments[0] == "convert":
        done = call(*arguments, "-o", converted, cwd=FOLDER)
        if done.returncode == ExitCode.BAD_INPUT:
            return Answer(refusal=done.stderr)
        assert done.returncode == 0, done.stderr
        arguments, instance = ["solve", converted], json.loads(converted.read_text())
        if not SOLVED & case["expect"].keys():
            return Answer(instance=instance)
    done = call(*arguments, "--json", "--threads", 1, cwd=FOLDER)
    if done.returncode == ExitCode.BAD_INPUT:
        return Answer(refusal=done.stderr)
    assert done.returncode in (0, ExitCode.INFEASIBLE), done.stderr
    return Answer(json.loads(done.stdout), instance)


@pytest.mark.parametrize("name", CASES)
def test_the_command_gives_the_expected_answer(name, tmp_path):
    assert_expected(CASES[name], answer_to(CASES[name], tmp_path / "converted.json"))
