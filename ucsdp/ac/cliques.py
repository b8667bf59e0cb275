"""The cliques of a chordal extension of the grid. W has a semidefinite completion if it is so on each."""

import heapq

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..arrays import Bools, Floats, Ints
from .grid import Entries

LARGEST = 12  # buses: a solver's work on a clique grows with the sixth power of its size
MISMATCH = 1e-6  # of W's entries, up to which a point is taken to come from voltages


class Cliques:
    """Those of three buses or more. A *mesh* is a set of cliques that hang together by shared pairs."""

    def __init__(self, lines: Entries) -> None:
        self._lines = lines
        self.members = [own for own in _maximal_cliques(lines) if 2 < len(own) <= LARGEST]
        keys = [pair_keys(own, lines.buses) for own in self.members]
        self._clique = np.repeat(np.arange(len(keys)), [len(own) for own in keys])
        self._keys = np.concatenate([np.empty(0, dtype=np.int64), *keys])
        pairs, pair = np.unique(self._keys, return_inverse=True)
        holds = sparse.csr_array((np.ones(len(pair)), (self._clique, pair)), shape=(len(keys), len(pairs)))
        self._mesh = connected_components(holds @ holds.T, directed=False)[1]

    def violated(self, entries: Entries, values: Floats) -> Bools:
        """The cliques of each mesh in which no voltages give these values of W on the lines."""
        first, second = self._lines.pairs
        found = entries.pick(first, second) @ values
        angle = _angles(self._lines, np.angle(found))
        size = np.sqrt(np.abs(values[first] * values[second]))
        off = np.abs(found - size * np.exp(1j * (angle[first] - angle[second]))) > MISMATCH
        return np.isin(self._mesh, self._mesh[self._clique[np.isin(self._keys, self._lines.keys[off])]])


def pair_keys(clique: Ints, buses: int) -> Ints:
    first, second = np.triu_indices(len(clique), 1)
    return np.asarray(clique[first] * buses + clique[second])


def _maximal_cliques(lines: Entries) -> list[Ints]:
    """Eliminate the bus with the fewest neighbours, and join those neighbours, until none is left."""
    near: list[set[int]] = [set() for _ in range(lines.buses)]
    for first, second in zip(*(ends.tolist() for ends in lines.pairs), strict=True):
        near[first].add(second)
        near[second].add(first)
    queue = sorted((len(own), bus) for bus, own in enumerate(near))
    holding: list[list[set[int]]] = [[] for _ in near]
    cliques, gone = [], set()
    while queue:
        degree, bus = heapq.heappop(queue)
        if bus in gone or degree != len(near[bus]):
            continue
        gone.add(bus)
        clique = near[bus] | {bus}
        is_maximal = not any(clique <= earlier for earlier in holding[bus])
        if is_maximal:
            cliques.append(np.array(sorted(clique)))
        for other in near[bus]:
            near[other] = (near[other] | clique) - {bus, other}
            holding[other] += [clique] * is_maximal
            heapq.heappush(queue, (len(near[other]), other))
    return cliques


def _angles(lines: Entries, across: Floats) -> Floats:
    """Angles of the buses that have these differences on the pairs of a spanning forest."""
    graph = sparse.csr_array((np.ones(len(across)), lines.pairs), shape=(lines.buses, lines.buses))
    angle = np.zeros(lines.buses)
    for root in np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]:
        order, parents = breadth_first_order(graph, root, directed=False)
        bus = order[1:].astype(np.int64)
        parent = parents[bus].astype(np.int64)
        pair = np.searchsorted(lines.keys, np.minimum(bus, parent) * lines.buses + np.maximum(bus, parent))
        for own, before, step in zip(bus, parent, across[pair] * np.sign(parent - bus), strict=True):
            angle[own] = angle[before] + step
    return angle
