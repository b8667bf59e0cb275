"""What makes a cut fit for a solver: no tiny coefficients, and an allowance for floating-point error."""

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..solvers.program import Program
from .pool import Rows

SLIGHT = 1e-6  # a term that can't move a cut by this much is removed; cuts are violated by 1 at most
SPREAD, SMALLEST = 1e-7, 1e-8  # and so is a coefficient under this share of the largest, or under this size
ROUNDING = 1e-13  # of the size of the terms: allowance for floating-point error


def column_sizes(program: Program) -> Floats:
    """Each column's largest magnitude. One without an upper bound counts as the largest of the rest."""
    size = np.maximum(np.abs(program.lower), np.abs(program.upper))
    return np.asarray(np.minimum(size, size[np.isfinite(size)].max(initial=1.0)))


def tidied(cuts: Rows, program: Program) -> Rows:
    """The cuts with each tiny term replaced by its most favourable bound, or raised if there is none."""
    entries = cuts.matrix.tocoo()
    cut, column, value = entries.row, entries.col, entries.data
    cut, column, value = cut[value != 0], column[value != 0], value[value != 0]
    largest = np.zeros(len(cuts))
    np.maximum.at(largest, cut, np.abs(value))
    floor = np.maximum(SPREAD * largest[cut], SMALLEST)
    low, high = program.lower[column], program.upper[column]
    tiny = (np.abs(value) < floor) | (np.abs(value) * (high - low) < SLIGHT)
    kept = np.where(tiny, np.where(np.isinf(high) & (value > 0), floor, 0.0), value)
    removed = value - kept
    least = cuts.least - np.bincount(cut, removed * np.where(removed > 0, high, low), len(cuts))
    matrix = sparse.csr_array((kept, (cut, column)), shape=cuts.matrix.shape)
    matrix.eliminate_zeros()
    return Rows(matrix, least)
