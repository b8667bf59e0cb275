"""The cuts (14c) of a hub that is read off one knapsack row, for which the moments cancel in closed form.

Divide the row by a unit's size and round its coefficients: the result h is whole in every schedule, and
counts capacity in units of that size. The products of h with the row and with its columns' bounds then sum to
the mixed-integer rounding of the row.
"""

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats
from ..solvers.program import Program
from .loop import INTEGRAL, fractional
from .pool import Rows
from .tidying import ROUNDING, column_sizes, tidied

AWAY = 0.01  # a right side that passes a whole number by less than this gives a badly scaled cut
PARTS = (1, 2, 3, 4)  # a divisor is a coefficient, or such a part of one
MOST_SIZES, PER_ROW, MOST_FLIPS = 12, 2, 3
DEEP = 1e-3  # the least violation of a cut, over the length of its coefficients
ROW_WORK = 150_000


def rounded(knapsacks: Rows, program: Program, point: Floats) -> tuple[Rows, float]:
    """The deepest roundings of each row that `point` violates, and the work of finding them."""
    matrix, size = knapsacks.matrix, column_sizes(program)
    undecided = abs(matrix) @ sparse.diags_array((program.integer & fractional(point)).astype(float))
    near = knapsacks.slack(point) < undecided.max(axis=1).toarray().ravel() - INTEGRAL
    columns, coefficients, least = [np.empty(0, dtype=np.int32)], [np.empty(0)], []
    for row in np.flatnonzero(near):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        own = matrix.indices[entries]
        bounds = program.lower[own], program.upper[own]
        knapsack = _Knapsack(matrix.data[entries], knapsacks.least[row], *bounds, program.integer[own])
        for cut, side, magnified in knapsack.deepest(point[own]):
            terms = np.abs(matrix.data[entries]) @ size[own] + abs(knapsacks.least[row])
            columns.append(own)
            coefficients.append(cut)
            least.append(side - ROUNDING * magnified * terms)
    joined = (np.concatenate(coefficients), np.concatenate(columns), np.cumsum([*map(len, columns)]))
    cuts = Rows(sparse.csr_array(joined, shape=(len(least), len(point))), np.array(least))
    return tidied(cuts, program), float(ROW_WORK * near.sum())


class _Knapsack:
    """The row `weight @ z >= least`, over columns with these bounds."""

    def __init__(self, weight: Floats, least: float, lower: Floats, upper: Floats, whole: Bools) -> None:
        self._weight, self._least, self._lower, self._upper = weight, least, lower, upper
        self._whole = whole & (lower == np.round(lower)) & (upper == np.round(upper))

    def deepest(self, point: Floats) -> list[tuple[Floats, float, float]]:
        """Each cut's coefficients, its right side, and how much it magnifies an error in the row."""
        inside = self._whole & (point > self._lower + INTEGRAL) & (point < self._upper - INTEGRAL)
        sizes = np.unique(np.abs(self._weight[inside]))[-MOST_SIZES:]
        divisors = np.unique(sizes[sizes > 1e-3, None] / PARTS)
        nearer = self._upper - point < point - self._lower
        flips = np.zeros((1 + inside.sum(), len(point)), dtype=bool)
        flips[np.arange(1, len(flips)), np.flatnonzero(inside)] = True
        depth = self._round(nearer[None], divisors[:, None], point, inside)[0]
        found: dict[float, tuple[Floats, float, float]] = {}
        for divisor in divisors[np.argsort(-depth, kind="stable")[:PER_ROW]]:
            from_top = nearer
            for _ in range(MOST_FLIPS):
                depth, cuts, sides = self._round(from_top ^ flips, divisor, point, inside)
                best = int(depth.argmax())
                if not best:
                    break
                from_top = from_top ^ flips[best]
            if depth[best] > DEEP:
                found[round(depth[best], 9)] = cuts[best], sides[best], 1 / (AWAY * divisor)
        return list(found.values())

    def _round(
        self, from_top: Bools, divisor: Floats, point: Floats, inside: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """Each cut's depth, coefficients and right side, for several divisors or choices of bounds."""
        sign, bound = np.where(from_top, -1.0, 1.0), np.where(from_top, self._upper, self._lower)
        need = (self._least - bound @ self._weight)[:, None] / divisor
        slope, part = sign * self._weight / divisor, need % 1
        usable = part > AWAY
        part = np.where(usable, part, 1.0)
        stepped = np.floor(slope) + np.minimum((slope - np.floor(slope)) / part, 1.0)
        cuts = sign * np.where(self._whole, stepped, np.maximum(slope, 0.0) / part)
        sides = np.ceil(need[:, 0]) + (cuts * bound).sum(axis=1)
        length = np.sqrt(cuts**2 @ (inside + 0.1) + 1e-9)
        return np.where(usable[:, 0], (sides - cuts @ point) / length, -1.0), cuts, sides
