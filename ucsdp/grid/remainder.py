"""The grid that is left once some lines are lost."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, Sparse
from ..model.instance import Instance
from .network import Network


def splits(network: Network, lost: Ints) -> bool:
    """Whether the loss of these lines together leaves more islands."""
    kept = network.incidence[np.setdiff1d(np.arange(network.lines), lost)]
    return bool(connected_components(kept.T @ kept, directed=False)[0] > network.islands)


class Remainder:
    """One lost line goes by its outage factors. Several get a factorisation, as their factors may cancel."""

    def __init__(self, instance: Instance, network: Network, lost: Ints) -> None:
        self._network, self.lost, self._own = network, lost, None
        if len(lost) > 1:
            self._kept = np.setdiff1d(np.arange(network.lines), lost)
            lines = [instance.lines[line] for line in self._kept.tolist()]
            self._own = Network(instance.model_copy(update={"lines": lines}))

    def flows(self, injection_mw: Floats) -> Floats:
        """Lines x periods, with 0 on the lost ones."""
        if self._own is None:
            flow_mw = self._network.flows(injection_mw)
            return np.asarray(flow_mw + self._factors() @ flow_mw[self.lost])
        flow_mw = np.zeros((self._network.lines, injection_mw.shape[1]))
        flow_mw[self._kept] = self._own.flows(injection_mw)
        return flow_mw

    def weights(self, lines: Ints) -> Sparse:
        """The whole grid's lines x `lines`: weights on its flows that change as each of these lines' does."""
        weights = np.zeros((self._network.lines, len(lines)))
        weights[lines, np.arange(len(lines))] = 1.0
        if self._own is not None:
            return sparse.csr_array(self._network.incidence @ self._own.sensitivity(weights[self._kept]))
        weights[self.lost] += self._factors()[lines].T
        return sparse.csr_array(weights)

    def _factors(self) -> Floats:
        return (
            self._network.outage_factors(self.lost)[0]
            if len(self.lost)
            else np.zeros((self._network.lines, 0))
        )
