"""One window as an integer program."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..solvers.highs import LEAN, LinearSolver, Search, solve_integer
from ..solvers.program import Program, Solution, Status
from ..solvers.reduction import reduce

MISS = 1e-5  # a window's fixed neighbours meet their rows only within HiGHS's tolerances
BRIEF = LEAN | {"mip_pscost_minreliable": 0}  # strong branching would take most of a short search's time
TOGETHER = 0.6  # of the largest fraction: those from here up are rounded in one step
MOST_STEPS = 300
WHOLE = 1e-8  # times the size of a unit, this is still within what the dispatch forgives


def dive(program: Program, deadline: float) -> Floats | None:
    """A point found by rounding the linear program up, the largest fractions first. None proves nothing."""
    reduced = reduce(program, miss=MISS)
    if reduced is None:
        return None
    program = reduced.program
    solver, whole = LinearSolver(program, presolve="off"), np.flatnonzero(program.integer)
    point, most = solver.solve(deadline).point, len(whole)
    solver.prefer_quick_restarts()
    for _ in range(MOST_STEPS):
        if point is None:
            break
        fraction = np.where(np.abs(point[whole] - 0.5) < 0.5 - WHOLE, point[whole], 0.0)
        if not fraction.any():
            return reduced.expand(point)
        count = min(int((fraction >= TOGETHER * fraction.max()).sum()), most)
        chosen = whole[np.argsort(-fraction, kind="stable")[:count]]
        solver.set_bounds(chosen, np.ones(count), np.ones(count))
        if (rounded := solver.solve(deadline).point) is not None:
            point, most = rounded, 2 * most if most < len(whole) else most
        elif count > 1:
            solver.set_bounds(chosen, np.zeros(count), np.ones(count))
            most = count // 2
        else:
            solver.set_bounds(chosen, np.zeros(1), np.zeros(1))
            point = solver.solve(deadline).point
    return None


def search(
    program: Program, gap: float, nodes: int | None, deadline: float, start: Floats | None = None
) -> Solution:
    """`gap` is in money. Without `nodes`, it ends with the first point."""
    reduced = reduce(program, miss=MISS)
    if reduced is None:
        return Solution(Status.INFEASIBLE)
    options = BRIEF if nodes else {"mip_max_improving_sols": 1}
    start = (
        None if start is None else start[reduced.columns].clip(reduced.program.lower, reduced.program.upper)
    )
    solution = solve_integer(reduced.program, Search(0.0, deadline, gap, nodes, start, options=options))
    return solution if solution.point is None else replace(solution, point=reduced.expand(solution.point))
