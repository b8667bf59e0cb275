"""A program's columns and rows in the order of time, so that a window of it is cut out at its own cost."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse
from ..solvers.program import Program

T = TypeVar("T")
R = TypeVar("R")

WIDE = 200  # periods: rows that span more, such as budgets, are looked up one by one


@dataclass(frozen=True)
class Window:
    """The columns of some periods, and every row that holds one of them."""

    span: range
    columns: Ints
    rows: Ints
    program: Program  # with the rows' bounds as they are in the whole
    past: Sparse  # the rows' entries in earlier periods, over the columns of the whole
    future: Sparse

    @property
    def crossing(self) -> Bools:
        """The rows that reach outside."""
        return np.asarray(np.diff(self.past.indptr + self.future.indptr) > 0)

    def places(self, columns: Ints) -> Ints:
        """The numbers that these columns of the whole have in the window."""
        order = np.argsort(self.columns)
        return np.asarray(order[np.searchsorted(self.columns, columns, sorter=order)])

    def within(self, point: Floats) -> Program:
        """The program that is left when all other periods stay as they are in `point`."""
        outside = self.past @ point + self.future @ point
        program = self.program
        return replace(program, row_lower=program.row_lower - outside, row_upper=program.row_upper - outside)

    def after(self, point: Floats, rows: Bools) -> "Window":
        """The window in which these of its rows have their earlier periods fixed, as they are in `point`."""
        program, used = self.program, rows * (self.past @ point)
        program = replace(program, row_lower=program.row_lower - used, row_upper=program.row_upper - used)
        return replace(
            self, program=program, past=_entries(self.past, np.repeat(~rows, np.diff(self.past.indptr)))
        )

    def apart(self, duals: Floats | None = None, rows: Bools | None = None) -> Program:
        """Without `rows`, by default those that cross. The `duals` of the whole put a price on them."""
        program, rows = self.program, self.crossing if rows is None else rows
        if duals is not None:
            program = replace(program, cost=program.cost - program.matrix.T @ (duals[self.rows] * rows))
        return program.with_rows(~rows)


class Timeline:
    def __init__(self, program: Program, period: Ints, periods: int) -> None:
        self.program, self.periods, matrix = program, periods, program.matrix
        self._period = period = np.maximum(period, 0).astype(np.int32)
        self._columns = np.argsort(period, kind="stable").astype(np.int32)
        self._starts = np.concatenate([[0], np.cumsum(np.bincount(period, minlength=periods))])
        self._place = np.empty(len(period), dtype=np.int32)
        self._place[self._columns] = np.arange(len(period), dtype=np.int32)

        filled, entries = np.diff(matrix.indptr) > 0, period[matrix.indices]
        self.first, self.last = np.zeros((2, len(filled)), dtype=np.int32)
        """The periods of each row."""
        self.first[filled] = np.minimum.reduceat(entries, matrix.indptr[:-1][filled])
        self.last[filled] = np.maximum.reduceat(entries, matrix.indptr[:-1][filled])
        wide = self.last - self.first > WIDE
        self._wide, narrow = np.flatnonzero(wide), np.flatnonzero(~wide).astype(np.int32)
        self._narrow = narrow[np.argsort(self.first[narrow], kind="stable")]
        self._firsts, self._reach = self.first[self._narrow], np.maximum.accumulate(self.last[self._narrow])

    def window(self, span: range) -> Window:
        whole, first, end = self.program, np.int32(span.start), np.int32(span.stop)
        near = self._narrow[np.searchsorted(self._reach, first) : np.searchsorted(self._firsts, end)]
        rows = np.concatenate([near, self._wide])
        rows = rows[(self.first[rows] < end) & (self.last[rows] >= first)]
        matrix = whole.matrix[rows]
        period = self._period[matrix.indices]
        inner = _entries(matrix, (period >= first) & (period < end))
        # A row without any entry stays in the first window, since its bounds may rule out every point.
        held = (np.diff(inner.indptr) > 0) | (np.diff(matrix.indptr) == 0)
        past, future = _entries(matrix, period < first), _entries(matrix, period >= end)
        if not held.all():
            rows, inner, past, future = rows[held], inner[held], past[held], future[held]
        columns = self._columns[self._starts[first] : self._starts[end]].astype(np.int64)
        places = self._place[inner.indices] - np.int32(self._starts[first])
        program = Program(
            whole.cost[columns],
            whole.lower[columns],
            whole.upper[columns],
            sparse.csr_array((inner.data, places, inner.indptr), shape=(len(rows), len(columns))),
            whole.row_lower[rows],
            whole.row_upper[rows],
            whole.integer[columns],
        )
        return Window(span, columns, rows, program, past, future)

    def widened(self, span: range, margin: int) -> range:
        return range(max(span.start - margin, 0), min(span.stop + margin, self.periods))

    def span_of(self, row: int) -> range:
        return range(int(self.first[row]), int(self.last[row]) + 1)


def tiles(periods: int, length: int, shifted: bool = False) -> list[range]:
    """The horizon in about equal parts. Shifted ones have their seams in the middle of the others."""
    ends = np.linspace(0, periods, -(-periods // length) + 1)
    if shifted and len(ends) > 2:
        ends = np.concatenate([[0], (ends[:-1] + ends[1:]) / 2, [periods]])
    return [range(first, end) for first, end in pairwise(ends.astype(int).tolist()) if first < end]


def missed(program: Program, point: Floats) -> Floats:
    """By how much `point` passes each row's bounds; negative where it keeps them."""
    level = program.matrix @ point
    return np.asarray(np.maximum(program.row_lower - level, level - program.row_upper))


def worth(program: Program, duals: Floats) -> Floats:
    """Each row's dual times the bound that it presses on."""
    side = np.where(duals > 0, program.row_lower, program.row_upper)
    return np.asarray(duals * np.where(np.isfinite(side), side, 0.0))


def usable(program: Program, duals: Floats) -> Floats:
    """With 0 where the sign is one that the row doesn't allow."""
    return np.where(np.isfinite(np.where(duals > 0, program.row_lower, program.row_upper)), duals, 0.0)


def in_order(work: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """`map`, on threads. What hasn't begun when the caller stops is never done."""
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, items)


def _entries(matrix: Sparse, kept: Bools) -> Sparse:
    ends = np.concatenate([np.zeros(1, dtype=np.int32), np.cumsum(kept, dtype=np.int32)])[matrix.indptr]
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], ends), shape=matrix.shape)
