"""The exact dispatch of a commitment, with the duals that price it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..solvers.highs import LinearSolver
from ..solvers.program import Program
from ..solvers.reduction import Reduced, reduce
from .nudge import Nudges
from .segments import linearised, with_segments

NOISE = 1e-8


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
    model, curves, modes = formulation.model, formulation.curves, formulation.modes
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

    nudges = Nudges(formulation, rows)
    solver = LinearSolver(nudges.extend(program), presolve="off")
    solution = solver.solve()
    if solution.point is None or solution.duals is None:
        return None
    point = reduced.expand(np.bincount(source, solution.point[: len(source)]).astype(float))
    duals, nudged = np.zeros(model.rows), nudges.duals(solver, program)
    duals[formulation.system.balance] = np.nan_to_num(nudges.penalty, posinf=0.0)  # where nothing can move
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
