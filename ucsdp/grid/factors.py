"""A symmetric sparse factorisation that is quick with many right-hand sides."""

from itertools import pairwise

import numpy as np
from scipy import sparse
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
        self._steps: list[tuple[slice, slice, Sparse | Floats]] = []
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
        levels, tail, whole = [slice(*ends) for ends in pairwise(edges)], slice(head, rows), slice(None)
        inverse = np.linalg.inv(lower[tail, tail].toarray() @ upper[tail, tail].toarray())
        self._steps = [
            *((own, whole, forward[own]) for own in levels[1:]),
            (tail, whole, sparse.hstack([forward[tail, :head], one[tail, tail]], format="csr")),
            (tail, tail, inverse),
            *((own, whole, backward[own]) for own in reversed(levels)),
        ]

    def solve(self, right: Sparse | Floats) -> Floats:
        if not self._steps:
            return np.asarray(self._lu.solve(dense(right)))
        work = np.zeros(right.shape)
        if isinstance(right, np.ndarray):
            work[self._entry] = right
        else:
            entries = right.tocoo()
            np.add.at(work, (self._entry[entries.row], entries.col), entries.data)
        for written, read, step in self._steps:
            work[written] = step @ work[read]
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
