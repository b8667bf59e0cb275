"""The exact dispatch of a commitment, with the duals that price it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import Kind, without
from ..formulation.tight import Formulation
from ..relaxation.bound import proves_infeasible
from ..solvers.highs import LinearSolver
from ..solvers.program import Program, Solution, Status
from ..solvers.reduction import Reduced, reduce
from .segments import solve_separable, with_segments

NOISE = 1e-8
HAIR_MW = 1e-5  # a row may be missed by this much if it can't be met: a tenth of what the check allows
DECIMALS = 10  # those of a result, whose cost must follow from its figures even at a penalty of 1e9

ByWindows = Callable[[Program, Floats, Ints], Solution]
"""Does what `solve_separable` does on a long horizon, given the period of each column."""


@dataclass(frozen=True)
class Commitment:
    on: Floats  # units x periods
    modes: Floats  # shaped like `Formulation.modes`

    def key(self) -> bytes:
        return np.packbits(np.concatenate([self.on.ravel(), self.modes.ravel()]) > 0.5).tobytes()


@dataclass(frozen=True)
class Schedule:
    commitment: Commitment
    point: Floats
    duals: Floats
    cost: float
    adjustable: Reduced
    """What the commitment leaves open, with the model's numbers for its rows and columns."""
    eased: bool
    """Whether it misses a row by up to `HAIR_MW`, because the commitment can't meet them all."""


def dispatch(
    formulation: Formulation, commitment: Commitment, by_windows: ByWindows | None = None
) -> Schedule | Status:
    """The cheapest dispatch, or why there is none. The formulation's rows stand for one unit each."""
    model, curves, eased = formulation.model, formulation.curves, False
    penalties, duals = formulation.system.penalties, None
    left_out = penalties.left_out
    while True:
        reduced = _adjustable(formulation, commitment, left_out)
        solution = (
            Solution(Status.INFEASIBLE)
            if reduced is None
            else _solve(formulation, reduced, by_windows, duals)
        )
        if solution.point is None and len(left_out):
            left_out = left_out[:0]
            continue
        if reduced is None:
            return Status.INFEASIBLE
        if solution.point is None:
            if solution.status is Status.INFEASIBLE and proves_infeasible(
                _widened(reduced).program, solution
            ):
                return Status.INFEASIBLE
            if by_windows and _solve(formulation, _widened(reduced), by_windows).status is Status.INFEASIBLE:
                return Status.INFEASIBLE  # which spares one program for the whole horizon
            program = _eased(reduced.program)
            if isinstance(program, Status):
                return program
            solution, eased = _solve(formulation, replace(reduced, program=program), by_windows), True
        if solution.point is None or solution.duals is None:
            return Status.FAILED
        point, duals = reduced.expand(solution.point), np.zeros(model.rows)
        duals[reduced.rows] = solution.duals
        penalties.take_in_used(point)
        unpriced = len(left_out) > 0 and penalties.take_in_paid(duals)
        if not formulation.lines.separate(point)[1] and not unpriced:
            break
        left_out = penalties.left_out
    point = np.clip(point, model.lower, model.upper).round(DECIMALS)
    point[np.abs(point) < NOISE] = 0.0
    curved = curves.excess != ABSENT
    excess = formulation.fleet.excess_cost(curves.level(point)) * commitment.on
    point[curves.excess[curved]] = excess[curved]
    return Schedule(commitment, point, duals, float(model.cost @ point), reduced, eased)


def _adjustable(formulation: Formulation, commitment: Commitment, left_out: Ints) -> Reduced | None:
    """The program that the commitment leaves, without the rows of the cost curves."""
    model, curves, modes = formulation.model, formulation.curves, formulation.modes
    decided = np.full(model.columns, np.nan)
    formulation.commit(decided, commitment.on)
    decided[modes[modes != ABSENT]] = commitment.modes[modes != ABSENT]
    decided[curves.excess[curves.excess != ABSENT]] = decided[left_out] = 0.0
    columns = np.flatnonzero(~np.isnan(decided))
    if np.any((decided < model.lower) | (decided > model.upper)):
        return None
    kept = model.kind <= Kind.SYSTEM
    kept[curves.piece_rows] = False
    rows = np.flatnonzero(kept)
    level = (model.matrix @ decided)[rows]  # NaN in a row with an open column; no other is worth copying
    if np.any((level < model.row_lower[rows] - HAIR_MW) | (level > model.row_upper[rows] + HAIR_MW)):
        return None
    rows = rows[np.isnan(level)]
    program = model.program().fixing(columns, decided[columns])
    if len(left_out):
        program = replace(program, matrix=without(program.matrix, left_out))
    program = program.with_rows(rows)
    reduced = reduce(program, model.kind[rows] == Kind.SYSTEM, HAIR_MW)
    return None if reduced is None else replace(reduced, rows=rows[reduced.rows])


def _solve(
    formulation: Formulation, reduced: Reduced, by_windows: ByWindows | None, duals: Floats | None = None
) -> Solution:
    """Solve the reduced program with its true cost curves, from the `duals` of one that is much like it."""
    fleet, curves = formulation.fleet, formulation.curves
    position = np.full(formulation.model.columns + 1, ABSENT)
    position[reduced.columns] = np.arange(len(reduced.columns))
    column = position[formulation.above]
    kinked = (column != ABSENT) & (curves.excess != ABSENT) & ~curves.quadratic
    slopes, knots = fleet.piece_slope[:, kinked], fleet.knots[:, kinked]
    program, source = with_segments(reduced.program, column[kinked], knots, np.pad(slopes, ((1, 0), (0, 0))))
    squares, smooth = np.zeros(len(source)), (column != ABSENT) & curves.quadratic
    squares[column[smooth]] = fleet.quadratic[smooth]
    period = formulation.model.period[reduced.columns[source]]
    start = None if duals is None else formulation.model.padded(duals)[reduced.rows]
    solution = (
        by_windows(program, squares, period) if by_windows else solve_separable(program, squares, start)
    )
    if solution.point is None:
        return solution
    return replace(solution, point=np.bincount(source, solution.point).astype(float))


def _widened(reduced: Reduced) -> Reduced:
    program = reduced.program
    lower, upper = program.row_lower - HAIR_MW, program.row_upper + HAIR_MW
    return replace(reduced, program=replace(program, row_lower=lower, row_upper=upper))


def _eased(program: Program) -> Program | Status:
    """The program with its rows moved as little as gives it a point, each by a hair at most.

    Branch and bound has tolerances too, so it can't tell such a commitment from a feasible one.
    """
    rows, columns = program.matrix.shape
    moves = sparse.hstack([sparse.eye_array(rows), -sparse.eye_array(rows)], format="csr")
    ones = np.ones(2 * rows)
    free = replace(program, cost=np.zeros(columns)).with_columns(moves, ones, 0 * ones, HAIR_MW * ones)
    solution = LinearSolver(free, presolve="off", primal_feasibility_tolerance=1e-9).solve()
    if solution.point is None:
        return solution.status
    moved = moves @ solution.point[columns:]
    return replace(program, row_lower=program.row_lower - moved, row_upper=program.row_upper - moved)
