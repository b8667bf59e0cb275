"""The convex relaxation of one period's grid, and the cut on the ports that any of its duals give."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse, for_threads
from ..formulation.model import assemble
from ..solvers.direct import ROUNDING, projected, triangle
from .cliques import pair_keys
from .grid import Entries
from .problem import Problem


@dataclass(frozen=True)
class Cut:
    """`weights @ ports >= least[t]` in every period t, as the ports are all that differs between periods."""

    weights: Floats
    least: Floats


class Cones:
    """The balances equal `drawn` times W's entries, and `rows` times them, plus the ratings, lie in cones.

    The rows are, in order: angle limits; a cone of three for each end of a limited line; a cone of four for
    each pair of buses outside the cliques; and each clique's block, as the real [[Re, -Im], [Im, Re]].
    """

    def __init__(self, problem: Problem, cliques: list[Ints]) -> None:
        grid, self._problem = problem.grid, problem
        covered = np.concatenate(
            [np.empty(0, dtype=np.int64), *(pair_keys(own, grid.buses) for own in cliques)]
        )
        self.entries = entries = Entries(grid.buses, np.union1d(grid.entries.keys, covered))
        self.drawn = for_threads(problem.drawn(entries))
        self.lower, self.upper = grid.box(entries)

        ends = sparse.vstack([flow[problem.limited] for flow in grid.flows(entries)], format="csr")
        first, second = Entries(grid.buses, np.setdiff1d(grid.entries.keys, covered)).pairs
        one, other, across = (
            entries.pick(first, first),
            entries.pick(second, second),
            entries.pick(first, second),
        )
        angles = self._angles()
        parts = [
            angles,
            _interleaved(0 * ends.real, ends.real, ends.imag),
            _interleaved((one + other).real / 2, (one - other).real / 2, across.real, across.imag),
            *(_block(entries, own) for own in cliques),
        ]
        self.rows = for_threads(sparse.vstack(parts, format="csr"))
        self.rows.eliminate_zeros()
        self.nonnegative = angles.shape[0]
        self.second_order = [3] * ends.shape[0] + [4] * len(first)
        self.semidefinite = [2 * len(own) for own in cliques]
        self.rating_rows = (self.nonnegative + 3 * np.arange(ends.shape[0])).reshape(2, -1)

    def cut(self, prices: Floats, duals: Floats) -> Cut:
        """From multipliers of the balances and of `rows`. It is valid whatever they are.

        Projected on their cones, they weigh the rows into one. What is left on W goes to its worst bound.
        """
        grid, ratings = self._problem.grid, self.rating_rows
        duals = projected(duals, self.nonnegative, self.second_order, self.semidefinite)
        duals[ratings] = np.hypot(duals[ratings + 1], duals[ratings + 2])
        left = self.rows.T @ duals - self.drawn.T @ prices
        size = abs(self.rows).T @ np.abs(duals) + abs(self.drawn).T @ np.abs(prices)
        shunts = (prices[: 2 * grid.buses, None] * grid.shunts).reshape(2, grid.buses, -1)
        left = left[:, None] - np.pad(shunts.sum(axis=0), ((0, len(left) - grid.buses), (0, 0)))
        most = np.maximum(left * self.lower[:, None], left * self.upper[:, None]).sum(axis=0)
        error = ROUNDING * (size @ self.upper + grid.v_max**2 @ np.abs(shunts).sum(axis=0))
        weights = np.concatenate([prices, duals[self.rating_rows].sum(axis=0)])
        return Cut(weights, -(most + error) * grid.base_mva)

    def drawn_in(self, t: int) -> Sparse:
        """`drawn` with a period's shunts."""
        grid = self._problem.grid
        shunts = (np.arange(2 * grid.buses), np.tile(np.arange(grid.buses), 2), grid.shunts[:, t])
        return self.drawn + assemble([shunts], *self.drawn.shape)

    def _angles(self) -> Sparse:
        """Limits that are at most half a turn apart keep W[from, to] in a wedge."""
        grid = self._problem.grid
        own = np.flatnonzero(grid.angle_max - grid.angle_min <= np.pi)
        across = self.entries.pick(grid.tail[own], grid.head[own])
        low, high = (
            sparse.diags_array(np.exp(-1j * end[own])) @ across for end in (grid.angle_min, grid.angle_max)
        )
        return sparse.vstack([low.imag, -high.imag], format="csr")


def _interleaved(*parts: Sparse) -> Sparse:
    """The first row of each part, then the second of each, and so on."""
    stacked = sparse.vstack(parts, format="csr")
    return stacked[np.arange(stacked.shape[0]).reshape(len(parts), -1).T.ravel()]


def _block(entries: Entries, clique: Ints) -> Sparse:
    size = len(clique)
    row, column, weight = triangle(2 * size)
    turned = np.where(row // size == column // size, weight, -1j * weight)  # Im z is Re(-i z)
    return (sparse.diags_array(turned) @ entries.pick(clique[row % size], clique[column % size])).real
