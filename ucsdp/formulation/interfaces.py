"""Interfaces: limits on a weighted sum of flows and outputs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints, Sparse, table
from ..grid.network import Network
from ..model.instance import NO_LIMIT_MW, Instance
from .lines import NEGLIGIBLE
from .links import Links
from .model import Model, assemble, widened
from .sources import Sources


class Interfaces:
    """`rows` is interfaces x periods, and ABSENT without a limit. `slack` has a layer for each side."""

    def __init__(
        self,
        model: Model,
        instance: Instance,
        network: Network,
        sources: Sources,
        links: Links,
        injection: Sparse,
        demand_mw: Floats,
    ) -> None:
        interfaces, periods = instance.interfaces, instance.periods
        self.rows: Ints = np.full((len(interfaces), periods), ABSENT)
        self.slack: Ints = np.full((2, *self.rows.shape), ABSENT)
        index = {line.id: row for row, line in enumerate(instance.lines if interfaces else ())}
        on_lines = [
            (index[name], n, weight) for n, own in enumerate(interfaces) for name, weight in own.lines.items()
        ]
        self.weights = assemble(on_lines, network.lines, len(interfaces))
        """Lines x interfaces."""
        if not interfaces:
            return
        shift = network.sensitivity(self.weights).T
        shift[np.abs(shift) < NEGLIGIBLE] = 0.0
        flows = sparse.kron(sparse.csr_array(shift), sparse.eye_array(periods), format="csr") @ injection
        self._sums = widened(flows, model.columns) + _direct(instance, sources, links, model.columns)
        self._idle_mw = self.weights.T @ network.flows(-demand_mw)

        low = table((own.min_mw for own in interfaces), periods, -np.inf)
        high = table((own.max_mw for own in interfaces), periods)
        low[low <= -NO_LIMIT_MW], high[high >= NO_LIMIT_MW] = -np.inf, np.inf
        price = table((own.violation_per_mwh for own in interfaces), periods) * instance.period_hours
        limited = np.isfinite(low) | np.isfinite(high)
        self.rows[limited], self.slack[:, limited] = model.add_soft_rows(
            self._sums[limited.ravel()],
            (low - self._idle_mw)[limited],
            (high - self._idle_mw)[limited],
            price[limited],
            np.nonzero(limited)[1],
        )

    def sums_mw(self, point: Floats) -> Floats:
        if not self.rows.size:
            return np.zeros(self.rows.shape)
        return np.asarray(
            (self._sums @ point[: self._sums.shape[1]]).reshape(self.rows.shape) + self._idle_mw
        )


def _direct(instance: Instance, sources: Sources, links: Links, columns: int) -> Sparse:
    """The part of each sum that is on links and outputs."""
    index, periods = {link.id: row for row, link in enumerate(instance.links)}, instance.periods
    entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = []
    for number, interface in enumerate(instance.interfaces):
        row = number * periods + np.arange(periods)
        for name, weight in interface.links.items():
            entries += [(row, links.forward[index[name]], weight), (row, links.reverse[index[name]], -weight)]
        for name, weight in interface.outputs.items():
            entries += [(row, own, weight * mw) for own, mw in sources.output(name)]
    return assemble(entries, len(instance.interfaces) * periods, columns)
