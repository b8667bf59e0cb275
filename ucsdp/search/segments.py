"""Cost curves as bounded columns, on which the simplex method takes far fewer steps than on rows."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..solvers.highs import LinearSolver
from ..solvers.program import Program, Solution, Status
from ..solvers.quadratic import solve_quadratic

STEP_MW = 1e-4  # half the width of the segments that stand for a quadratic around its optimum
ROUNDS, LOCAL_ROUNDS = 60, 6


def with_segments(program: Program, curved: Ints, knots: Floats, extra_slope: Floats) -> tuple[Program, Ints]:
    """Cut each curved column at its rising knots. `extra_slope` has a row for each segment, one more than
    `knots`. Also returns the old column that each new one is a part of."""
    low, high = program.lower[curved], program.upper[curved]
    knots = np.vstack([np.clip(knots, low, high), high])
    slopes, widths = program.cost[curved] + extra_slope, np.diff(knots, axis=0)
    cost, upper = program.cost.copy(), program.upper.copy()
    cost[curved], upper[curved] = slopes[0], knots[0]
    extra = np.broadcast_to(curved, widths.shape)[widths > 0]
    source = np.concatenate([np.arange(len(cost)), extra])
    segmented = replace(
        program,
        cost=np.concatenate([cost, slopes[1:][widths > 0]]),
        lower=np.pad(program.lower, (0, len(extra))),
        upper=np.concatenate([upper, widths[widths > 0]]),
        matrix=program.matrix[:, source],
        integer=program.integer[source],
    )
    return segmented, source


def solve_separable(program: Program, squares: Floats, duals: Floats | None = None) -> Solution:
    """Minimise the program's cost plus `squares @ z**2`. A linear one starts from `duals`.

    Each quadratic becomes segments that are short around a guess of its optimum, so that the simplex method
    ends on a clean vertex. The segments move until the duals agree with every true marginal cost.
    """
    curved = np.flatnonzero(squares)
    if not len(curved):
        solver = LinearSolver(program, presolve="off")
        if duals is not None:
            solver.start_from(program, duals)
        return solver.solve(certify=True)
    low, high, a = program.lower[curved], program.upper[curved], squares[curved]
    fine = STEP_MW * np.array([[-1.0], [0.0], [1.0]])
    steps = STEP_MW * 4.0 ** np.arange(1, np.log((high - low).max() / STEP_MW + 1) / np.log(4))[:, None]
    graded = np.vstack([-steps[::-1], fine, steps])
    guess = solve_quadratic(program, squares)
    if guess.point is None:
        knots = low + graded
    else:
        knots = guess.point[curved] + (fine if guess.status is Status.OPTIMAL else graded)
    for done in range(ROUNDS):
        ends = np.vstack([low, np.clip(knots, low, high), high])
        segmented, source = with_segments(program, curved, knots, a * (ends[:-1] + ends[1:]))
        solution = LinearSolver(segmented, presolve="off").solve()
        if solution.point is None or solution.duals is None:
            return solution
        point = np.bincount(source, solution.point).astype(float)
        wanted, astray = _best_response(program, squares, point, solution.duals)
        if not astray.any():
            break
        # Graded segments make the program far slower, so at first they go only where a move is likely.
        moving = _neighbours(program, curved[astray])[curved] | (done >= LOCAL_ROUNDS)
        around = np.where(moving, graded, graded.clip(-STEP_MW, STEP_MW))
        knots = np.sort(
            np.vstack([point[curved] + around, np.where(moving, wanted, point[curved]) + fine]), axis=0
        )
    return replace(solution, point=point)


def _neighbours(program: Program, columns: Ints) -> Bools:
    """These columns, and those that share a row with one of them."""
    chosen, pattern = np.isin(np.arange(len(program.cost)), columns), abs(program.matrix)
    return np.asarray(chosen | (pattern.T @ (pattern @ chosen > 0) > 0))


def _best_response(program: Program, squares: Floats, point: Floats, duals: Floats) -> tuple[Floats, Bools]:
    """Where each quadratic column would go at the prices of `duals`, and whether `point` is far from that."""
    curved = squares > 0
    paid, terms = (program.matrix.T @ duals)[curved], (abs(program.matrix).T @ np.abs(duals))[curved]
    twice = 2 * squares[curved]
    wanted = np.clip((paid - program.cost[curved]) / twice, program.lower[curved], program.upper[curved])
    noise = 2 * STEP_MW + (1e-6 + 1e-14 * terms) / twice
    return wanted, np.abs(wanted - point[curved]) > noise
