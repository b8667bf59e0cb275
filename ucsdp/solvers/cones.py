"""A program with semidefinite blocks as a cvxpy problem."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .program import Program, Solution, Status

_STATUS = {
    cp.OPTIMAL: Status.OPTIMAL,
    cp.INFEASIBLE: Status.INFEASIBLE,
    cp.INFEASIBLE_INACCURATE: Status.INFEASIBLE,
}


class ConicModel:
    """A program as a cvxpy problem, and the way back from its duals to the program's rows."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.largest_block = max((blocks.shape[1] for blocks in program.blocks), default=0)
        free = program.lower < program.upper
        free[0] |= not free.any()
        self._variable = cp.Variable(int(free.sum()))
        self._embed = sparse.eye_array(len(free), format="csr")[:, free]
        self._fixed = np.where(free, 0.0, program.lower)
        self._cost_unit = max(float(np.abs(program.cost[free]).max()), 1e-9) / 10

        matrix, shift = program.matrix[:, free], program.matrix @ self._fixed
        lower, upper = program.row_lower - shift, program.row_upper - shift
        live = (np.diff(matrix.indptr) > 0) | (lower > 1e-9) | (upper < -1e-9)
        self._equal = live & (lower == upper)
        self._above, self._below = (live & ~self._equal & np.isfinite(side) for side in (lower, upper))
        floor, ceiling = (
            np.ones(len(free), dtype=bool) if implied is None else ~implied
            for implied in (program.implied_lower, program.implied_upper)
        )
        box = sparse.vstack([self._embed[free & floor], -self._embed[free & ceiling]])
        sides = [
            lower[self._above],
            -upper[self._below],
            program.lower[free & floor],
            -program.upper[free & ceiling],
        ]
        rows = sparse.vstack([matrix[self._above], -matrix[self._below], box], format="csr")
        self._inequality = rows @ self._variable >= np.concatenate(sides)
        self._equality = (
            [matrix[self._equal] @ self._variable == lower[self._equal]] if self._equal.any() else []
        )
        self._cones = [self._cone(blocks) for blocks in program.blocks]
        objective = cp.Minimize(program.cost[free] / self._cost_unit @ self._variable)
        self.problem = cp.Problem(objective, [self._inequality, *self._equality, *self._cones])

    def _entries(self, columns: Ints) -> Any:
        return self._embed[columns.ravel()] @ self._variable + self._fixed[columns.ravel()]

    def _cone(self, blocks: Ints) -> Any:
        if blocks.shape[1] == 2:  # a rotated second-order cone
            a, b, c = (self._entries(blocks[:, i, j]) for i, j in ((0, 0), (0, 1), (1, 1)))
            return cp.SOC(a + c, cp.vstack([2 * b, a - c]), axis=0)
        # One batched constraint: a constraint per block costs cvxpy several times the solve.
        return cp.PSD(cp.reshape(self._entries(blocks), blocks.shape, order="C"))

    def solution(self) -> Solution:
        status = _STATUS.get(self.problem.status, Status.STOPPED)
        value = self._variable.value
        point = None if value is None else self._embed @ value + self._fixed
        if self._inequality.dual_value is None or (point is not None and not np.isfinite(point).all()):
            return Solution(status if status is Status.INFEASIBLE else Status.FAILED)
        duals = np.zeros(len(self._equal))
        found = np.ravel(self._inequality.dual_value)
        above, below = int(self._above.sum()), int(self._below.sum())
        duals[self._above] += found[:above]
        duals[self._below] -= found[above : above + below]
        for equality in self._equality:
            duals[self._equal] = -np.ravel(equality.dual_value)
        cones = zip(self._cones, self._program.blocks, strict=True)
        block_duals = tuple(self._cost_unit * _block_duals(cone, blocks) for cone, blocks in cones)
        return Solution(status, point, self._cost_unit * duals, block_duals)


def _block_duals(cone: Any, blocks: Ints) -> Floats:
    if blocks.shape[1] > 2:
        return np.reshape(cone.dual_value, blocks.shape)
    head, (cross, skew) = np.ravel(cone.dual_value[0]), np.reshape(cone.dual_value[1], (2, -1))
    return np.stack([head + skew, cross, cross, head - skew], axis=1).reshape(blocks.shape)
