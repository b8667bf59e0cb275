"""Each optional element against enumeration, in every part of the solver that has to know of it."""

from functools import cache

import pytest

import ucsdp
from tests.fuzz.seeds import each_seed
from tests.oracle.agreement import GAP, cost_faults, has_modes, price_faults, solve
from tests.oracle.elements import FAMILIES, with_elements
from tests.oracle.enumeration import optimum
from tests.oracle.opportunity import lost_opportunities
from tests.solver.conftest import claimed  # noqa: F401
from tests.solver.test_levers import as_if_large  # noqa: F401
from ucsdp.market.rolling import roll
from ucsdp.model.validation import as_instance, as_options

KINDS = [*FAMILIES, "all"]
MIXED = [len(KINDS) * n - 1 for n in (1, 2, 3)]  # seeds that draw from all families at once
METHODS = ["qp", "sdp", "weakly_strengthened"]


@cache
def case(seed, twins=False):
    """An instance and its optimum. Consecutive seeds take the families in turn."""
    instance = with_elements(KINDS[seed % len(KINDS)], seed // len(KINDS), twins)
    return instance, optimum(instance)


@each_seed(share=0.06, few=2 * len(KINDS))
def test_the_cost_the_check_and_the_prices_agree_with_the_oracle(seed):
    instance, best = case(seed)
    result = solve(instance, lost_opportunity=True)
    assert list(cost_faults(instance, best, result)) == []
    if best:
        assert ucsdp.verify(instance, best) == []
        assert has_modes(instance) or list(price_faults(instance, result)) == []
        size = max(abs(account.cost) for account in result.settlement.participants.values())
        for name, lost, expected in lost_opportunities(instance, result):
            assert lost == pytest.approx(expected, abs=2e-3 + 1e-7 * size, rel=1e-6), name


@each_seed(share=0.03, few=0, also=MIXED)
def test_equal_units_are_merged_only_where_nothing_tells_them_apart(seed):
    instance, best = case(seed, twins=True)
    assert list(cost_faults(instance, best, solve(instance))) == []


@each_seed(share=0.06, few=len(KINDS), also=MIXED)
def test_the_large_fleet_path_finds_the_optimum(seed, as_if_large, claimed):  # noqa: F811
    instance, best = case(seed)
    assert list(cost_faults(instance, best, solve(instance, fleet=as_if_large))) == []
    assert best is None or max(claimed) <= best["total_cost"] + 1e-5 + GAP * abs(best["total_cost"])


@each_seed(share=0.01, few=0, also=MIXED)
def test_no_bound_of_the_papers_relaxations_passes_the_optimum(seed, claimed):  # noqa: F811
    instance, best = case(seed)
    result = solve(instance, method=METHODS[seed % len(METHODS)])
    assert list(cost_faults(instance, best, result)) == []
    assert best is None or max(claimed) <= best["total_cost"] + 1e-5 + GAP * abs(best["total_cost"])


@each_seed(share=0.02, few=len(KINDS))
def test_roll_finds_a_schedule_if_there_is_one(seed):
    instance, best = case(seed)
    rolled = roll(as_instance(instance), as_options({}), 1, 1, lambda part, *_: solve(part))
    assert rolled.has_schedule == bool(best)
    if best:
        assert ucsdp.verify(instance, rolled) == []
        assert rolled.total_cost >= best["total_cost"] - 1e-3 - GAP * abs(best["total_cost"])
