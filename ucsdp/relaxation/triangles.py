"""The triangle inequalities of Section III-E."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..formulation.model import ONE
from .products import Forms

# Coefficients of 1, x_i, x_j, x_k, x_i x_j, x_i x_k and x_j x_k in each of the four inequalities.
_FACETS = np.array(
    [
        [0, 1, 0, 0, -1, -1, 1],
        [0, 0, 1, 0, -1, 1, -1],
        [0, 0, 0, 1, 1, -1, -1],
        [1, -1, -1, -1, 1, 1, 1],
    ],
    dtype=float,
)


def triangles(
    triples: Ints, moments: Callable[[Ints, Ints], Floats] | None = None, tolerance: float = 0.0
) -> Forms:
    """The inequalities on each row of three statuses: all of them, or those that `moments` violates."""
    i, j, k = triples.T
    one = np.full(len(triples), ONE)
    left, right = np.stack([one, one, one, one, i, i, j], axis=1), np.stack([one, i, j, k, j, k, k], axis=1)
    wanted = (
        np.ones((len(triples), 4), dtype=bool)
        if moments is None
        else moments(left, right) @ _FACETS.T < -tolerance
    )
    triple, facet = np.nonzero(wanted)
    row = np.repeat(np.arange(len(triple)), _FACETS.shape[1])
    return Forms(
        row,
        left[triple].ravel(),
        right[triple].ravel(),
        _FACETS[facet].ravel(),
        np.zeros(len(triple), dtype=bool),
    )
