"""The solver against enumeration on tiny random instances."""

import pytest

import ucsdp
from tests.oracle.cases import solved


@pytest.mark.parametrize("branch", [True, False])
@pytest.mark.parametrize("seed", range(60))
def test_the_solver_finds_the_enumerated_optimum_and_no_bound_exceeds_it(seed, branch):
    instance, best = solved(seed)
    result = ucsdp.solve(instance, {"gap": 1e-6, "branch": branch, "threads": 1})
    if best is None:
        assert result.outcome == "infeasible" or (not branch and result.outcome == "no_solution")
        return
    cost = best["total_cost"]
    noise = 1e-6 * max(abs(cost), 1) + 1e-5
    bounds = [result.lower_bound, result.relaxation.bound, *(step.lower_bound for step in result.iterations)]
    assert max(bound for bound in bounds if bound is not None) <= cost + noise
    assert result.outcome == "optimal" or (not branch and result.outcome == "feasible")
    assert ucsdp.verify(instance, result) == []
    assert result.total_cost >= cost - noise
    if result.outcome == "optimal":
        assert result.total_cost <= cost + 2 * noise
