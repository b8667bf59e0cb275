"""Which broken limits need no row yet, because the redispatch that mends another mends them too."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..grid.screening import Limits

ALIKE = 0.5  # the least cosine between two limits' shift factors at which one may stand for the other


def relieved(limits: Limits, shifts: Floats, pair: Ints, capacity_mw: Floats) -> Bools:
    """`shifts[pair]` are the limits' shift factors by bus, and `capacity_mw` weighs the buses.

    In each period, the limit that takes the largest redispatch comes first. Lines in series, or in one
    corridor, have nearly the same factors, so the smallest step that meets it meets most of those.
    """
    waits, buses = np.zeros(len(limits), dtype=bool), np.flatnonzero(capacity_mw)
    if not len(buses):
        return waits
    weight, normal = capacity_mw[buses] / capacity_mw.sum(), shifts[:, buses]
    normal = (normal - (normal @ weight)[:, None]) * np.sqrt(weight)  # a redispatch keeps the balance
    length = np.linalg.norm(normal, axis=1) + 1e-9
    normal /= length[:, None]
    cosines, step = normal @ normal.T, (limits.flow_mw - limits.limit_mw) / length[pair]
    for period in np.unique(limits.period).tolist():
        own = np.flatnonzero(limits.period == period)
        own = own[np.argsort(-step[own], kind="stable")]
        cosine = cosines[np.ix_(pair[own], pair[own])] * np.outer(limits.sign[own], limits.sign[own])
        mends = np.triu((cosine > ALIKE) & (1.001 * cosine * step[own, None] >= step[own]), 1)
        for row in np.flatnonzero(mends.any(axis=1)).tolist():
            if not waits[own[row]]:
                waits[own[mends[row]]] = True
    return waits
