"""Order 0 as a linear program: tangents stand for each cone W[p,p] x >= p^2, and lines come when violated."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..formulation.tight import Formulation
from ..progress import Progress
from ..solvers.highs import LinearSolver
from ..solvers.program import Solution, Status
from .bound import proves_infeasible, safe_bound

MAX_PASSES = 200
SMALL_COLUMNS = 500  # a pass costs next to nothing, so refine until the prices settle too


@dataclass(frozen=True)
class Root:
    """Point and duals are as long as the model was when it was solved."""

    bound: float = -np.inf
    point: Floats | None = None
    duals: Floats | None = None
    infeasible: bool = False


def tangent_tolerance(formulation: Formulation, allowance: float) -> float:
    """The error allowed on one cost curve in one period, so that together they use little of the gap."""
    cells = max(float((formulation.curves.quadratic * formulation.fleet.count).sum()), 1.0)
    return max(0.1 * allowance / cells, 1e-9)


def solve_order_zero(formulation: Formulation, progress: Progress) -> Root:
    model, curves = formulation.model, formulation.curves
    for share in (0.5, 1.0):
        curves.add_tangents(share * curves.room, 0.0)
    solver = LinearSolver(model.program(), presolve="off")
    root = Root()
    for _ in range(MAX_PASSES):
        program = model.program()
        solver.extend(program)
        solution: Solution = solver.solve(progress.deadline, certify=True)
        if solution.status is Status.INFEASIBLE:
            return Root(infeasible=proves_infeasible(program, solution))
        if solution.point is None:
            break
        point = solution.point
        root = Root(safe_bound(program, solution), point, solution.duals)
        added = formulation.lines.separate(point)[1]
        allowance = max(abs(root.bound), 1.0) * (
            1e-9 if model.columns < SMALL_COLUMNS else progress.target_gap
        )
        missed = curves.underestimate(point)
        if missed.sum() > 0.05 * allowance:
            tolerance = tangent_tolerance(formulation, allowance) / 4
            added += curves.add_tangents(curves.level(point), tolerance, missed > tolerance)
        if not added:
            break
    return root
