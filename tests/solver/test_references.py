"""The reference costs of the IEEE systems and the Kazarlis fleet."""

from itertools import pairwise

import pytest

import ucsdp
from tests.solver.running import CASES, day, expected, solve

PAPER, DAYS = expected("paper"), expected("day")


def scenarios(name):
    instance = ucsdp.load(CASES / "paper" / name)
    return [(instance, float(factor), cost) for factor, cost in PAPER[name].items()]


@pytest.mark.parametrize("name", PAPER)
def test_every_load_factor_gives_the_reference_cost(name):
    for instance, factor, cost in scenarios(name):
        result = solve(instance, load_factor=factor, gap=1e-6)
        assert result.outcome == ("infeasible" if cost is None else "optimal"), factor
        assert result.total_cost == (cost and pytest.approx(cost, rel=2e-6, abs=1e-3)), factor


def test_the_loop_alone_is_exact_on_nearly_all_of_them():
    exact = []
    for instance, factor, cost in (scenario for name in PAPER for scenario in scenarios(name)):
        if cost is not None:
            result = solve(instance, load_factor=factor, branch=False)
            assert result.lower_bound <= cost * (1 + 1e-6) + 1e-3
            exact.append(result.relaxation.exact)
    assert len(exact) == 101
    assert sum(exact) >= 100


@pytest.mark.parametrize("file", DAYS)
def test_a_day_agrees_with_its_reference(file):
    instance = day(file.removesuffix(".json"))
    result = solve(instance, gap=1e-3 if file == "kazarlis100.json" else 1e-4)
    assert result.outcome == "optimal"
    assert result.total_cost >= DAYS[file]["bound"] - 0.02
    assert result.lower_bound <= DAYS[file]["best"] + 0.02
    assert ucsdp.verify(instance, result) == []
    lower = [step.lower_bound for step in result.iterations]
    upper = [step.upper_bound for step in result.iterations if step.upper_bound is not None]
    assert all(a <= b for a, b in pairwise(lower))
    assert all(a >= b for a, b in pairwise(upper))


def test_the_loop_alone_proves_the_30_bus_day():
    result = solve(day("ieee30-24h"), branch=False)
    assert (result.outcome, result.proved_by) == ("optimal", "relaxation")
    assert result.relaxation.order >= 1


def test_cuts_raise_the_bound_of_the_14_bus_day():
    best = DAYS["ieee14-24h.json"]["best"]
    result = solve(day("ieee14-24h"), branch=False, max_order=3)
    rounds = [step for step in result.iterations if step.phase == "relaxation"]
    assert [step.order for step in rounds] == [0, 1, 2, 3]
    assert all(step.cuts_added for step in rounds[1:])
    assert rounds[0].lower_bound < best * (1 - 0.004)
    assert best * (1 - 0.0016) < rounds[-1].lower_bound <= best
