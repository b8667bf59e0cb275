"""The QP and (8), which mention W only in the cost (9) and in (8c).

A small cone for each square of the cost then does the work of W ⪰ w w': the moments in use form a path for
each unit, so any solution extends to a whole matrix (Grone, Johnson, Sá and Wolkowicz). Without (8c),
W = w w' is optimal, and what is left is the QP.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..relaxation.moments import RANK_TOLERANCE, Lifted
from .problem import Problem

NOISE = 1e-7  # a variance under this is the solver's


def square_cones(problem: Problem) -> list[Ints]:
    terms = np.unique(np.stack([problem.objective.left, problem.objective.right], axis=1), axis=0)
    both = problem.lifted[terms].all(axis=1)
    crossed = terms[both & (terms[:, 0] != terms[:, 1])]
    return [*crossed, *np.setdiff1d(terms[both], crossed)[:, None]]


class Completion:
    """The extension with the largest determinant, to which an interior-point solver would go.

    Read W - w w' as a covariance: each unit's statuses are a Markov chain, and all else is independent.
    """

    def __init__(self, problem: Problem, lifted: Lifted, point: Floats) -> None:
        self._scale, self._w = lifted.scale, lifted.first_moments(point)
        x, w, every = problem.x, self._w, np.arange(len(lifted.scale))
        variance = lifted.second_moments(point, every, every) - w**2
        self._spread = spread = np.sqrt(np.where(variance > NOISE * self._scale**2, variance, 0.0))

        early, late = x[:, :-1], x[:, 1:]
        covariance, most = (
            lifted.second_moments(point, early, late) - w[early] * w[late],
            spread[early] * spread[late],
        )
        self._link = np.zeros(len(w))  # the correlation with the status before
        self._link[late] = np.clip(covariance / np.where(most > 0, most, np.inf), -1.0, 1.0)
        # A unit's statuses are consecutive columns, so running sums multiply the links between two.
        broken = np.abs(self._link) < NOISE
        self._chain, self._flips = np.cumsum(broken), np.cumsum(self._link < 0)
        self._decay = np.cumsum(np.log(np.where(broken, 1.0, np.abs(self._link))))

    def moments(self, left: Ints, right: Ints) -> Floats:
        sign = 1 - 2 * ((self._flips[left] + self._flips[right]) % 2)
        linked = self._chain[left] == self._chain[right]
        correlation = linked * sign * np.exp(-np.abs(self._decay[left] - self._decay[right]))
        return np.asarray(
            self._w[left] * self._w[right] + correlation * self._spread[left] * self._spread[right]
        )

    def rank(self, columns: Ints) -> int:
        """Of the moment matrix over `columns`: 1, and 1 more for each that the one before leaves open."""
        explained = np.where(np.isin(columns - 1, columns), self._link[columns] ** 2, 0.0)
        left_open = (self._spread[columns] / self._scale[columns]) ** 2 * (1 - explained)
        return 1 + int((left_open > RANK_TOLERANCE).sum())
