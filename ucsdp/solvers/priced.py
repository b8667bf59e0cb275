"""A head start for a linear program whose few coupling rows have prices that are roughly known."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats
from .highs import LinearSolver
from .program import Program, Solution


class PricedSolver(LinearSolver):
    """First solves with the `coupling` rows priced out: each step then touches one unit, and is cheap."""

    def __init__(self, program: Program, coupling: Bools, duals: Floats, deadline: float) -> None:
        rows, prices = np.flatnonzero(coupling), duals[coupling]
        lower, upper = program.row_lower[rows], program.row_upper[rows]
        prices = np.where(np.isfinite(np.where(prices > 0, lower, upper)), prices, 0.0)
        self._columns, self._duals = len(program.cost), np.zeros(len(program.row_lower))
        self._duals[rows] = prices
        # A new column holds each row's value, and is paid the price that the other columns are charged.
        values = sparse.csr_array(
            (-np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(len(self._duals), len(rows))
        )
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        row_lower[rows], row_upper[rows] = -np.inf, np.inf
        cost = program.cost - program.matrix.T @ self._duals
        uncoupled = replace(program, cost=cost, row_lower=row_lower, row_upper=row_upper)
        super().__init__(uncoupled.with_columns(values, prices, lower, upper), presolve="off")
        super().solve(deadline)
        self.set_row_bounds(rows, np.zeros(len(rows)), np.zeros(len(rows)))

    def solve(self, deadline: float = np.inf, certify: bool = False) -> Solution:
        solution = super().solve(deadline)
        if solution.point is None or solution.duals is None:
            return solution
        return replace(solution, point=solution.point[: self._columns], duals=solution.duals + self._duals)
