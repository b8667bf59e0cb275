"""A symmetric sparse factorisation that is quick with many right-hand sides."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lu_solve
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints, Sparse

LEAST_ROWS = 500  # a smaller matrix is solved sooner than its levels are found
DENSE_ROWS = 128  # the last rows depend on each other, so they are one dense step
ROWS_PER_LEVEL = 8  # at least, on average; a long chain of buses has fewer


class Factors:
    """SuperLU substitutes row by row. Rows that don't depend on each other form a level, and a level is
    one sparse product with all the right-hand sides at once.
    """

    def __init__(self, matrix: Sparse) -> None:
        self._lu = lu = splu(matrix, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True})
        self._forward: list[tuple[slice, Sparse]] = []
        rows = matrix.shape[0]
        if rows < LEAST_ROWS:
            return
        level = _levels(sparse.csr_array(sparse.tril(abs(lu.L) + abs(lu.U.T), -1)))
        order = np.argsort(level, kind="stable")
        head = max(rows - DENSE_ROWS, 0)
        edges = [*np.unique(level[order[:head]], return_index=True)[1].tolist(), head]
        if len(edges) * ROWS_PER_LEVEL > rows:
            return
        place = np.argsort(order)
        self._entry, self._exit = place[lu.perm_r], place[lu.perm_c]
        lower, upper = (sparse.csr_array(part)[order][:, order] for part in (lu.L, lu.U))
        one = sparse.eye_array(rows, format="csr")
        forward = one - sparse.tril(lower, -1, format="csr")
        backward = sparse.diags_array(1 / upper.diagonal()) @ (one - sparse.triu(upper, 1, format="csr"))
        levels, tail = [slice(*ends) for ends in pairwise(edges)], slice(head, rows)
        self._forward = [(own, forward[own]) for own in levels[1:]]
        self._forward.append((tail, sparse.hstack([forward[tail, :head], one[tail, tail]], format="csr")))
        self._backward = [(own, backward[own]) for own in reversed(levels)]
        # Still two triangles: a product with their inverse would lose the small angles across stiff lines.
        both = np.asfortranarray((upper[tail, tail] - forward[tail, tail] + one[tail, tail]).toarray())
        self._tail, self._dense = tail, both

    def solve(self, right: Sparse | Floats) -> Floats:
        if not self._forward:
            return np.asarray(self._lu.solve(dense(right)))
        work = np.zeros(right.shape)
        if isinstance(right, np.ndarray):
            work[self._entry] = right
        else:
            entries = right.tocoo()
            np.add.at(work, (self._entry[entries.row], entries.col), entries.data)
        for own, step in self._forward:
            work[own] = step @ work
        work[self._tail] = lu_solve(
            (self._dense, np.arange(len(self._dense), dtype=np.int32)), work[self._tail], check_finite=False
        )
        for own, step in self._backward:
            work[own] = step @ work
        return np.asarray(work.take(self._exit, axis=0))


def _levels(needs: Sparse) -> Ints:
    """For each row of a strictly lower triangle, the longest chain of rows that it waits for."""
    level, starts, earlier = [0] * needs.shape[0], needs.indptr.tolist(), needs.indices.tolist()
    for row, (first, last) in enumerate(pairwise(starts)):
        if last > first:
            level[row] = 1 + max(map(level.__getitem__, earlier[first:last]))
    return np.array(level, dtype=np.int64)


def dense(matrix: Sparse | Floats) -> Floats:
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray(), dtype=float)
