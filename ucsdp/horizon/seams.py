"""The exact dispatch of a long horizon: each window by itself, and then each seam that doesn't hold.

Without the rows that cross a seam, the windows' duals are optimal and only those rows may be broken. The
periods around one are solved twice: with everything else fixed, which mends the point, and with everything
else priced, which gives new duals. If both cost the same, point and duals are again optimal for each other.
"""

from hashlib import blake2b

import numpy as np

from ..arrays import Floats, Ints
from ..search.segments import solve_separable
from ..solvers.program import Program, Solution, Status
from .timeline import Timeline, Window, in_order, missed, tiles, usable, worth

TOLERANCE = 1e-7
AGREEMENT, ROUNDING = 1e-6, 1e-14  # between the two costs: in money, and as a share of their terms
FIRST_MARGIN, GROWTH = 3, 4  # periods around a broken row
PATIENCE = 4  # horizons' worth of periods solved for seams, after which one program for all is quicker


class Seams:
    """It remembers the windows of its last program, since the next usually differs in a few."""

    def __init__(self, periods: int, length: int, threads: int) -> None:
        self._periods, self._spans, self._threads = periods, tiles(periods, length), threads
        self._known: dict[int, tuple[bytes, Solution]] = {}

    def __call__(self, program: Program, squares: Floats, period: Ints) -> Solution:
        """Minimise the program's cost plus `squares @ z**2`. `period` has that of each column."""
        timeline = Timeline(program, period, self._periods)
        point, duals = np.zeros(len(program.cost)), np.zeros(len(program.row_lower))
        for columns, rows, own in in_order(
            lambda span: self._apart(timeline.window(span), squares), self._spans, self._threads
        ):
            if own.point is None or own.duals is None:
                return (
                    Solution(own.status)
                    if own.status is Status.INFEASIBLE
                    else solve_separable(program, squares)
                )
            point[columns], duals[rows] = own.point, own.duals
        status = _join(timeline, squares, point, duals)
        if status is Status.STOPPED:
            return solve_separable(program, squares)
        return Solution(status, point, duals) if status is Status.OPTIMAL else Solution(status)

    def _apart(self, window: Window, squares: Floats) -> tuple[Ints, Ints, Solution]:
        program, squares, digest = window.apart(), squares[window.columns], blake2b()
        bounds, matrix = (program.lower, program.upper, program.row_lower, program.row_upper), program.matrix
        for array in (squares, program.cost, *bounds, matrix.data, matrix.indices, matrix.indptr):
            digest.update(array.tobytes())
        known = self._known.get(window.span.start)
        if known is None or known[0] != digest.digest():
            known = self._known[window.span.start] = digest.digest(), _solve(program, squares)
        return window.columns, window.rows[~window.crossing], known[1]


def _join(timeline: Timeline, squares: Floats, point: Floats, duals: Floats) -> Status:
    """Mend `point` and `duals` in place. STOPPED means that the horizon doesn't fall into parts."""
    broken = missed(timeline.program, point) > TOLERANCE
    rows, left = np.flatnonzero(broken), PATIENCE * timeline.periods
    for row in rows[np.argsort((timeline.first - timeline.last)[rows], kind="stable")].tolist():
        margin = FIRST_MARGIN
        while broken[row]:
            span = timeline.widened(timeline.span_of(row), margin)
            left, margin = left - len(span), margin * GROWTH
            if left < 0 or len(span) == timeline.periods:
                return Status.STOPPED
            window = timeline.window(span)
            status = _mend(window, squares[window.columns], point, duals)
            if status is Status.INFEASIBLE:
                return status
            broken[window.rows] &= status is not Status.OPTIMAL
    return Status.OPTIMAL


def _mend(window: Window, squares: Floats, point: Floats, duals: Floats) -> Status:
    """OPTIMAL if the window was wide enough. `point` and `duals` change only then."""
    program, crossing = window.within(point), window.crossing
    fixed, prices = _solve(program, squares), usable(program, duals[window.rows]) * crossing
    if fixed.point is None or fixed.duals is None:
        infeasible = _solve(window.apart(), squares).status is Status.INFEASIBLE
        return Status.INFEASIBLE if infeasible else Status.STOPPED
    inner = fixed.duals[~crossing]
    if np.abs(fixed.duals * crossing - prices).max(initial=0.0) > 1e-9:
        apart = window.apart(duals)
        priced = _solve(apart, squares)
        if priced.point is None or priced.duals is None:
            return Status.STOPPED
        terms = [program.cost * fixed.point, -apart.cost * priced.point, -worth(program, prices)]
        difference = np.concatenate([*terms, squares * (fixed.point**2 - priced.point**2)])
        if difference.sum() > AGREEMENT + ROUNDING * np.abs(difference).sum():
            return Status.STOPPED
        inner = priced.duals
    point[window.columns], duals[window.rows[~crossing]] = fixed.point, inner
    return Status.OPTIMAL


def _solve(program: Program, squares: Floats) -> Solution:
    if len(program.cost):
        return solve_separable(program, squares)
    return Solution(Status.OPTIMAL, np.empty(0), np.zeros(len(program.row_lower)))
