"""A quick presolve for programs in which most statuses are fixed."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .program import Program

TOLERANCE = 1e-7
SLIGHT = 1e-4  # dividing by a smaller coefficient would turn a row's noise into a bound
PASSES = 4


@dataclass(frozen=True)
class Reduced:
    program: Program
    columns: Ints
    rows: Ints
    fixed: Floats  # a whole point, right in the columns that were removed

    def expand(self, point: Floats) -> Floats:
        whole = self.fixed.copy()
        whole[self.columns] = point
        return whole


def reduce(program: Program, priced: Bools | None = None, miss: float = TOLERANCE) -> Reduced | None:
    """Drop fixed columns and idle rows; None if that shows a row or a bound to be missed by over `miss`.

    `priced` rows keep their duals.
    """
    lower, upper = program.lower.copy(), program.upper.copy()
    matrix, row_lower, row_upper = program.matrix, program.row_lower, program.row_upper
    columns, rows = np.arange(len(lower)), np.arange(len(row_lower))
    for remaining in reversed(range(PASSES)):
        if np.any(lower > upper + miss):
            return None
        upper = np.maximum(lower, upper)
        free = lower[columns] < upper[columns]
        free[0] = True  # solvers want at least one column
        shift = matrix @ np.where(free, 0.0, lower[columns])
        matrix, columns = matrix[:, free], columns[free]
        row_lower, row_upper = row_lower - shift, row_upper - shift

        middle = matrix @ ((upper + lower)[columns] / 2)
        reach = abs(matrix) @ ((upper - lower)[columns] / 2)
        most = max(miss, 10 * TOLERANCE) + 1e-14 * reach  # both sums are rounded
        if np.any((middle + reach < row_lower - most) | (middle - reach > row_upper + most)):
            return None
        length = np.diff(matrix.indptr)
        open_ = np.ones(len(rows), dtype=bool) if priced is None else ~priced[rows]
        idle = (length == 0) | open_ & (middle - reach >= row_lower - 1e-9) & (
            middle + reach <= row_upper + 1e-9
        )
        single = open_ & ~idle & (length == 1) & (remaining > 0)
        single[single] = np.abs(matrix.data[matrix.indptr[:-1][single]]) > SLIGHT

        entry = matrix.indptr[:-1][single]
        column, coefficient = columns[matrix.indices[entry]], matrix.data[entry]
        ends = np.sort([row_lower[single] / coefficient, row_upper[single] / coefficient], axis=0)
        whole = program.integer[column]
        np.maximum.at(lower, column, np.where(whole, np.ceil(ends[0] - 1e-6), ends[0]))
        np.minimum.at(upper, column, np.where(whole, np.floor(ends[1] + 1e-6), ends[1]))

        # A row that can be met only with every column at one end fixes them there.
        side = (middle - reach >= row_upper - 1e-12) * 1.0 - (middle + reach <= row_lower + 1e-12)
        side *= open_ & ~idle & ~single & (remaining > 0)
        push, column = np.repeat(side, length) * matrix.data, columns[matrix.indices]
        low, high = column[push > SLIGHT], column[push < -SLIGHT]
        upper[low], lower[high] = np.minimum(lower[low], upper[low]), np.maximum(lower[high], upper[high])

        keep = ~(idle | single)
        matrix, rows, row_lower, row_upper = matrix[keep], rows[keep], row_lower[keep], row_upper[keep]
        if not (single.any() or side.any()):
            break
    fixed = lower.copy()
    fixed[columns] = 0.0
    cost, integer = program.cost[columns], program.integer[columns]
    smaller = Program(
        cost, lower[columns], upper[columns], matrix, row_lower, row_upper, integer, program.value(fixed)
    )
    return Reduced(smaller, columns, rows, fixed)
