"""Order 0 as a linear program: tangents stand for the cones W[p,p] x >= p^2, and lines come when violated."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..formulation.supply import supply_cost
from ..formulation.tight import Formulation
from ..progress import Progress
from ..solvers.highs import LinearSolver
from ..solvers.program import Status
from .bound import proves_infeasible, safe_bound

MAX_PASSES = 200
SMALL_COLUMNS = 200  # a pass costs next to nothing, so refine until the prices settle too


@dataclass(frozen=True)
class Root:
    """Point and duals are as long as the model was when they were found."""

    bound: float = -np.inf
    point: Floats | None = None
    duals: Floats | None = None
    infeasible: bool = False
    settled: Floats | None = None
    """For a large fleet: the value of each column that stays put at nearby prices, NaN for the others."""


def first_tangents(formulation: Formulation) -> None:
    for share in (0.5, 1.0):
        formulation.curves.add_tangents(share * formulation.curves.room, 0.0)


def tangent_tolerance(formulation: Formulation, allowance: float) -> float:
    """The error allowed on one cost curve in one period, so that together they use little of the gap."""
    cells = max(float((formulation.curves.quadratic * formulation.fleet.count).sum()), 1.0)
    return max(0.2 * allowance / cells, 1e-9)


def refine_tangents(formulation: Formulation, point: Floats, allowance: float) -> int:
    """Add tangents where `point` underprices a quadratic, unless that is a trifle beside the allowance."""
    curves = formulation.curves
    if not curves.quadratic.any():
        return 0
    missed, tolerance = curves.underestimate(point), tangent_tolerance(formulation, allowance) / 4
    if missed.sum() <= 0.1 * allowance:
        return 0
    return curves.add_tangents(curves.level(point), tolerance, missed > tolerance)


def refine(formulation: Formulation, point: Floats, progress: Progress) -> int:
    """Add the tangents and line rows that a relaxation's point calls for, and return their number."""
    model = formulation.model
    accuracy = 1e-9 if model.columns < SMALL_COLUMNS else min(progress.target_gap, 1e-3)
    # Bids and penalties swell the total cost, but say nothing of how exact the cost curves must be.
    scale = min(abs(float(model.cost[: len(point)] @ point)), abs(supply_cost(formulation, point)))
    tangents = refine_tangents(formulation, point, accuracy * max(scale, 1.0))
    return tangents + formulation.lines.separate(point)[1]


def solve_order_zero(formulation: Formulation, progress: Progress) -> Root:
    model = formulation.model
    first_tangents(formulation)
    solver = LinearSolver(model.program(), presolve="off")
    root = Root()
    for _ in range(MAX_PASSES):
        program = model.program()
        solver.extend(program)
        solution = solver.solve(progress.deadline, certify=True)
        if solution.status is Status.INFEASIBLE:
            return Root(infeasible=proves_infeasible(program, solution))
        if solution.point is None:
            break
        root = Root(safe_bound(program, solution), solution.point, solution.duals)
        solver.prefer_quick_restarts()
        if not refine(formulation, solution.point, progress):
            break
    return root
