"""A sparse linear model that grows by whole arrays of columns and rows."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse
from ..solvers.program import Program

ONE = 0
"""The column fixed at 1: the paper's leading entry of [1, w]."""

Term = tuple[Ints, ArrayLike]
"""Columns and their coefficients. Axes in front of the rows' shape are summed."""


class Kind(IntEnum):
    OWN = 0  # within one unit or store
    RAMP = 1  # also within one unit: ramps and caps on reserve, which its dynamic program has to price
    SIDE = 2  # without a price, and unknown to the dynamic programs of the units that it touches
    SYSTEM = 3  # balance, reserve, lines, interfaces and budgets: the rows that have prices
    TANGENT = 4  # outer approximation of a quadratic cost
    CUT = 5  # across units, and met by every schedule that meets the other rows


class Model:
    """The rows M w >= m of (7b). Every array of columns has periods as its last axis unless told."""

    def __init__(self) -> None:
        self.cost: Floats = np.zeros(1)
        self.lower: Floats = np.ones(1)
        self.upper: Floats = np.ones(1)
        self.integer: Bools = np.zeros(1, dtype=bool)
        self.implied_upper: Bools = np.zeros(1, dtype=bool)
        self.period: Ints = np.full(1, ABSENT)
        self.unit: Ints = np.full(1, ABSENT)
        self.row_lower: Floats = np.empty(0)
        self.row_upper: Floats = np.empty(0)
        self.kind: Ints = np.empty(0, dtype=np.int64)
        self._pieces: list[Sparse] = []

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.kind)

    @property
    def matrix(self) -> Sparse:
        if len(self._pieces) != 1 or self._pieces[0].shape[1] != self.columns:
            self._pieces = [_stacked(self._pieces, self.columns)]
        return self._pieces[0]

    def add_columns(
        self,
        upper: Floats,
        *,
        lower: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        where: ArrayLike = True,
        integer: ArrayLike = False,
        implied_upper: bool = False,
        period: ArrayLike | None = None,
        unit: ArrayLike = ABSENT,
    ) -> Ints:
        """Columns shaped like `upper`. An implied upper bound is one that no optimum needs enforced."""
        mask = np.broadcast_to(np.asarray(where, dtype=bool), upper.shape)
        index = _number(mask, self.columns)
        values = {
            "cost": cost,
            "lower": lower,
            "upper": upper,
            "integer": integer,
            "implied_upper": implied_upper,
            "period": np.arange(upper.shape[-1]) if period is None else period,
            "unit": unit,
        }
        for name, value in values.items():
            setattr(self, name, np.concatenate([getattr(self, name), _spread(value, mask)]))
        return index

    def add_rows(
        self,
        where: Bools,
        terms: Sequence[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        kind: Kind = Kind.OWN,
    ) -> Ints:
        """One row for each true entry of `where`: the sum of the terms, between the bounds."""
        local = _number(where, 0)
        if not where.any():
            return local
        matrix = assemble([(local, *term) for term in terms], int(where.sum()), self.columns)
        first = self.rows
        self.add_matrix(matrix, _spread(lower, where), _spread(upper, where), kind)
        return _number(where, first)

    def add_matrix(self, matrix: Sparse, lower: ArrayLike, upper: ArrayLike, kind: Kind) -> Ints:
        count, first = matrix.shape[0], self.rows
        self._pieces.append(matrix)
        self.row_lower = np.concatenate([self.row_lower, np.broadcast_to(lower, count)])
        self.row_upper = np.concatenate([self.row_upper, np.broadcast_to(upper, count)])
        self.kind = np.concatenate([self.kind, np.full(count, int(kind))])
        return np.arange(first, first + count)

    def add_soft_rows(
        self, matrix: Sparse, lower: Floats, upper: Floats, price: Floats, period: Ints
    ) -> tuple[Ints, Ints]:
        """Rows that may be passed at `price`, where that is finite. Returns them, and 2 x rows of slack."""
        size = np.maximum(np.abs(self.lower), np.abs(self.upper))[: matrix.shape[1]]
        bounds = np.stack([lower, -upper])
        most = 1 + abs(matrix) @ size + np.maximum(bounds, 0.0)
        slack = self.add_columns(
            most, cost=price, where=np.isfinite(price) & np.isfinite(bounds), period=period
        )
        give = assemble([(np.arange(len(price)), slack, [[1.0], [-1.0]])], len(price), self.columns)
        matrix = sparse.csr_array(widened(matrix, self.columns) + give)
        return self.add_matrix(matrix, lower, upper, Kind.SYSTEM), slack

    def padded(self, duals: Floats) -> Floats:
        """Duals from when the model had fewer rows, with 0 for those that it has gained."""
        return np.pad(duals, (0, self.rows - len(duals)))

    @property
    def shared(self) -> Bools:
        """The rows that a unit's own program doesn't state, although they may touch it."""
        return np.asarray((self.kind == Kind.SYSTEM) | (self.kind == Kind.SIDE) | (self.kind == Kind.CUT))

    def row_unit(self) -> Ints:
        """The unit that each row belongs to; ABSENT for the system's, the stores', side rows and cuts."""
        matrix = self.matrix
        own = ~self.shared & (np.diff(matrix.indptr) > 0)
        unit = np.full(self.rows, ABSENT)
        unit[own] = self.unit[matrix.indices[matrix.indptr[:-1][own]]]
        return unit

    def program(self) -> Program:
        return Program(
            self.cost,
            self.lower,
            self.upper,
            self.matrix,
            self.row_lower,
            self.row_upper,
            self.integer,
            implied_upper=self.implied_upper,
        )


def assemble(entries: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]], rows: int, columns: int) -> Sparse:
    """A matrix from (row, column, coefficient) arrays that broadcast; absent ones are left out."""
    parts: list[list[NDArray[Any]]] = [[np.empty(0, dtype=np.int32)] for _ in range(3)]
    for entry in entries:
        row, column, coefficient = np.broadcast_arrays(*entry)
        keep = (row != ABSENT) & (column != ABSENT) & (coefficient != 0)
        parts[0].append(row[keep].astype(np.int32))
        parts[1].append(column[keep].astype(np.int32))
        parts[2].append(coefficient[keep])
    row, column, data = map(np.concatenate, parts)
    matrix = sparse.csr_array((data.astype(float), (row, column)), shape=(rows, columns))
    matrix.eliminate_zeros()
    return matrix


