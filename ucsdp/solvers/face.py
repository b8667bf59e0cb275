"""Many linear objectives over one polyhedron around the origin, such as the ways to move optimal duals."""

from collections.abc import Iterator
from functools import cached_property

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..arrays import Bools, Floats, Ints, Sparse
from .highs import LinearSolver
from .program import Program, Solution, Status

NOISE = 1e-8  # in a coefficient or a direction
SLACK = 1e-7
PASSES = 20
PINNED, DAMPING = 1e-10, 1e-10  # see `_pinned`
FEW_ROWS = 500  # a part with more gives the simplex method only those that turn out to matter
ROWS_AT_ONCE = 20


class Face:
    """The points z within `lower` and `upper` that keep `matrix @ z` between `least` and `most`.

    The origin must be one of them. Most coordinates are pinned to 0 by a row of their own or by equations.
    The rest fall into small parts that share no row, so little is left for the simplex method.
    """

    def __init__(self, matrix: Sparse, least: Floats, most: Floats, lower: Floats, upper: Floats) -> None:
        self._lower, self._upper = lower, upper = lower.copy(), upper.copy()
        matrix, columns = sparse.csr_array(matrix, copy=True), np.arange(len(lower))
        matrix.data[np.abs(matrix.data) < NOISE] = 0.0
        matrix.eliminate_zeros()
        # Rows are counted in place and cut out once, as a large grid gives millions of entries.
        pattern = sparse.csr_array(
            (np.ones(matrix.nnz, np.int32), matrix.indices, matrix.indptr), matrix.shape
        )
        left = np.ones(len(least), dtype=bool)
        for _ in range(PASSES):
            free = lower < upper
            length = pattern @ free.astype(np.int32)
            single = np.flatnonzero(left & (length == 1))
            left &= length > 1
            if not len(single):
                break
            rows = matrix[single]
            entry = free[rows.indices]
            ends = np.sort(np.stack([least[single], most[single]]) / rows.data[entry], axis=0)
            np.maximum.at(lower, rows.indices[entry], ends[0])
            np.minimum.at(upper, rows.indices[entry], ends[1])
        equal = left & (least == most)
        if equal.any():
            pinned = columns[free][_pinned(matrix[equal][:, free])]
            lower[pinned] = upper[pinned] = 0.0
            free[pinned] = False
            left &= pattern @ free.astype(np.int32) > 0
        matrix, least, most, columns = matrix[left][:, free], least[left], most[left], columns[free]
        self.free: Bools = lower < upper
        """The coordinates that may be able to leave 0."""
        self._matrix, self._least, self._most, self._columns = matrix, least, most, columns
        self._part = np.arange(len(lower))
        self._part[columns] = columns[_first_of_part(matrix)]
        self._row_part = self._part[columns[matrix.indices[matrix.indptr[:-1]]]]
        self._alone = ~np.isin(self._part, self._row_part)
        self._parts: dict[int, _Part] = {}

    def highest(self, columns: Ints, directions: Floats) -> Floats:
        """For each column d of `directions`, the most that `d @ z[columns]` can be; it may be infinite."""
        directions = np.where(np.abs(directions) < NOISE, 0.0, directions)
        alone = self._alone[columns]
        value = (directions[alone] * self._ends(columns[alone, None], directions[alone])).sum(axis=0)
        for own, part in self._parts_of(columns):
            value += part.highest(columns[own], directions[own])
        return np.asarray(value)

    def farthest(self, columns: Ints, direction: Floats) -> Floats:
        """`z[columns]` at a point that is farthest in `direction`; 0 in a part that has none."""
        direction = np.where(np.abs(direction) < NOISE, 0.0, direction)
        point = self._ends(columns, direction)
        for own, part in self._parts_of(columns):
            point[own] = part.farthest(columns[own], direction[own])
        return np.where(np.isfinite(point), point, 0.0)

    def _ends(self, columns: Ints, directions: Floats) -> Floats:
        ends = np.where(directions > 0, self._upper[columns], self._lower[columns])
        return np.where(directions == 0, 0.0, ends)

    def _parts_of(self, columns: Ints) -> Iterator[tuple[Bools, "_Part"]]:
        for label in np.unique(self._part[columns[~self._alone[columns]]]).tolist():
            if label not in self._parts:
                rows, inside = self._row_part == label, self._part[self._columns] == label
                own = self._columns[inside]
                bounds = self._lower[own], self._upper[own]
                sides = self._least[rows], self._most[rows]
                whole = np.zeros(len(own), dtype=bool)
                program = Program(np.zeros(len(own)), *bounds, self._matrix[rows][:, inside], *sides, whole)
                self._parts[label] = _Part(program, own)
            yield self._part[columns] == label, self._parts[label]


