"""Lines whose loss splits the grid."""

import numpy as np

from ..arrays import Bools, Ints


def bridges(buses: int, from_bus: Ints, to_bus: Ints) -> Bools:
    """Tarjan's lowlink search. It reads the graph alone, so no rounding can hide a bridge."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    for line, (a, b) in enumerate(zip(from_bus.tolist(), to_bus.tolist(), strict=True)):
        neighbours[a].append((b, line))
        neighbours[b].append((a, line))
    found = np.zeros(len(from_bus), dtype=bool)
    depth, low = [-1] * buses, [0] * buses
    for root in range(buses):
        if depth[root] >= 0:
            continue
        depth[root] = 0
        path = [(root, -1, iter(neighbours[root]))]
        while path:
            bus, entry, unseen = path[-1]
            for other, line in unseen:
                if depth[other] < 0:
                    depth[other] = low[other] = len(path)
                    path.append((other, line, iter(neighbours[other])))
                    break
                if line != entry:
                    low[bus] = min(low[bus], depth[other])
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    low[parent] = min(low[parent], low[bus])
                    found[entry] = low[bus] > depth[parent]
    return found
