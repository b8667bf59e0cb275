"""Array types and small helpers shared by the numerical packages."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Sparse = Any  # a scipy.sparse.csr_array

ABSENT = -1
"""Stands for a column or row that doesn't exist."""


def table(values: Iterable[Any], periods: int, absent: float = np.inf) -> Floats:
    """Series as an array of elements x periods, with `absent` for None."""
    series = list(values)
    result = np.empty((len(series), periods))
    if set(map(type, series)) <= {float, type(None)}:
        result[:] = np.array([absent if value is None else value for value in series])[:, None]
        return result
    for row, value in zip(result, series, strict=True):
        row[:] = absent if value is None else value
    return result


def take(values: Floats, index: Ints) -> Floats:
    """`values[index]`, with 0 for what is absent."""
    return np.where(index == ABSENT, 0.0, values[index])


def for_threads(matrix: Sparse) -> Sparse:
    """Sorted now. SciPy would do so in place on the first `abs`, and garble it under another thread."""
    matrix.sum_duplicates()
    return matrix


def delayed(array: NDArray[Any], lag: int, fill: Any = ABSENT) -> NDArray[Any]:
    """Entry t of the result's last axis is entry t - lag of `array`, or `fill` outside the horizon."""
    result = np.full_like(array, fill)
    periods = array.shape[-1]
    if 0 <= lag < periods:
        result[..., lag:] = array[..., : periods - lag]
    elif -periods < lag < 0:
        result[..., :lag] = array[..., -lag:]
    return result


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Every `starts[i] + k` for k below `counts[i]`, as (i, value)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]
