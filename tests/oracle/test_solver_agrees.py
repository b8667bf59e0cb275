"""The solver against enumeration on tiny random instances."""

import pytest

from tests.oracle.agreement import cost_faults, solve
from tests.oracle.cases import solved
from tests.oracle.enumeration import optimum
from tests.oracle.instances import random_fleet


@pytest.mark.parametrize("branch", [True, False])
@pytest.mark.parametrize("seed", range(60))
def test_the_solver_finds_the_enumerated_optimum_and_no_bound_exceeds_it(seed, branch):
    instance, best = solved(seed)
    assert list(cost_faults(instance, best, solve(instance, branch=branch))) == []


@pytest.mark.parametrize("seed", range(16))
def test_so_it_does_with_several_equal_units(seed):
    instance = random_fleet(seed)
    assert list(cost_faults(instance, optimum(instance), solve(instance, branch=True))) == []
