"""Flows and shift factors from one sparse factorisation."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints
from ..model.errors import Fault, InputError
from ..model.instance import Instance
from .kirchhoff import WIDEST_SPREAD, ByAngles, ByLoops


class Network:
    """The matrix H of (3e), never formed: each product with it is a solve."""

    def __init__(self, instance: Instance) -> None:
        self.bus_index = {bus.id: index for index, bus in enumerate(instance.buses)}
        self.buses = len(instance.buses)
        lines = instance.lines
        self.lines = len(lines)
        self.from_bus = self.locate([line.from_bus for line in lines])
        self.to_bus = self.locate([line.to_bus for line in lines])
        self.radians_per_mw = (
            np.array([line.reactance_pu * line.tap_ratio for line in lines]) / instance.base_mva
        )
        self.shift_rad = np.radians([line.phase_shift_deg for line in lines])
        ends = (np.tile(np.arange(self.lines), 2), np.concatenate([self.from_bus, self.to_bus]))
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], self.lines), ends), shape=(self.lines, self.buses)
        )
        self.islands, self.island = 1, np.zeros(self.buses, dtype=np.int64)
        if not instance.is_copper_plate:
            self.islands, labels = connected_components(self.incidence.T @ self.incidence, directed=False)
            self.island = labels.astype(np.int64)
        self._references = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(self.buses), self._references)

    def locate(self, bus_ids: list[str]) -> Ints:
        return np.array([self.bus_index[bus] for bus in bus_ids], dtype=np.int64)

    def island_sum(self, by_bus: Floats) -> Floats:
        total = np.zeros((self.islands, by_bus.shape[1]))
        np.add.at(total, self.island, by_bus)
        return total

    def flows(self, injection_mw: Floats) -> Floats:
        """Lines x cases from buses x cases; each island's first bus absorbs any imbalance."""
        return np.asarray(self.transfer(injection_mw) + self._shifted_mw[:, None])

    def transfer(self, injection_mw: Floats) -> Floats:
        """H times the injections: the flows without phase shifts."""
        if not self.lines:
            return np.zeros((0, injection_mw.shape[1]))
        return self._laws.transfer(injection_mw[self._others])

    def sensitivity(self, weights: Any) -> Floats:
        """H transposed times weights (lines x cases, may be sparse): each bus's share in a sum of flows."""
        shares = np.zeros((self.buses, weights.shape[1]))
        if self.lines:
            shares[self._others] = self._laws.sensitivity(weights)
        return shares

    def circulation(self, outages: Ints, lines: Ints) -> tuple[Floats, Floats]:
        """`lines` x outages: the outage factors times a scale for each outage, and those scales.

        A line is as good as lost once a phase shift in it cancels its flow. The scale is that shift's.
        """
        moved, own = self._laws.circulation(outages, lines)
        if np.any(np.abs(own) < 1e-12):
            raise _singular("contingencies", " once a listed line is out")
        return moved, -own

    def outage_factors(self, outages: Ints) -> tuple[Floats, Floats]:
        """Lines x outages: the share of a lost line's flow that each line takes over, and the scales."""
        moved, scale = self.circulation(outages, np.arange(self.lines))
        return moved / scale, scale

    def outage_factors_on(self, lines: Ints, outages: Ints, scale: Floats) -> Floats:
        """Outages x `lines`: the same factors, by a solve for each line."""
        ones = (np.ones(len(lines)), (lines, np.arange(len(lines))))
        weights = sparse.csr_array(ones, shape=(self.lines, len(lines)))
        return self._laws.circulation_on(weights, outages) / scale[:, None]

    @cached_property
    def _shifted_mw(self) -> Floats:
        return self._laws.shifted(self.shift_rad) if self.shift_rad.any() else np.zeros(self.lines)

    @cached_property
    def _laws(self) -> ByAngles | ByLoops:
        incidence, reactance = self.incidence[:, self._others], self.radians_per_mw
        try:
            if np.abs(reactance).max() < WIDEST_SPREAD * np.abs(reactance).min():
                return ByAngles(incidence, reactance)
            return ByLoops(incidence, reactance, self.from_bus, self.to_bus, self._references)
        except RuntimeError:
            raise _singular("lines", "") from None


def _singular(path: str, when: str) -> InputError:
    message = f"negative and positive reactances cancel{when}, so the flows are undefined; check reactance_pu"
    return InputError([Fault(path, message)])
