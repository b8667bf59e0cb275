"""The solver against enumeration on tiny random instances, with and without branching."""

from tests.fuzz.seeds import each_seed
from tests.oracle.agreement import cost_faults, extended_price_faults, has_modes, price_faults, solve
from tests.oracle.cases import solved
from tests.oracle.enumeration import optimum
from tests.oracle.instances import random_fleet


@each_seed(share=0.02, few=30)
def test_the_solver_finds_the_optimum_and_no_bound_passes_it(seed):
    instance, best = solved(seed)
    for branch in (True, False):
        assert list(cost_faults(instance, best, solve(instance, branch=branch))) == []


@each_seed(share=0.005, few=4)
def test_so_it_does_with_several_equal_units(seed):
    instance = random_fleet(seed)
    assert list(cost_faults(instance, optimum(instance), solve(instance))) == []


@each_seed(share=0.01, few=1)
def test_both_sets_of_prices_are_those_of_the_oracle(seed):
    instance, best = solved(seed)
    result = solve(instance, lost_opportunity=True)
    assert result.has_schedule == bool(best)
    if best and not has_modes(instance):
        assert [*price_faults(instance, result), *extended_price_faults(instance, result)] == []
