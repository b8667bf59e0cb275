"""Products of rows: the valid inequalities (10) and (14c), as forms in the moments W."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse, ranges
from ..formulation.model import ONE, Model, assemble, widened


@dataclass(frozen=True)
class Forms:
    """Form r is the sum of `coefficient * W[left, right]` over its entries. It is >= 0, or = 0."""

    row: Ints
    left: Ints
    right: Ints
    coefficient: Floats
    equality: Bools

    def __len__(self) -> int:
        return len(self.equality)


def joined(parts: Sequence[Forms]) -> Forms:
    index = [np.empty(0, dtype=np.int64)]
    firsts = np.cumsum([0, *map(len, parts)])
    return Forms(
        np.concatenate(index + [part.row + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate(index + [part.left for part in parts]),
        np.concatenate(index + [part.right for part in parts]),
        np.concatenate([np.empty(0)] + [part.coefficient for part in parts]),
        np.concatenate([np.empty(0, dtype=bool)] + [part.equality for part in parts]),
    )


@dataclass(frozen=True)
class Factors:
    """Rows Y w - y of (12), with the constant in column ONE. Each is >= 0, or = 0."""

    matrix: Sparse
    equality: Bools

    def __len__(self) -> int:
        return len(self.equality)

    def __getitem__(self, rows: Ints | Bools) -> "Factors":
        return Factors(self.matrix[rows], self.equality[rows])

    def __add__(self, other: "Factors") -> "Factors":
        columns = max(self.matrix.shape[1], other.matrix.shape[1])
        matrix = sparse.vstack([widened(part.matrix, columns) for part in (self, other)], format="csr")
        return Factors(matrix, np.concatenate([self.equality, other.equality]))


def row_factors(model: Model, rows: Ints) -> Factors:
    """The model's rows, in order. None of them may have two different finite bounds."""
    lower, upper = model.row_lower[rows], model.row_upper[rows]
    from_below = np.isfinite(lower)
    constant = assemble(
        [(np.arange(len(rows)), ONE, np.where(from_below, lower, upper))], len(rows), model.columns
    )
    signed = sparse.diags_array(np.where(from_below, 1.0, -1.0)) @ (model.matrix[rows] - constant)
    return Factors(sparse.csr_array(signed), lower == upper)


def bound_factors(model: Model, columns: Ints, upper: bool) -> Factors:
    """z - lower, or upper - z, for each column."""
    own, sign = np.arange(len(columns)), -1.0 if upper else 1.0
    bound = (model.upper if upper else model.lower)[columns]
    matrix = assemble([(own, columns, sign), (own, ONE, -sign * bound)], len(columns), model.columns)
    return Factors(matrix, np.zeros(len(columns), dtype=bool))


def multiply(first: Factors, second: Factors) -> Forms:
    """(14c): row r of `first` times row r of `second`. A product with an equality is an equality."""
    a, b = first.matrix, second.matrix
    row_of_a = np.repeat(np.arange(len(first)), np.diff(a.indptr))
    in_a, in_b = ranges(b.indptr[row_of_a].astype(np.int64), np.diff(b.indptr)[row_of_a].astype(np.int64))
    left, right = a.indices[in_a].astype(np.int64), b.indices[in_b].astype(np.int64)
    return Forms(row_of_a[in_a], left, right, a.data[in_a] * b.data[in_b], first.equality | second.equality)
