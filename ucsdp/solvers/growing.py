"""A linear program that is built up as it is solved, for column generation."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from .highs import LinearSolver, checked
from .program import Program, Solution, Status

CHOOSE = 0  # HiGHS then takes the primal simplex method after new columns, and the dual after new bounds
DUAL = 1


class GrowingSolver(LinearSolver):
    """It starts empty, and keeps its basis throughout."""

    def __init__(self) -> None:
        none = np.empty(0)
        empty = Program(none, none, none, sparse.csr_array((0, 0)), none, none, none > 0)
        super().__init__(empty, presolve="off")

    def add_columns(self, cost: Floats, lower: ArrayLike, upper: ArrayLike, entries: Sparse) -> Ints:
        """`entries` has a row for each new column. Returns the columns' numbers."""
        first, bounds = self._highs.getNumCol(), (np.full(len(cost), side) for side in (lower, upper))
        packed = entries.nnz, entries.indptr, entries.indices, entries.data
        checked(self._highs.addCols(len(cost), cost, *bounds, *packed), "new columns")
        return np.arange(first, first + len(cost), dtype=np.int64)

    def add_ranges(self, lower: Floats, upper: Floats) -> None:
        """Rows without entries."""
        no_entries = (0, np.zeros(len(lower), dtype=np.int32), (), ())
        checked(self._highs.addRows(len(lower), lower, upper, *no_entries), "new rows")

    def solve(self, deadline: float = np.inf, certify: bool = False) -> Solution:
        """The primal method can stall among many ties. The dual one then starts afresh."""
        for strategy, steps_per_row in ((CHOOSE, 5), (DUAL, 100)):
            options = {
                "simplex_strategy": strategy,
                "simplex_iteration_limit": steps_per_row * (self._highs.getNumRow() + 100),
            }
            for name, value in options.items():
                checked(self._highs.setOptionValue(name, value), f"the option {name}")
            solution = super().solve(deadline, certify)
            if solution.status is not Status.STOPPED:
                break
            self._highs.clearSolver()
        return solution

    def value(self) -> float:
        """Of the last solution."""
        return float(self._highs.getObjectiveValue())
