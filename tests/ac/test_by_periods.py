"""The search of a large day, forced onto one that is small enough to have a known best cost."""

import json
from itertools import cycle

import pytest

from tests.ac.support import CASES, case, solve
from ucsdp.ac import branching, problem
from ucsdp.progress import Progress

BEST = json.loads((CASES / "expected.json").read_text())["case14_ieee-24h.json"]["best"]


@pytest.mark.parametrize("threads", [1, 2])
def test_periods_and_windows_alone_come_near_the_best_cost_from_both_sides(monkeypatch, threads):
    monkeypatch.setattr(problem, "LARGE", 0)
    monkeypatch.setattr(branching, "PATIENCE", 0)
    result = solve(case("case14_ieee-24h"), gap=0.003, threads=threads)
    assert result.relaxation.bound < 0.99 * BEST < result.lower_bound <= BEST
    assert BEST - 0.01 <= result.total_cost < 1.003 * BEST


@pytest.mark.parametrize("every", [2, 5])
def test_steps_that_run_out_of_time_leave_the_bound_valid_and_the_search_going(monkeypatch, every):
    stalls = cycle([True] + [False] * (every - 1))
    monkeypatch.setattr(Progress, "step_deadline", lambda self: 0.0 if next(stalls) else self.deadline)
    monkeypatch.setattr(problem, "LARGE", 0)
    monkeypatch.setattr(branching, "PATIENCE", 0)
    result = solve(case("case14_ieee-24h"), gap=0.003, threads=1)
    assert result.relaxation.bound < 0.99 * BEST < result.lower_bound <= BEST <= result.total_cost + 0.01
