"""Columns and rows for HiGHS, a whole array of them at a time."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .fleet import Array

ABSENT = -1
"""In an array of columns: no such variable, so the term is zero."""

Term = tuple[Any, Array]


def lagged(columns: Array, periods: int) -> Array:
    """The columns of so many periods before (after, if negative); the last axis is time."""
    source = np.arange(columns.shape[-1]) - periods
    inside = (source >= 0) & (source < columns.shape[-1])
    return np.where(inside, columns[..., np.where(inside, source, 0)], ABSENT)


class Program:
    def __init__(self, highs: highspy.Highs) -> None:
        self.highs = highs

    def columns(
        self,
        shape: tuple[int, ...],
        *,
        cost: Any = 0.0,
        lower: Any = 0.0,
        upper: Any = np.inf,
        where: Any = True,
    ) -> Array:
        mask = np.broadcast_to(where, shape)
        count, first = int(mask.sum()), self.highs.getNumCol()
        cost, lower, upper = (
            np.broadcast_to(part, shape)[mask].astype(float) for part in (cost, lower, upper)
        )
        none = np.zeros(0, np.int32)
        self.highs.addCols(count, cost, lower, upper, 0, none, none, np.zeros(0))
        columns = np.full(shape, ABSENT, np.int32)
        columns[mask] = first + np.arange(count)
        return columns

    def rows(
        self, terms: list[Term], *, lower: Any = -np.inf, upper: Any = np.inf, where: Any = True
    ) -> None:
        """A row for each entry of the first term's columns. Further leading axes of a term are summed."""
        shape = terms[0][1].shape
        row = np.arange(np.prod(shape)).reshape(shape)
        parts = [[part.ravel() for part in np.broadcast_arrays(row, *term)] for term in terms]
        row, weight, column = (np.concatenate(part) for part in zip(*parts, strict=True))
        keep = (column != ABSENT) & (weight != 0)
        matrix = sparse.csr_array(
            (weight[keep], (row[keep], column[keep])), shape=(np.prod(shape), self.highs.getNumCol())
        )
        mask = np.broadcast_to(where, shape)
        lower, upper = (np.broadcast_to(side, shape)[mask] for side in (lower, upper))
        self.matrix_rows(matrix[mask.ravel()], lower, upper)

    def matrix_rows(self, matrix: Any, lower: Array, upper: Array) -> None:
        csr = sparse.csr_array(matrix, dtype=float)
        sides = lower.astype(float), upper.astype(float)
        status = self.highs.addRows(csr.shape[0], *sides, csr.nnz, csr.indptr[:-1], csr.indices, csr.data)
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a block of rows")

    def select(self, columns: Array) -> Any:
        """The matrix that picks these columns out of a solution."""
        return sparse.eye_array(self.highs.getNumCol(), format="csr")[columns.ravel()]

    def set_integer(self, columns: Array, integer: bool) -> None:
        self.highs.changeColsIntegrality(
            columns.size, columns.ravel(), np.full(columns.size, integer, np.uint8)
        )
