"""Mesh analysis, for grids whose reactances are zero or spread too widely for bus angles."""

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack
from scipy.sparse.linalg import splu

from .series import Floats, Indices

MESHES_AT_ONCE = 64


class Meshes:
    """Send the injections along the tree of stiffest lines, then add the flow that circles in each mesh.

    Lines without reactance count as equal and negligible, which settles how parallel ones share a flow.
    """

    def __init__(
        self, incidence: csr_array, reactance: Floats, shift: Floats, tails: Indices, heads: Indices
    ) -> None:
        from scipy.cluster.hierarchy import DisjointSet  # slow to import, and few grids come here

        smallest = np.abs(reactance[reactance != 0]).min(initial=1.0)
        self._reactance, self._shift = np.where(reactance == 0, 1e-12 * smallest, reactance), shift
        joined = DisjointSet(np.union1d(tails, heads).tolist())
        self._in_tree = np.zeros(len(reactance), dtype=bool)
        for line in np.argsort(np.abs(self._reactance), kind="stable").tolist():
            self._in_tree[line] = joined.merge(int(tails[line]), int(heads[line]))
        self._tree = splu(incidence[self._in_tree].T.tocsc())

        chords, parts = np.flatnonzero(~self._in_tree), [csr_array((len(reactance), 0))]
        for first in range(0, len(chords), MESHES_AT_ONCE):
            own = chords[first : first + MESHES_AT_ONCE]
            mesh = self._along_tree(-incidence[own].toarray().T).round()
            mesh[own, np.arange(len(own))] = 1
            parts.append(csr_array(mesh))
        self._meshes = hstack(parts, format="csr")  # lines by meshes
        self._around = (diags_array(1 / self._reactance[chords]) @ self._meshes.T).tocsc()
        matrix = (self._around @ diags_array(self._reactance) @ self._meshes).tocsc()
        self._factors = splu(matrix) if len(chords) else None

    def flows_mw(self, injection_mw: Floats) -> Floats:
        flows = self._along_tree(injection_mw)
        return flows - self._driven(self._around @ (self._reactance[:, None] * flows + self._shift))

    def circling(self, lines: Indices) -> Floats:
        """For each of `lines`, a flow that circles through it and changes no other line's physics."""
        drive = self._around[:, lines].toarray()
        return self._driven(drive / np.abs(drive).max(axis=0))

    def _along_tree(self, injection_mw: Floats) -> Floats:
        flows = np.zeros((len(self._in_tree), injection_mw.shape[1]))
        flows[self._in_tree] = self._tree.solve(injection_mw)
        return flows

    def _driven(self, drive: Floats) -> Floats:
        return np.asarray(self._meshes @ (drive if self._factors is None else self._factors.solve(drive)))
