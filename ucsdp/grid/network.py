"""Flows and shift factors from one sparse factorisation."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints
from ..model.errors import Fault, InputError
from ..model.instance import Instance


class Network:
    """The matrix H of (3e), never formed: each product with it is a solve."""

    def __init__(self, instance: Instance) -> None:
        self.bus_index = {bus.id: index for index, bus in enumerate(instance.buses)}
        self.buses = len(instance.buses)
        lines = instance.lines
        self.lines = len(lines)
        self.from_bus = self.locate([line.from_bus for line in lines])
        self.to_bus = self.locate([line.to_bus for line in lines])
        self.susceptance = instance.base_mva / np.array([line.reactance_pu for line in lines])
        self._shift_mw = self.susceptance * np.radians([line.phase_shift_deg for line in lines])
        ends = (np.tile(np.arange(self.lines), 2), np.concatenate([self.from_bus, self.to_bus]))
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], self.lines), ends), shape=(self.lines, self.buses)
        )
        self.islands, self.island = 1, np.zeros(self.buses, dtype=np.int64)
        if lines:
            self.islands, labels = connected_components(self.incidence.T @ self.incidence, directed=False)
            self.island = labels.astype(np.int64)
        references = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(self.buses), references)

    def locate(self, bus_ids: list[str]) -> Ints:
        return np.array([self.bus_index[bus] for bus in bus_ids], dtype=np.int64)

    def island_sum(self, by_bus: Floats) -> Floats:
        total = np.zeros((self.islands, by_bus.shape[1]))
        np.add.at(total, self.island, by_bus)
        return total

    def flows(self, injection_mw: Floats) -> Floats:
        """Lines x cases from buses x cases; each island's first bus absorbs any imbalance."""
        shifted = injection_mw + (self.incidence.T @ self._shift_mw)[:, None]
        return np.asarray(self.transfer(shifted) - self._shift_mw[:, None])

    def transfer(self, injection_mw: Floats) -> Floats:
        """H times the injections: the flows without phase shifts."""
        return np.asarray(self.susceptance[:, None] * (self.incidence @ self._angles(injection_mw)))

    def sensitivity(self, weights: Any) -> Floats:
        """H transposed times weights (lines x cases, may be sparse): each bus's share in a sum of flows."""
        pull = self.incidence.T @ (sparse.diags_array(self.susceptance) @ weights)
        return self._angles(pull.toarray() if sparse.issparse(pull) else pull)

    def outage_factors(self, outages: Ints) -> tuple[Floats, Floats]:
        """Lines x outages: the share of a lost line's flow that each line takes over.

        With it, by outage, the share of a transfer between the line's ends that goes round it.
        """
        moved = self.transfer(self.incidence[outages].T.toarray())
        own = (outages, np.arange(len(outages)))
        rest = 1 - moved[own]
        if np.any(np.abs(rest) < 1e-12):
            raise _singular("contingencies", " once a listed line is out")
        moved /= rest
        moved[own] = -1.0
        return moved, rest

    def _angles(self, injection: Floats) -> Floats:
        angles = np.zeros(injection.shape)
        if self.lines:
            angles[self._others] = self._factors.solve(injection[self._others])
        return angles

    @cached_property
    def _factors(self) -> Any:
        reduced = self.incidence[:, self._others]
        try:
            laplacian = (reduced.T @ sparse.diags_array(self.susceptance) @ reduced).tocsc()
            return splu(laplacian, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True})
        except RuntimeError:
            raise _singular("lines", "") from None


def _singular(path: str, when: str) -> InputError:
    message = f"negative and positive reactances cancel{when}, so the flows are undefined; check reactance_pu"
    return InputError([Fault(path, message)])
