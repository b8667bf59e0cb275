"""The path of a large fleet, forced on tiny cases and held against enumeration."""

from tests.decomposition.forcing import EVERY_FLEET
from tests.fuzz.seeds import each_seed
from tests.oracle.agreement import cost_faults, solve
from tests.oracle.cases import solved
from tests.solver.conftest import claimed  # noqa: F401


@each_seed(share=0.1, few=30)
def test_the_decomposition_finds_the_optimum_and_no_bound_passes_it(seed, claimed):  # noqa: F811
    instance, best = solved(seed)
    assert list(cost_faults(instance, best, solve(instance, fleet=EVERY_FLEET))) == []
    assert best is None or max(claimed) <= best["total_cost"] + 1e-5 + 1e-6 * abs(best["total_cost"])
