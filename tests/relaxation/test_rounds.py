"""The projected rounds: what they prove, what they keep, and that threads don't change them."""

import numpy as np
import pytest
from scipy import sparse

from tests.relaxation.support import rounds_of
from tests.solver.running import day, expected, solve
from ucsdp.relaxation.pool import CutPool, Rows
from ucsdp.relaxation.projection import BATCH
from ucsdp.search import branching

DAYS = expected("day")


def lumpy(demand_mw):
    units = [
        {"id": f"g{n}", "bus": "b", "p_max_mw": 100, "cost": {"fixed": 500 + n, "linear": 10}}
        for n in range(4)
    ]
    return {"periods": 1, "buses": [{"id": "b", "demand_mw": demand_mw}], "generators": units}


@pytest.mark.parametrize(("kind", "most"), [("round", 1), ("project", 8)])
def test_the_rounds_show_that_250_mw_need_three_units_of_100(kind, most):
    rounds = rounds_of(lumpy(250))
    assert rounds.solve().bound == pytest.approx(2500 + 500 + 501 + 502 / 2)
    for _ in range(most):
        getattr(rounds, kind)()
        bound = rounds.solve().bound
    assert bound == pytest.approx(2500 + 500 + 501 + 502)


@pytest.mark.parametrize("limit", ["line", "interface"])
@pytest.mark.parametrize("order", [1, -1], ids=["town first", "town last"])
def test_one_round_shows_that_a_town_behind_a_full_limit_needs_a_whole_unit(limit, order):
    instance = lumpy(130)
    instance["buses"] = [*instance["buses"], {"id": "far"}][::order]
    instance["generators"].append({"id": "cheap", "bus": "far", "p_max_mw": 900, "cost": {"linear": 1}})
    instance["lines"] = [{"id": "tie", "from_bus": "far", "to_bus": "b", "reactance_pu": 0.1}]
    if limit == "line":
        instance["lines"][0]["limit_mw"] = 100
    else:
        instance["interfaces"] = [{"id": "import", "lines": {"tie": -1}, "min_mw": -100}]
    rounds = rounds_of(instance)
    assert rounds.solve().bound == pytest.approx(100 + 300 + 0.3 * 500)
    rounds.round()
    assert rounds.solve().bound == pytest.approx(100 + 300 + 500)


def test_the_cuts_are_the_same_on_any_number_of_threads():
    pools = []
    for threads in (1, 3):
        rounds = rounds_of(day("kazarlis10"), threads=threads)
        added = []
        for _ in range(3):
            added.append(rounds.project().violated)
            rounds.solve()
        assert max(added) > BATCH
        pools.append(rounds.part.pool.cuts)
    assert np.array_equal(pools[0].least, pools[1].least)
    assert (pools[0].matrix != pools[1].matrix).nnz == 0


def test_a_long_cut_that_stays_slack_is_dropped_before_a_short_one():
    pool = CutPool(None)
    pool.add(Rows(sparse.csr_array(np.tril(np.ones((200, 200)))[[2, 199, 199]]), np.arange(3.0)), np.inf)
    assert not pool.age(np.array([True, True, True])).any()
    assert pool.age(np.array([True, True, False])).tolist() == [False, True, False]
    assert pool.cuts.least.tolist() == [0, 2]


@pytest.mark.parametrize(("name", "gap"), [("ieee57-24h", 2e-4), ("kazarlis10", 6e-4)])
def test_a_few_rounds_of_rows_bring_the_bound_near_the_optimum(name, gap):
    best, result = DAYS[f"{name}.json"]["best"], solve(day(name), branch=False, max_order=5)
    assert best * (1 - gap) < result.relaxation.bound <= best + 0.02


def test_a_round_runs_by_default_however_large_the_model():
    result = solve(day("kazarlis100"), gap=1e-3)
    assert result.relaxation.order >= 1
    assert any(step.cuts_added for step in result.iterations)


def test_the_search_on_the_loops_program_proves_a_day_by_itself(monkeypatch):
    monkeypatch.setattr(branching.Branching, "_search", None)
    result, best = solve(day("kazarlis20"), gap=1e-5), DAYS["kazarlis20.json"]["best"]
    assert (result.outcome, result.proved_by) == ("optimal", "branch_and_bound")
    assert result.lower_bound <= best <= result.total_cost + 1
