"""Clarabel, for the dispatch with quadratic costs."""

import clarabel
import numpy as np
from scipy import sparse

from ..arrays import Floats
from .program import Program, Solution, Status

DEAR = 100  # times the largest slope among the quadratic columns


def solve_quadratic(program: Program, squares: Floats) -> Solution:
    """Minimise the program's cost plus `squares @ z**2`, roughly. Only the point is returned."""
    size = np.maximum(np.maximum(np.abs(program.lower), np.abs(program.upper)), 1.0).clip(max=100.0)
    matrix = sparse.vstack([program.matrix, sparse.eye_array(len(size))], format="csr") @ sparse.diags_array(
        size
    )
    lower = np.concatenate([program.row_lower, program.lower])
    upper = np.concatenate([program.row_upper, program.upper])
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.tol_gap_rel = settings.tol_gap_abs = 1e-11
    answer = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(2 * squares * size**2 / 100)),
        _tempered(program, squares) * size / 100,
        sparse.csc_matrix(sparse.vstack([matrix[equal], matrix[below], -matrix[above]])),
        np.concatenate([upper[equal], upper[below], -lower[above]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))],
        settings,
    ).solve()
    point = np.array(answer.x) * size
    if "Infeasible" in str(answer.status) or not np.isfinite(point).all():
        return Solution(Status.FAILED)
    status = Status.OPTIMAL if answer.status == clarabel.SolverStatus.Solved else Status.STOPPED
    return Solution(status, np.clip(point, program.lower, program.upper))


def _tempered(program: Program, squares: Floats) -> Floats:
    """Costs with extreme bids and penalties drawn in, in their order.

    The solver's accuracy is relative to the whole objective, and these would leave none for the rest.
    """
    slopes = np.abs(program.cost) + 2 * squares * np.minimum(program.upper, 100.0)
    limit = DEAR * max(float(slopes[squares > 0].max()), 1.0)
    excess = np.maximum(np.abs(program.cost) / limit, 1.0)
    return np.asarray(program.cost / excess * (1 + np.log(excess)))
