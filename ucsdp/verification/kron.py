"""Kron's reduction of a large grid, which gives the outage factors of the limited lines alone."""

from itertools import accumulate

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array, diags_array, eye_array, hstack

from .series import Flags, Floats, Indices

SMALL_CORE = 200  # buses; so few are solved as a dense matrix
LARGEST_CORE = 1_500
LINES_AT_ONCE = 1_000


class StalledError(ArithmeticError):
    """The grid is too densely meshed to be reduced."""


class Kron:
    """Buses that aren't neighbours are eliminated together, stage by stage, until a small core is left.

    A transfer of 1 MW from end to end of each line is carried along through the stages.
    """

    def __init__(self, incidence: csr_array, susceptance: Floats) -> None:
        self._susceptance = susceptance
        matrix = csr_array(incidence.T @ diags_array(susceptance) @ incidence)
        buses, transfer, across = np.arange(matrix.shape[0]), incidence, np.zeros(len(susceptance))
        order, starts, stages = [], [], []
        while len(buses) > SMALL_CORE and (gone := _apart(matrix)).sum() > len(buses) / 100:
            per_pivot, fed = diags_array(1 / matrix.diagonal()[gone]), transfer[:, gone]
            spread = per_pivot @ matrix[gone][:, ~gone]
            starts.append(fed @ per_pivot)
            across += starts[-1].multiply(fed).sum(axis=1)
            transfer, rest = transfer[:, ~gone] - fed @ spread, matrix[~gone]
            matrix = rest[:, ~gone] - rest[:, gone] @ spread
            order.append(buses[gone])
            buses = buses[~gone]
            stages.append((spread, buses))
        if len(buses) > LARGEST_CORE:
            raise StalledError
        self._core = lu_factor(matrix.toarray())
        entering = np.flatnonzero(np.diff(transfer.indptr))
        for first in range(0, len(entering), LINES_AT_ONCE):
            own = entering[first : first + LINES_AT_ONCE]
            fed = transfer[own].toarray().T
            across[own] += (fed * lu_solve(self._core, fed, check_finite=False)).sum(axis=0)
        self.bypass: Floats = 1 - susceptance * across
        """By line, the share of a transfer between its ends that takes other paths."""

        place = np.argsort(np.concatenate([*order, buses]))
        self._edges = [0, *accumulate(map(len, order))]
        self._starts = hstack([*starts, transfer], format="csr")
        self._incidence = _renumbered(incidence, place, len(place))
        self._spreads = [_renumbered(spread, place[left], len(place)) for spread, left in stages]

    def reader(self, outages: Indices) -> csr_array:
        """What turns `angles` into outage factors, outages by lines."""
        return csr_array(diags_array(1 / self.bypass[outages]) @ self._incidence[outages])

    def angles(self, lines: Indices) -> Floats:
        """Buses by `lines`. By reciprocity, these are also each line's flow for 1 MW at each bus."""
        angles: Floats = (diags_array(self._susceptance[lines]) @ self._starts[lines]).T.toarray(order="C")
        edges = self._edges
        angles[edges[-1] :] = lu_solve(self._core, angles[edges[-1] :], check_finite=False)
        for stage in reversed(range(len(self._spreads))):
            angles[edges[stage] : edges[stage + 1]] -= self._spreads[stage] @ angles
        return angles


def _apart(matrix: csr_array) -> Flags:
    """Buses with few neighbours and a safe pivot, of which no two are neighbours."""
    size = abs(matrix)
    links = csr_array(size + size.T + eye_array(size.shape[0]))
    degree = np.diff(links.indptr)
    fit = (degree <= np.percentile(degree, 60)) & (size.diagonal() > 0.1 * size.sum(axis=1))
    rank = np.where(fit, degree * len(degree) + np.random.default_rng(0).permutation(len(degree)), np.inf)
    return np.asarray(fit & (rank == np.minimum.reduceat(rank[links.indices], links.indptr[:-1])))


def _renumbered(matrix: csr_array, place: Indices, columns: int) -> csr_array:
    return csr_array((matrix.data, place[matrix.indices], matrix.indptr), shape=(matrix.shape[0], columns))
