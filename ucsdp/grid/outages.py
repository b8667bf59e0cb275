"""The pairs of a line and an outage that may break a limit, without a dense lines x outages matrix."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from .network import Network

AT_ONCE = 16  # right-hand sides of a solve; more fall out of the cache
WEAK_SHARE = 0.02  # of a line's limit
KEPT_ENTRIES = 4_000_000

Pairs = tuple[Ints, Ints, Floats]  # line, lost line, outage factor


class Outages:
    """One pass keeps the strong factors, and for each line a bound on what any weak one can add to its flow.

    A line whose headroom is under that bound gets all its factors anew, so no violation is missed.
    """

    def __init__(self, network: Network, lost: Ints, limit_mw: Floats, peak_mw: Floats) -> None:
        """`limit_mw` and `peak_mw`, by line, only decide which factors are kept."""
        self._network, self._lost = network, lost
        usual_mw = max(float(np.median(limit_mw[np.isfinite(limit_mw)])), 1.0)
        self._scale_mw = np.maximum(np.where(np.isfinite(limit_mw), limit_mw, usual_mw), peak_mw + 1.0)[lost]
        self._rest, self._weak_mw = np.empty(len(lost)), np.zeros(network.lines)
        room = max(KEPT_ENTRIES // len(lost), 1)  # for each outage
        kept = []
        for first in range(0, len(lost), AT_ONCE):
            part = slice(first, first + AT_ONCE)
            factors, self._rest[part] = network.outage_factors(lost[part])
            added_mw = np.abs(factors) * self._scale_mw[part]
            share = added_mw / np.maximum(limit_mw, 1e-9)[:, None]
            least = WEAK_SHARE
            if np.count_nonzero(share > least) > (most := room * share.shape[1]):
                least = float(np.partition(share, -most - 1, axis=None)[-most - 1])
            line, case = np.nonzero(share > least)
            kept.append((line, first + case, factors[line, case]))
            added_mw[line, case] = 0.0
            np.maximum(self._weak_mw, added_mw.max(axis=1), out=self._weak_mw)
        self._line, self._case, self._factor = map(np.concatenate, zip(*kept, strict=True))

    def suspects(self, peak_mw: Floats, headroom_mw: Floats) -> Iterator[Pairs]:
        """Every pair in which the lost line's peak flow could add more than the other's headroom."""
        network, lost = self._network, self._lost
        peak_mw = peak_mw[lost]
        tight = headroom_mw < self._weak_mw * (peak_mw / self._scale_mw).max()
        line, case = self._line, self._case
        risky = ~tight[line] & (np.abs(self._factor) * peak_mw[case] > headroom_mw[line])
        yield line[risky], lost[case[risky]], self._factor[risky]

        rows = np.flatnonzero(tight)
        for first in range(0, len(rows), AT_ONCE):
            own = rows[first : first + AT_ONCE]
            factors = network.outage_factors_on(own, lost, self._rest)
            case, row = np.nonzero(np.abs(factors) * peak_mw[:, None] > headroom_mw[own])
            yield own[row], lost[case], factors[case, row]
