"""The exact dispatch of a commitment, with the duals that price it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints, table
from ..formulation.model import Kind, assemble
from ..formulation.tight import Formulation
from ..solvers.highs import LinearSolver
from ..solvers.program import Program
from ..solvers.reduction import Reduced, reduce
from .segments import linearised, with_segments

NUDGE_MW = 1e-5  # extra demand that picks, among several duals, the cost of one more MW
NOISE = 1e-8


@dataclass(frozen=True)
class Commitment:
    on: Floats  # units x periods
    modes: Floats  # of the stores, shaped like `Stores.modes`

    def key(self) -> bytes:
        return np.packbits(np.concatenate([self.on.ravel(), self.modes.ravel()]) > 0.5).tobytes()


@dataclass(frozen=True)
class Schedule:
    commitment: Commitment
    point: Floats
    duals: Floats
    cost: float


def dispatch(formulation: Formulation, commitment: Commitment) -> Schedule | None:
    """None if the commitment has no feasible dispatch. The formulation's rows stand for one unit each."""
    while True:
        solved = _solve(formulation, commitment)
        if solved is None:
            return None
        point, duals = solved
        if not formulation.lines.separate(point)[1]:
            break
    model, curves = formulation.model, formulation.curves
    point = np.clip(point, model.lower, model.upper)
    point[np.abs(point) < NOISE] = 0.0
    curved = curves.excess != ABSENT
    point[curves.excess[curved]] = (formulation.fleet.excess_cost(curves.level(point)) * commitment.on)[
        curved
    ]
    return Schedule(commitment, point, duals, float(model.cost @ point))


def _solve(formulation: Formulation, commitment: Commitment) -> tuple[Floats, Floats] | None:
    model, curves, modes = formulation.model, formulation.curves, formulation.system.stores.modes
    decided = np.full(model.columns, np.nan)
    formulation.commit(decided, commitment.on)
    decided[modes[modes != ABSENT]] = commitment.modes[modes != ABSENT]
    decided[curves.excess[curves.excess != ABSENT]] = 0.0
    columns = np.flatnonzero(~np.isnan(decided))
    if np.any((decided < model.lower) | (decided > model.upper)):
        return None
    rows = np.setdiff1d(np.flatnonzero(model.kind <= Kind.SYSTEM), curves.piece_rows, assume_unique=True)
    reduced = reduce(
        model.program().with_rows(rows).fixing(columns, decided[columns]), model.kind[rows] == Kind.SYSTEM
    )
    if reduced is None:
        return None
    rows = rows[reduced.rows]
    program, source = _segmented(formulation, reduced)

    balance = formulation.system.balance
    live = np.isin(balance, rows)
    solver = LinearSolver(_with_nudges(program, np.searchsorted(rows, balance[live])), presolve="off")
    solution = solver.solve()
    if solution.point is None or solution.duals is None:
        return None
    point = reduced.expand(np.bincount(source, solution.point[: len(source)]))
    instance = formulation.case.instance
    penalty = table([instance.penalties.unserved_per_mwh], instance.periods) * instance.period_hours
    penalty = np.broadcast_to(penalty, balance.shape)
    duals = np.zeros(model.rows)
    duals[balance] = np.where(np.isfinite(penalty), penalty, 0.0)  # where nothing at all can move
    nudged = _nudged_duals(solver, len(source) + np.arange(live.sum()), penalty[live], program)
    duals[rows] = solution.duals if nudged is None else nudged
    return point, duals


def _segmented(formulation: Formulation, reduced: Reduced) -> tuple[Program, Ints]:
    """The program with its cost curves as segments, and the column that each of its own is a part of."""
    fleet, curves = formulation.fleet, formulation.curves
    position = np.full(formulation.model.columns + 1, ABSENT)
    position[reduced.columns] = np.arange(len(reduced.columns))
    column = position[formulation.above]
    kinked = (column != ABSENT) & (curves.excess != ABSENT) & ~curves.quadratic
    slopes, knots = fleet.piece_slope[:, kinked], fleet.knots[:, kinked]
    program, source = with_segments(reduced.program, column[kinked], knots, np.pad(slopes, ((1, 0), (0, 0))))
    squares, smooth = np.zeros(len(source)), (column != ABSENT) & curves.quadratic
    squares[column[smooth]] = fleet.quadratic[smooth]
    program, part = linearised(program, squares)
    return program, source[part]


def _with_nudges(program: Program, rows: Ints) -> Program:
    """A column of extra demand for each balance row, held at 0 for now."""
    extra = assemble([(rows, np.arange(len(rows)), -1.0)], len(program.row_lower), len(rows))
    padded = {
        name: np.pad(getattr(program, name), (0, len(rows))) for name in ("cost", "lower", "upper", "integer")
    }
    return replace(program, matrix=sparse.hstack([program.matrix, extra], format="csr"), **padded)


def _nudged_duals(solver: LinearSolver, nudges: Ints, penalty: Floats, program: Program) -> Floats | None:
    """The duals with a little more demand, in the periods that can serve it."""
    zero = np.zeros(len(nudges))
    value = np.where(np.isfinite(penalty), penalty, 100 * np.abs(program.cost).max() + 1)
    solver.set_cost(nudges, -value)
    solver.set_bounds(nudges, zero, zero + NUDGE_MW)
    solution = solver.solve()
    if solution.point is not None:
        full = np.isinf(penalty) & (solution.point[nudges] < 0.99 * NUDGE_MW)
        if full.any():
            solver.set_cost(nudges[full], zero[full])
            solver.set_bounds(nudges[full], zero[full], zero[full])
            solution = solver.solve()
    return solution.duals
