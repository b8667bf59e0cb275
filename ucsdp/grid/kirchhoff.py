"""Kirchhoff's laws as one sparse factorisation: by bus angles, or by loops where angles would lose digits."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints, Sparse
from .factors import Factors, dense

WIDEST_SPREAD = 1e7  # of reactances. Beyond it, the angles across the stiffest lines drown in rounding.
NEXT_TO_NOTHING = 1e-12  # a zero reactance, as a share of the smallest other


class ByAngles:
    """The unknowns are the angles of the buses. `incidence` leaves out one bus of each island."""

    def __init__(self, incidence: Sparse, reactance: Floats) -> None:
        self._incidence, self._susceptance = incidence, 1 / reactance
        self._flow_of_angle = sparse.csr_array(sparse.diags_array(self._susceptance) @ incidence)
        self._factors = Factors((incidence.T @ self._flow_of_angle).tocsc())

    def transfer(self, injection: Floats) -> Floats:
        return np.asarray(self._flow_of_angle @ self._factors.solve(injection))

    def sensitivity(self, weights: Any) -> Floats:
        return self._factors.solve(self._flow_of_angle.T @ weights)

    def shifted(self, shift_rad: Floats) -> Floats:
        """The flows that phase shifts cause by themselves."""
        pushed = self._susceptance * shift_rad
        return np.asarray(self.transfer((self._incidence.T @ pushed)[:, None])[:, 0] - pushed)

    def circulation(self, through: Ints, lines: Ints) -> tuple[Floats, Floats]:
        """`lines` x `through`: the flows that a phase shift in each of these drives, each on its own scale.

        With them comes the flow in each shifted line itself.
        """
        angles = self._factors.solve(self._incidence[through].T)
        flows = self._flow_of_angle[np.concatenate([lines, through])] @ angles
        row = np.flatnonzero(np.isin(lines, through))
        shifted, case = np.nonzero(lines[row, None] == through)
        flows[row[shifted], case] -= 1.0
        return flows[: len(lines)], flows[len(lines) :].diagonal() - 1.0

    def circulation_on(self, weights: Sparse, through: Ints) -> Floats:
        """The circulations' flows, weighted and summed, by a solve for each column of `weights`."""
        return np.asarray(self._incidence[through] @ self.sensitivity(weights) - weights[through].toarray())


class ByLoops:
    """The unknowns are the flows. They balance at each bus, and their angles cancel around each loop.

    Each loop is one line and its way back through the tree of smallest reactances. Divided by that line's
    reactance it has no entry above 1, so the accuracy doesn't depend on how widely reactances spread.
    """

    def __init__(self, incidence: Sparse, reactance: Floats, tail: Ints, head: Ints, roots: Ints) -> None:
        size = np.abs(reactance)
        reactance = np.where(size > 0, reactance, NEXT_TO_NOTHING * size[size > 0].min(initial=1.0))
        self._buses = incidence.shape[1]
        closing, loops = _loops(np.abs(reactance), tail, head, roots, self._buses + len(roots))
        self._per_radian = sparse.csc_array(sparse.diags_array(1 / reactance[closing]) @ loops)
        laws = sparse.vstack([incidence.T, self._per_radian @ sparse.diags_array(reactance)], format="csc")
        self._factors = splu(laws)
        largest = abs(self._per_radian).max(axis=0).toarray() if len(closing) else np.zeros(len(size))
        self._drive = self._per_radian @ sparse.diags_array(1 / np.where(largest > 0, largest, 1.0))

    def transfer(self, injection: Floats) -> Floats:
        return np.asarray(self._factors.solve(np.pad(injection, ((0, self._drive.shape[0]), (0, 0)))))

    def sensitivity(self, weights: Any) -> Floats:
        return np.asarray(self._factors.solve(dense(weights), "T")[: self._buses])

    def shifted(self, shift_rad: Floats) -> Floats:
        return np.asarray(self._factors.solve(np.pad(-(self._per_radian @ shift_rad), (self._buses, 0))))

    def circulation(self, through: Ints, lines: Ints) -> tuple[Floats, Floats]:
        drive = np.pad(self._drive[:, through].toarray(), ((self._buses, 0), (0, 0)))
        flows = self._factors.solve(drive)
        return flows[lines], flows[through].diagonal()

    def circulation_on(self, weights: Sparse, through: Ints) -> Floats:
        return np.asarray(self._drive[:, through].T @ self._factors.solve(dense(weights), "T")[self._buses :])


def _loops(size: Floats, tail: Ints, head: Ints, roots: Ints, buses: int) -> tuple[Ints, Sparse]:
    """The lines outside the tree of smallest sizes, and loops x lines: 1 along a loop, -1 against it."""
    order = np.argsort(size, kind="stable")
    low, high = np.minimum(tail, head)[order], np.maximum(tail, head)[order]
    rank = np.unique(low * buses + high, return_index=True)[1]  # of parallel lines, the smallest
    # One more bus above the roots makes a single tree of the islands'.
    ends = np.r_[low[rank], roots], np.r_[high[rank], np.full(len(roots), buses)]
    graph = sparse.csr_array((np.r_[rank + 1.0, np.full(len(roots), 0.5)], ends), shape=(buses + 1,) * 2)
    tree = minimum_spanning_tree(graph)
    walk, parent = breadth_first_order(tree, buses, directed=False)
    depth = np.zeros(buses + 1, dtype=np.int64)
    for bus in walk[1:].tolist():
        depth[bus] = depth[parent[bus]] + 1
    branches = order[tree.data[tree.data >= 1].astype(np.int64) - 1]
    upward = np.zeros(buses, dtype=np.int64)
    upward[np.where(depth[tail[branches]] > depth[head[branches]], tail[branches], head[branches])] = branches

    closing = np.setdiff1d(np.arange(len(size)), branches)
    loop, ahead, behind = np.arange(len(closing)), head[closing], tail[closing]
    entries = [(loop, closing, np.ones(len(closing)))]
    while len(loop):  # the deeper end climbs, until the two meet
        forward = depth[ahead] >= depth[behind]
        bus = np.where(forward, ahead, behind)
        entries.append((loop, upward[bus], np.where((tail[upward[bus]] == bus) == forward, 1.0, -1.0)))
        ahead, behind = np.where(forward, parent[bus], ahead), np.where(forward, behind, parent[bus])
        loop, ahead, behind = (part[ahead != behind] for part in (loop, ahead, behind))
    row, line, sign = map(np.concatenate, zip(*entries, strict=True))
    return closing, sparse.csr_array((sign, (row, line)), shape=(len(closing), len(size)))
