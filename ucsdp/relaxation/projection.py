"""The cuts (14c) with their moments projected out, one hub at a time.

A hub h is a column that is whole in every schedule. For k < h < k + 1, (14c) multiplies each row by h - k and
by k + 1 - h, and asks for moments W[h, .] that satisfy the products. A small linear program tells whether
they exist. If not, its duals weigh the violated products into one row in which the moments cancel.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse
from ..formulation.model import assemble
from ..solvers.cutting import CuttingSolver
from ..solvers.program import Program
from .pool import Rows
from .tidying import ROUNDING, column_sizes, tidied

TIGHT = 1e-7  # a row or column this near a bound is at it
AWAY = 0.005  # a hub nearer than this to a whole number gives a badly scaled cut
VIOLATED = 1e-4  # of the most that the products of a hub can be violated
BATCH = 15  # hubs that share a warm solver. It is fixed, so that the cuts don't depend on the threads.


@dataclass(frozen=True)
class _Weights:
    """The hubs whose products are violated, with the duals of the program's rows for each."""

    hubs: Ints
    duals: Sparse
    work: float


class Projection:
    """Separates one point from those of a program at which its integer columns are whole."""

    def __init__(self, program: Program, point: Floats) -> None:
        self._program, self._point, matrix = program, point, program.matrix
        # A bound is a row like any other, so these arrays hold the rows and then the columns.
        self._lower = np.concatenate([program.row_lower, program.lower])
        self._upper = np.concatenate([program.row_upper, program.upper])
        value = np.concatenate([matrix @ point, point])
        self._over, self._under = (
            np.where(gap > TIGHT, gap, 0.0) for gap in (value - self._lower, self._upper - value)
        )
        # The products leave no choice for the moment of a column that is at a bound.
        self._columns = np.flatnonzero(((self._over > 0) & (self._under > 0))[matrix.shape[0] :])
        moving = matrix[:, self._columns]
        self._rows = np.flatnonzero(np.diff(moving.indptr))
        self._moving = moving[self._rows]

    def cuts(self, hubs: Ints, deadline: float, threads: int) -> tuple[Rows, float]:
        """A cut for each of the fractional `hubs` whose products are violated, and the work done."""
        batches = np.array_split(hubs, max(-(-len(hubs) // BATCH), 1))
        weigh = partial(self._weigh, deadline=deadline)
        if min(threads, len(batches)) > 1:
            with ThreadPoolExecutor(threads) as pool:
                found = list(pool.map(weigh, batches))
        else:
            found = list(map(weigh, batches))
        duals = sparse.vstack([part.duals for part in found], format="csr")
        cuts = self.summed(np.concatenate([part.hubs for part in found]), duals)
        return cuts, sum(part.work for part in found)

    def _weigh(self, hubs: Ints, deadline: float) -> _Weights:
        """With s the hub's fraction, y = W[h - k, .] - s z must reach y_h = s (1 - s) within the products."""
        rows, columns = len(self._rows), len(self._columns)
        places = np.concatenate([self._rows, len(self._program.row_lower) + self._columns])
        over, under = self._over[places], self._under[places]
        zero, level = np.zeros(columns), np.zeros(rows)
        solver = CuttingSolver(Program(zero, zero, zero, self._moving, level, level, zero > 0))
        violated, weights = [], []
        for hub in hubs:
            share, own = self._point[hub] % 1, self._columns == hub
            least = -np.minimum(share * over, (1 - share) * under)  # (14c)
            most = np.minimum((1 - share) * over, share * under)
            solver.set_row_bounds(np.arange(rows), least[:rows], most[:rows])
            solver.set_bounds(np.arange(columns), least[rows:], most[rows:])
            solver.set_cost(np.arange(columns), -1.0 * own)
            solution = solver.solve(deadline)
            if solution.point is None or solution.duals is None:
                continue
            if own @ solution.point < (1 - VIOLATED) * share * (1 - share):
                violated.append(hub)
                weights.append(np.where(np.abs(solution.duals) > 1e-11, -solution.duals, 0.0))
        entries = [
            (np.arange(len(violated))[:, None], self._rows, np.reshape(weights, (len(violated), rows)))
        ]
        duals = assemble(entries, len(violated), len(self._program.row_lower))
        return _Weights(np.array(violated, dtype=np.int64), duals, solver.work)

    def summed(self, hubs: Ints, duals: Sparse) -> Rows:
        """Each hub's products, weighed by a row of `duals`. The sums are valid whatever the duals are."""
        program, count = self._program, len(hubs)
        rows, columns = program.matrix.shape
        left_over = assemble([(np.arange(count), hubs, 1.0)], count, columns) - duals @ program.matrix
        terms = sparse.hstack([duals, left_over], format="csr").tocoo()
        cut, place, weight = terms.row, terms.col, terms.data
        share = self._point[hubs[cut]] % 1
        share = np.where(weight > 0, share, 1 - share)
        from_below = (1 - share) * self._over[place] <= share * self._under[place]
        sign = np.where(from_below, 1.0, -1.0)
        side = np.where(from_below, self._lower[place], self._upper[place])

        # The hub equals a constant plus the weighted slacks, so their sum is at most -f or at least 1 - f.
        fraction = np.bincount(cut, weight * side, count) % 1
        f, slope = fraction[cut], weight * sign
        # A whole slack may join the hub any whole number of times, which leaves it the smallest slope.
        whole = np.concatenate([_whole_rows(program), program.integer])[place] & (side % 1 == 0)
        slope = np.where(whole, slope % 1 - (slope % 1 > 1 - f), slope)
        factor = np.maximum(slope * f, -slope * (1 - f)) * sign * (self._lower < self._upper)[place]
        factors = sparse.csr_array((factor, (cut, place)), shape=terms.shape)
        matrix = factors[:, :rows] @ program.matrix + factors[:, rows:]

        size = column_sizes(program)
        sizes = np.concatenate([abs(program.matrix) @ size, size])[place] + np.abs(side)
        depth = fraction * (1 - fraction)
        least = depth + np.bincount(cut, factor * side - ROUNDING * np.abs(weight) * sizes, count)
        usable = (fraction > AWAY) & (fraction < 1 - AWAY)
        scale = 1 / depth[usable]
        return tidied(Rows(sparse.diags_array(scale) @ matrix[usable], scale * least[usable]), program)


def _whole_rows(program: Program) -> Bools:
    """The rows whose value is whole wherever the integer columns are."""
    matrix = program.matrix
    broken = ~program.integer[matrix.indices] | (matrix.data != np.round(matrix.data))
    return np.asarray(np.diff(np.concatenate([[0], np.cumsum(broken)])[matrix.indptr]) == 0)
