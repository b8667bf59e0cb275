"""A sparse DC power flow, kept apart from the solver's so that the two can't share a mistake."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..model.instance import Instance
from .kron import Kron, StalledError
from .meshes import Meshes
from .series import Flags, Floats, Indices, bus_rows, column

OUTAGES_AT_ONCE = 16  # more fall out of the cache on a large grid
LINES_AT_ONCE = 32
REDUCED_FROM = 500  # buses
LEAST_BYPASS = 1e-10
TRUSTED_SPREAD = 1e7  # of reactances: up to here, bus angles give the flows to well within the tolerance


class SingularGridError(ArithmeticError):
    """Reactances of opposite sign cancel, so injections don't determine the flows."""


class _Nodes:
    """Nodal analysis: solve for the angles of the buses."""

    def __init__(self, incidence: csr_array, reactance: Floats, shift: Floats) -> None:
        self._incidence, self._shift_mw = incidence, shift / reactance[:, None]
        self._flow_of_angle = diags_array(1 / reactance) @ incidence
        matrix = (incidence.T @ self._flow_of_angle).tocsc()
        self._factors = splu(matrix, "MMD_AT_PLUS_A", 0.1, options={"SymmetricMode": True})

    def flows_mw(self, injection_mw: Floats) -> Floats:
        angles = self._factors.solve(injection_mw + self._incidence.T @ self._shift_mw)
        return np.asarray(self._flow_of_angle @ angles - self._shift_mw)

    def circling(self, lines: Indices) -> Floats:
        """For each of `lines`, a flow that circles through it and changes no other line's physics."""
        flows = self._flow_of_angle @ self._factors.solve(self._incidence[lines].toarray().T)
        flows[lines, np.arange(len(lines))] -= 1
        return np.asarray(flows)


class PowerFlow:
    """The grid of an instance that has lines. The first bus of each island is its reference."""

    def __init__(self, instance: Instance) -> None:
        buses, self._tails, self._heads, reactance, shift = self._data = _grid_data(instance)
        rows, ones = np.arange(len(reactance)), np.ones(len(reactance))
        links = csr_array((ones, (self._tails, self._heads)), shape=(buses, buses))
        self.island: Indices = connected_components(links, directed=False)[1]
        self.references: Indices = np.unique(self.island, return_index=True)[1]
        self._free = np.setdiff1d(np.arange(buses), self.references)

        ends = (np.r_[rows, rows], np.r_[self._tails, self._heads])
        self._incidence = csr_array((np.r_[ones, -ones], ends), shape=(len(rows), buses))[:, self._free]
        try:
            if np.abs(reactance).min() * TRUSTED_SPREAD > np.abs(reactance).max():
                self._method: _Nodes | Meshes = _Nodes(self._incidence, reactance, shift)
            else:
                self._method = Meshes(self._incidence, reactance, shift, self._tails, self._heads)
        except RuntimeError as error:
            raise SingularGridError from error

    @staticmethod
    def of(instance: Instance) -> "PowerFlow":
        """The last one again if the grid's figures are the same, as a solve checks many schedules."""
        grid: PowerFlow | None = getattr(_last, "grid", None)
        given = _grid_data(instance)
        if grid is None or not all(np.array_equal(*pair) for pair in zip(given, grid._data, strict=True)):
            grid = _last.grid = PowerFlow(instance)
        return grid

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """Lines by periods, from buses by periods."""
        return self._method.flows_mw(injection_mw[self._free])

    def outage_factors(self, outages: Indices) -> Iterator[tuple[Indices, Floats]]:
        """Batches of lost lines, each with the share of their flow that every line takes over.

        An outage that splits the grid is left out.
        """
        outages = outages[~self._bridges[outages]]
        for first in range(0, len(outages), OUTAGES_AT_ONCE):
            lost = outages[first : first + OUTAGES_AT_ONCE]
            circling = self._method.circling(lost)
            own = circling[lost, np.arange(len(lost))]
            # What is left may cancel electrically, which is a split by another name.
            whole = np.abs(own) > LEAST_BYPASS
            yield lost[whole], circling[:, whole] / -own[whole]

    def factor_blocks(self, lines: Indices, outages: Indices) -> Iterator[tuple[Indices, Indices, Floats]]:
        """All the factors of `lines`, in blocks: some of them, some lost lines, and lost by those lines."""
        if not len(lines):
            return
        if (kron := self._kron) is None:
            for lost, factors in self.outage_factors(outages):
                yield lines, lost, factors[lines].T
            return
        lost = outages[~self._bridges[outages] & (np.abs(kron.bypass[outages]) > LEAST_BYPASS)]
        radial, reader = self._bridges[lines], kron.reader(lost)
        if radial.any():  # they carry the same after any outage, so one will do
            yield lines[radial], lost[:1], np.zeros((len(lost[:1]), radial.sum()))
        for first in range(0, len(meshed := lines[~radial]), LINES_AT_ONCE):
            own = meshed[first : first + LINES_AT_ONCE]
            yield own, lost, reader @ kron.angles(own)

    @cached_property
    def _kron(self) -> Kron | None:
        if isinstance(self._method, _Nodes) and len(self._free) >= REDUCED_FROM:
            with suppress(StalledError):
                return Kron(self._incidence, 1 / self._data[3])
        return None

    @cached_property
    def _bridges(self) -> Flags:
        """The lines on no cycle, by depth-first search: exact where a threshold on factors would guess."""
        neighbours: list[list[tuple[int, int]]] = [[] for _ in self.island]
        for line, (tail, head) in enumerate(zip(self._tails.tolist(), self._heads.tolist(), strict=True)):
            neighbours[tail].append((head, line))
            neighbours[head].append((tail, line))
        depth = [-1] * len(neighbours)
        reach = [0] * len(neighbours)  # least depth that a bus's subtree links back to
        bridges = np.zeros(len(self._tails), dtype=bool)
        for root in self.references.tolist():
            depth[root] = 0
            path = [(root, -1, iter(neighbours[root]))]
            while path:
                bus, entered_by, onward = path[-1]
                for other, line in onward:
                    if depth[other] < 0:
                        depth[other] = reach[other] = len(path)
                        path.append((other, line, iter(neighbours[other])))
                        break
                    if line != entered_by:
                        reach[bus] = min(reach[bus], depth[other])
                else:
                    path.pop()
                    if path:
                        parent = path[-1][0]
                        reach[parent] = min(reach[parent], reach[bus])
                        bridges[entered_by] = reach[bus] == depth[bus]
        return bridges


_last = threading.local()  # SuperLU frees its factors only in the thread that made them


def _grid_data(instance: Instance) -> tuple[Any, ...]:
    """All that flows depend on: the number of buses, and each line's ends, reactance and shift."""
    lines = instance.lines
    return (
        len(instance.buses),
        bus_rows(instance, (line.from_bus for line in lines)),
        bus_rows(instance, (line.to_bus for line in lines)),
        column(line.reactance_pu * line.tap_ratio for line in lines).ravel() / instance.base_mva,
        np.radians(column(line.phase_shift_deg for line in lines)),
    )
