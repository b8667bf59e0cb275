"""The solve as a caller sees it: repeatable, stoppable, and able to start from what is known."""

import math
import subprocess
import sys
from datetime import UTC, datetime

import psutil
import pytest

import ucsdp
from tests.solver.running import CASES, day
from ucsdp.runner import process
from ucsdp.runner.supervisor import run

ENDLESS = ucsdp.Options(gap=0, threads=1, time_limit_s=600)  # on kazarlis100


def test_one_thread_gives_the_same_result_each_time():
    first, second = (ucsdp.solve(day("kazarlis20"), {"threads": 1}) for _ in range(2))
    assert first.model_dump(exclude={"iterations"}) == second.model_dump(exclude={"iterations"})


def test_the_callback_sees_every_iteration_in_order():
    seen = []
    result = ucsdp.solve(day("ieee14-24h"), on_iteration=seen.append)
    assert seen == result.iterations
    assert [step.index for step in seen] == list(range(len(seen)))
    assert {step.phase for step in seen} == {"relaxation", "recovery", "branch"}


def test_the_time_limit_ends_a_solver_that_hangs(monkeypatch):
    monkeypatch.setattr(process, "KEEP_UNDER_MB", math.inf)  # however much earlier tests have made it grow
    instance = day("kazarlis100")
    known = ucsdp.solve(instance, {"gap": 0.01})
    frozen = [own for own in psutil.Process().children() if "child import serve" in " ".join(own.cmdline())]
    assert frozen
    for child in frozen:
        child.suspend()
    result = run(instance, ucsdp.Options(gap=0, time_limit_s=1), resume=known)
    assert (result.outcome, result.total_cost) == ("feasible", known.total_cost)
    assert not any(child.is_running() for child in frozen)


def test_a_deadline_in_the_past_gives_no_solution():
    result = ucsdp.solve(day("ieee14-24h"), {"deadline": datetime(2020, 1, 1, tzinfo=UTC)})
    assert (result.outcome, result.total_cost, result.commitment) == ("no_solution", None, {})


def test_a_stopped_solve_resumes_from_its_schedule_and_bound():
    instance, found = day("kazarlis100"), []
    stopped = run(instance, ENDLESS, on_result=found.append, should_stop=lambda: bool(found))
    assert stopped.outcome == "feasible"
    resumed = run(instance, ucsdp.Options(gap=0.01), resume=stopped, spent_s=5)
    assert resumed.outcome == "optimal"
    assert resumed.total_cost <= stopped.total_cost
    assert resumed.lower_bound >= stopped.lower_bound
    assert resumed.iterations[: len(stopped.iterations)] == stopped.iterations
    assert [step.index for step in resumed.iterations] == list(range(len(resumed.iterations)))


def test_a_start_is_the_first_schedule():
    instance = day("kazarlis10")
    best = ucsdp.solve(instance)
    again = ucsdp.solve(instance, start=best.commitment)
    assert again.iterations[0].upper_bound == pytest.approx(best.total_cost)
    assert again.warnings == []


@pytest.mark.parametrize(
    ("statuses", "words"),
    [([0] * 24, "no feasible dispatch"), ([1], "needs 24"), ([2] * 24, "neither 0 nor 1")],
)
def test_an_unusable_start_is_a_warning(statuses, words):
    instance = day("kazarlis10")
    result = ucsdp.solve(instance, start={unit.id: statuses for unit in instance.generators})
    assert result.outcome == "optimal"
    assert [words in note.message for note in result.warnings] == [True]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import sys, ucsdp\nprint(round(ucsdp.solve(ucsdp.load(sys.argv[1])).total_cost))\n")
    command = [sys.executable, script, CASES / "paper" / "ieee9.json"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "5216\n"
