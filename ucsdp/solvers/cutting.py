"""HiGHS for cutting planes and branching: rows come and go, bases are kept, and the work is counted."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ..arrays import Floats, Ints, Sparse
from .highs import LinearSolver, checked
from .program import Program, Solution, Status

SETUP_STEPS, CALL_WORK = 45, 200_000  # what a solve costs before its first step


@dataclass(frozen=True)
class Basis:
    statuses: Any
    shape: tuple[int, int]


class CuttingSolver(LinearSolver):
    """`work` counts simplex steps times rows and columns. It stands for time, and every run repeats it."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, presolve="off")
        self.work = 0.0
        self.prefer_quick_restarts()

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        no_entries = (0, np.zeros(len(cost), dtype=np.int32), (), ())
        checked(self._highs.addCols(len(cost), cost, lower, upper, *no_entries), "new columns")

    def add_rows(self, matrix: Sparse, lower: Floats, upper: Floats) -> None:
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        checked(self._highs.addRows(len(lower), lower, upper, *entries), "new rows")

    def delete_rows(self, rows: Ints) -> None:
        """The basis survives if the rows are slack."""
        checked(self._highs.deleteRows(len(rows), rows.astype(np.int32)), "to delete rows")

    def basis(self) -> Basis:
        return Basis(self._highs.getBasis(), self._shape)

    def restore(self, basis: Basis) -> None:
        """Go back to a basis. Rows and columns may have been added since, but none deleted."""
        statuses, status = basis.statuses, highspy.HighsBasisStatus
        rows, columns = self._shape
        if basis.shape != (rows, columns):
            statuses.row_status = (statuses.row_status + [status.kBasic] * rows)[:rows]
            statuses.col_status = (statuses.col_status + [status.kLower] * columns)[:columns]
        self._highs.setBasis(statuses)  # if it is refused, the last basis serves

    def solve(self, deadline: float = np.inf, certify: bool = False, enough: float = np.inf) -> Solution:
        """Once the cost is known to pass `enough`, it stops with the duals that show it and no point."""
        highs = self._highs
        checked(highs.setOptionValue("objective_bound", float(enough)), "a bound on the cost")
        solution = super().solve(deadline, certify)
        steps = max(int(highs.getInfoValue("simplex_iteration_count")[1]), 0)
        self.work += (steps + SETUP_STEPS) * sum(self._shape) + CALL_WORK
        if highs.getModelStatus() == highspy.HighsModelStatus.kObjectiveBound:
            return Solution(Status.STOPPED, duals=np.array(highs.getSolution().row_dual))
        return solution

    @property
    def _shape(self) -> tuple[int, int]:
        return self._highs.getNumRow(), self._highs.getNumCol()
