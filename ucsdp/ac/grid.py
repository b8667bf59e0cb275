"""The AC equations, which are linear in the entries of W = V V*."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..arrays import Floats, Ints, Sparse, table
from ..grid.network import Network
from ..model.instance import Instance


@dataclass(frozen=True)
class Entries:
    """The entries of W that are kept, as one real vector: its diagonal, then Re and Im of each pair."""

    buses: int
    keys: Ints  # rising: `first * buses + second` for each pair, with first < second

    @classmethod
    def of(cls, buses: int, one: Ints, other: Ints) -> "Entries":
        return cls(buses, np.unique(np.minimum(one, other) * buses + np.maximum(one, other)))

    @property
    def size(self) -> int:
        return self.buses + 2 * len(self.keys)

    @property
    def pairs(self) -> tuple[Ints, Ints]:
        return self.keys // self.buses, self.keys % self.buses

    def pick(self, row: Ints, column: Ints) -> Sparse:
        """The complex matrix that takes the vector to W[row, column]."""
        pair = np.searchsorted(self.keys, np.minimum(row, column) * self.buses + np.maximum(row, column))
        own, apart = np.arange(len(row)), row != column
        real = np.where(apart, self.buses + pair, row)
        values = np.concatenate([np.ones(len(row)), 1j * np.sign(column - row)[apart]])
        at = np.concatenate([own, own[apart]]), np.concatenate([real, real[apart] + len(self.keys)])
        return sparse.csr_array((values, at), shape=(len(row), self.size))

    def at(self, voltage: Floats, angle: Floats) -> Floats:
        """The vector for these voltages, a column a period."""
        first, second = self.pairs
        size, across = voltage[first] * voltage[second], angle[first] - angle[second]
        return np.vstack([voltage**2, size * np.cos(across), size * np.sin(across)])


class Grid:
    """MATPOWER's branch model, per unit of `base_mva`."""

    def __init__(self, instance: Instance) -> None:
        lines, buses, self.base_mva = instance.lines, instance.buses, instance.base_mva
        network = self.network = Network(instance)
        self.buses, self.tail, self.head = len(buses), network.from_bus, network.to_bus
        self.entries = Entries.of(self.buses, self.tail, self.head)
        self.references: Ints = np.unique(network.island, return_index=True)[1]

        def column(name: str, absent: float = np.nan) -> Floats:
            return table((getattr(line, name) for line in lines), 1, absent)[:, 0]

        def for_ac(name: str) -> Floats:
            own = column(f"ac_{name}")
            return np.where(np.isnan(own), column(name), own)

        self.resistance, self.shift = column("resistance_pu"), np.radians(for_ac("phase_shift_deg"))
        self.series = 1 / (self.resistance + 1j * for_ac("reactance_pu"))
        self._tap = for_ac("tap_ratio") * np.exp(1j * self.shift)
        self._own = self.series + (column("conductance_pu") + 1j * column("charging_pu")) / 2
        self.lossy = (self.resistance > 0) | (column("conductance_pu") > 0)
        self.angle_min = np.radians(column("angle_min_deg", -np.inf))
        self.angle_max = np.radians(column("angle_max_deg", np.inf))
        self.v_min, self.v_max = np.array([(bus.v_min_pu, bus.v_max_pu) for bus in buses]).T
        consumed = table((bus.shunt_mw for bus in buses), instance.periods)
        injected = table((bus.shunt_mvar for bus in buses), instance.periods)
        self.shunts = np.vstack([consumed, -injected]) / self.base_mva
        """What the shunts draw at 1 p.u. in each period: active power by bus, then reactive."""

    def flows(self, entries: Entries) -> tuple[Sparse, Sparse]:
        """Complex matrices for the power that enters each line at its from end, and at its to end."""

        def times(admittance: Floats, row: Ints, column: Ints) -> Sparse:
            return sparse.diags_array(np.conj(admittance)) @ entries.pick(row, column)

        tail, head, tap = self.tail, self.head, self._tap
        return (
            times(self._own / np.abs(tap) ** 2, tail, tail) - times(self.series / np.conj(tap), tail, head),
            times(self._own, head, head) - times(self.series / tap, head, tail),
        )

    def series_terms(self, entries: Entries) -> tuple[Sparse, Sparse, Sparse]:
        """By series impedance: the squared voltage before it, the power into it, its squared current."""
        square = sparse.diags_array(np.abs(self._tap) ** -2) @ entries.pick(self.tail, self.tail)
        across = sparse.diags_array(1 / self._tap) @ entries.pick(self.tail, self.head)
        drop = square + entries.pick(self.head, self.head) - 2 * across
        flow = sparse.diags_array(np.conj(self.series)) @ (square - across)
        return square.real, flow, (sparse.diags_array(np.abs(self.series) ** 2) @ drop).real

    def drawn(self, entries: Entries) -> Sparse:
        """What the lines take from each bus: active power by bus, then reactive."""
        leaving, arriving = self.flows(entries)
        ends = sparse.eye_array(self.buses, format="csc")
        total = ends[:, self.tail] @ leaving + ends[:, self.head] @ arriving
        return sparse.vstack([total.real, total.imag], format="csr")

    def box(self, entries: Entries) -> tuple[Floats, Floats]:
        """The bounds that the voltage limits put on the entries."""
        first, second = entries.pairs
        size = np.tile(self.v_max[first] * self.v_max[second], 2)
        return np.concatenate([self.v_min**2, -size]), np.concatenate([self.v_max**2, size])

    def reach(self) -> Floats:
        """By line: more apparent power than either end can carry at any allowed voltages."""
        tail, head = self.v_max[self.tail] / np.abs(self._tap), self.v_max[self.head]
        return np.asarray(np.abs(self._own) * np.maximum(tail, head) ** 2 + np.abs(self.series) * tail * head)

    def flat_angles(self) -> Floats:
        """The angles at which as little as possible flows, which are 0 unless the phase is shifted."""
        angle, others = np.zeros(self.buses), np.setdiff1d(np.arange(self.buses), self.references)
        if self.shift.any():
            incidence = self.network.incidence[:, others]
            weighted = incidence.T @ sparse.diags_array(np.abs(self.series))
            angle[others] = spsolve((weighted @ incidence).tocsc(), weighted @ self.shift)
        return angle
