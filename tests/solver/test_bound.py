"""A bound is valid whatever a solver returns, and a conic solver's failure costs only its round."""

from dataclasses import replace

import numpy as np
import pytest

from tests.oracle.cases import solved
from tests.solver.running import day, expected, solve
from ucsdp.solvers.conic import SemidefiniteSolver
from ucsdp.solvers.highs import LinearSolver

BEST = expected("day")["ieee14-24h.json"]["best"]


def spoil(monkeypatch, solver, noise):
    real, draw = solver.solve, np.random.default_rng(0)

    def shaken(values):
        return values + noise * (1 + np.abs(values)) * draw.normal(size=values.shape)

    def inaccurate(*arguments, **named):
        solution = real(*arguments, **named)
        if solution.duals is None:
            return solution
        return replace(
            solution, duals=shaken(solution.duals), block_duals=tuple(map(shaken, solution.block_duals))
        )

    monkeypatch.setattr(solver, "solve", inaccurate)


@pytest.mark.parametrize("noise", [1e-6, 1e-3, 1.0])
def test_inaccurate_duals_never_lift_the_bound_above_the_optimum(monkeypatch, claimed, noise):
    spoil(monkeypatch, SemidefiniteSolver, noise)
    spoil(monkeypatch, LinearSolver, noise)
    for instance, best in map(solved, range(12)):
        if best is not None:
            claimed.clear()
            solve(instance, gap=1e-7, branch=False, max_order=2)
            assert max(claimed) <= best["total_cost"] + 1e-5 + 1e-7 * abs(best["total_cost"])


def test_a_conic_solver_that_breaks_down_costs_its_round_only(monkeypatch):
    def broken(*arguments):
        raise RuntimeError("singular")

    monkeypatch.setattr(SemidefiniteSolver, "_run", broken)
    result = solve(day("ieee14-24h"))
    assert (result.outcome, result.proved_by) == ("optimal", "branch_and_bound")
    assert result.total_cost == pytest.approx(BEST, rel=1e-4)