def _pinned(equations: Sparse) -> Bools:
    """The coordinates that are 0 wherever `equations @ z` is.

    Each damped solve shrinks the part of a random point that breaks the equations, and keeps the rest.
    """
    columns = equations.shape[1]
    damped = sparse.csc_array(equations.T @ equations + DAMPING * sparse.eye_array(columns))
    points = np.random.default_rng(0).normal(size=(columns, 2))
    try:
        factors = splu(damped, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:  # singular to SuperLU, so all are left to the simplex method
        return np.zeros(columns, dtype=bool)
    for _ in range(3):
        points = DAMPING * factors.solve(points)
    return np.asarray(np.abs(points).max(axis=1) < PINNED)


def _first_of_part(matrix: Sparse) -> Ints:
    """For each column, the first of those that rows join it to."""
    # A row's entries are linked to its first, which is enough to find the parts. Rows with the same first
    # entry are summed, so that each link is made once.
    rows, columns = matrix.shape
    firsts = sparse.csr_array(
        (np.ones(rows), (matrix.indices[matrix.indptr[:-1]], np.arange(rows))), (columns, rows)
    )
    labels = connected_components(firsts @ abs(matrix), directed=False)[1] if rows else np.arange(columns)
    return np.asarray(np.unique(labels, return_index=True)[1][labels])


class _Part:
    """Coordinates that share rows. One vertex is usually the best for many directions."""

    def __init__(self, program: Program, columns: Ints) -> None:
        self._program, self._columns = program, columns

    @cached_property
    def _solver(self) -> "_Climber":
        return _Climber(self._program)

    def highest(self, columns: Ints, directions: Floats) -> Floats:
        value = np.zeros(directions.shape[1])
        own, solver = np.searchsorted(self._columns, columns), self._solver
        pending = np.flatnonzero(directions.any(axis=0))
        directions = directions.take(pending, axis=1)
        while len(pending):
            done, bounded = solver.at_top(own, directions), True
            if not done.any():
                first = directions[:, 0]
                near = np.flatnonzero(
                    np.abs(first @ directions - first @ first) <= NOISE * np.abs(first).sum()
                )
                done[near] = np.abs(directions[:, near] - first[:, None]).max(axis=0) < NOISE
                done[0], bounded = True, solver.climb(own, first)
            value[pending[done]] = (solver.point[own] @ directions)[done] if bounded else np.inf
            pending, directions = pending[~done], directions.compress(~done, axis=1)
        return value

    def farthest(self, columns: Ints, direction: Floats) -> Floats:
        own = np.searchsorted(self._columns, columns)
        if not self._solver.climb(own, direction):
            return np.zeros(len(own))
        return self._solver.point[own]


class _Climber(LinearSolver):
    """The primal simplex method, which stays at its vertex while the objective changes."""

    def __init__(self, program: Program) -> None:
        self._whole, self.point = program, np.zeros(len(program.cost))
        # Each bus's priced slack is a row, and next to none of them ever binds.
        equal, short = program.row_lower == program.row_upper, np.diff(program.matrix.indptr) <= 2
        loose = np.flatnonzero(~equal & ~short)
        waiting = loose if len(loose) > FEW_ROWS else loose[:0]
        self._waiting = np.isin(np.arange(len(equal)), waiting)
        self._rows = np.flatnonzero(~self._waiting)
        self._program = program.with_rows(self._rows)
        super().__init__(self._program, presolve="off", simplex_strategy=4)
        self._basic: Ints | None = None

    def climb(self, columns: Ints, direction: Floats) -> bool:
        """Go to the highest point in a direction, and return whether there is one."""
        cost = np.zeros(len(self.point))
        cost[columns] = -direction
        self.set_cost(np.arange(len(cost)), cost)
        while len(needed := self._needed(solution := self.solve())):
            self._rows, self._waiting[needed] = np.concatenate([self._rows, needed]), False
            self._program = self._whole.with_rows(self._rows)
            self.extend(self._program)
        self._basic = None
        if solution.point is not None:
            status, basic = self._highs.getBasicVariables()
            self.point = solution.point
            self._basic = np.array(basic, dtype=np.int64) if status == highspy.HighsStatus.kOk else None
        # The origin is a point, so "infeasible" means unbounded. After a failure the last point stands.
        return solution.status not in (Status.UNBOUNDED, Status.INFEASIBLE)

    def _needed(self, solution: Solution) -> Ints:
        """The waiting rows that a solution breaks most, or all of them if it has no point."""
        whole, waiting = self._whole, np.flatnonzero(self._waiting)
        if solution.point is None or not len(waiting):
            return waiting
        level = whole.matrix @ solution.point
        excess = np.maximum(whole.row_lower - level, level - whole.row_upper)
        broken = waiting[excess[waiting] > SLACK]
        most = max(ROWS_AT_ONCE, len(self._rows) // 4)
        return np.asarray(broken[np.argsort(-excess[broken], kind="stable")[:most]])

    def at_top(self, columns: Ints, directions: Floats) -> Bools:
        """For which directions the basis of the last climb is optimal too."""
        program, basic = self._program, self._basic
        if basic is None:
            return np.zeros(directions.shape[1], dtype=bool)
        tight = np.ones(len(program.row_lower), dtype=bool)
        tight[-1 - basic[basic < 0]] = False
        rows, basic = program.matrix[tight], basic[basic >= 0]
        gain = np.zeros((len(self.point), len(columns)))
        gain[columns, np.arange(len(columns))] = 1.0
        by_row = np.zeros((0, len(columns)))
        if len(basic):
            try:
                by_row = splu(sparse.csc_array(rows[:, basic].T)).solve(gain[basic])
            except RuntimeError:  # singular to SuperLU, so each direction gets a climb of its own
                return np.zeros(directions.shape[1], dtype=bool)
        # What each direction gains as a column, or a tight row, rises by 1.
        gains = np.vstack([gain - rows.T @ by_row, by_row])
        level = np.concatenate([self.point, rows @ self.point])
        room = SLACK * (1 + np.abs(level))
        rises = level < np.concatenate([program.upper, program.row_upper[tight]]) - room
        falls = level > np.concatenate([program.lower, program.row_lower[tight]]) + room
        moves = (rises | falls) & (np.abs(gains).max(axis=1) > NOISE)
        gains = gains[moves] @ directions
        better = (gains > SLACK) & rises[moves, None] | (gains < -SLACK) & falls[moves, None]
        return np.asarray(~better.any(axis=0))
