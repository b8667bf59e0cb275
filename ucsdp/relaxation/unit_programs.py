"""Order 0 with the system's rows priced out: a small linear program for every few units."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import Kind, Model
from ..solvers.highs import LinearSolver
from ..solvers.program import Program
from .bound import certify

COLUMNS_PER_PART = 2_000


@dataclass(frozen=True)
class Response:
    point: Floats
    duals: Floats
    bound: float


@dataclass
class _Part:
    columns: Ints
    rows: Ints
    solver: LinearSolver | None = None


class UnitPrograms:
    def __init__(self, model: Model, pool: Executor) -> None:
        self._model, self._pool = model, pool
        size = np.bincount(model.unit[model.unit != ABSENT])
        # Part 0 holds what belongs to no unit: the stores, and columns that have no row of their own.
        self._part_of_unit = np.append(1 + np.cumsum(size) // COLUMNS_PER_PART, 0)
        self._parts: dict[int, _Part] = {}
        self._rows_seen = 0

    def respond(self, system_duals: Floats, deadline: float) -> Response | None:
        """None if a part is infeasible or time ran out."""
        program = self._model.program()
        self._regroup()
        reduced = program.cost - program.matrix.T @ system_duals
        point, duals = np.where(reduced < 0, program.upper, program.lower), system_duals.copy()

        def solve(part: _Part) -> bool:
            if part.solver is None or part.solver.rows < len(part.rows):
                own = _own_program(program, part)
                part.solver = part.solver or LinearSolver(
                    own, presolve="off", simplex_dual_edge_weight_strategy=1
                )
                part.solver.extend(own)
            part.solver.set_cost(np.arange(len(part.columns)), reduced[part.columns])
            solution = part.solver.solve(deadline)
            if solution.point is not None:
                point[part.columns], duals[part.rows] = solution.point, solution.duals
            return solution.point is not None

        if not all(list(self._pool.map(solve, self._parts.values()))):
            return None
        return Response(point, duals, certify(program, duals).bound)

    def _regroup(self) -> None:
        """Hand the model's new rows to their parts."""
        model = self._model
        rows = np.flatnonzero(model.kind != Kind.SYSTEM)
        rows, self._rows_seen = rows[rows >= self._rows_seen], model.rows
        part_of_row = self._part_of_unit[model.row_unit()[rows]]
        part_of_column = self._part_of_unit[model.unit]
        for number in np.unique(part_of_row).tolist():
            if number not in self._parts:
                self._parts[number] = _Part(np.flatnonzero(part_of_column == number), rows[:0])
            part = self._parts[number]
            part.rows = np.concatenate([part.rows, rows[part_of_row == number]])


def _own_program(program: Program, part: _Part) -> Program:
    columns, rows = part.columns, part.rows
    return Program(
        program.cost[columns],
        program.lower[columns],
        program.upper[columns],
        program.matrix[rows][:, columns],
        program.row_lower[rows],
        program.row_upper[rows],
        program.integer[columns],
    )