def widened(matrix: Sparse, columns: int) -> Sparse:
    """The same rows over a model that has gained columns."""
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


def without(matrix: Sparse, columns: Ints) -> Sparse:
    """The same shape, with no entries in `columns`."""
    kept = np.setdiff1d(np.arange(matrix.shape[1], dtype=np.int32), columns, assume_unique=True)
    narrow = matrix[:, kept]
    return sparse.csr_array((narrow.data, kept[narrow.indices], narrow.indptr), shape=matrix.shape)


def _stacked(pieces: list[Sparse], columns: int) -> Sparse:
    """The rows of all pieces, which may be narrower. On a small model SciPy's own way takes far longer."""
    lengths = np.concatenate([np.zeros(1, dtype=np.int32), *(np.diff(piece.indptr) for piece in pieces)])
    data = np.concatenate([np.empty(0), *(piece.data for piece in pieces)])
    indices = np.concatenate([np.empty(0, dtype=np.int32), *(piece.indices for piece in pieces)])
    starts = np.cumsum(lengths, dtype=lengths.dtype)
    return sparse.csr_array((data, indices, starts), shape=(len(starts) - 1, columns))


def _number(mask: Bools, first: int) -> Ints:
    index = np.full(mask.shape, ABSENT)
    index[mask] = np.arange(first, first + int(mask.sum()))
    return index


def _spread(value: ArrayLike, mask: Bools) -> NDArray[Any]:
    return np.broadcast_to(value, mask.shape)[mask]
