"""Injections into the grid. A feed is an array of columns with the bus and the MW that each feeds in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from .model import assemble


@dataclass(frozen=True)
class Feed:
    """Elements x periods of columns, each at its element's bus."""

    bus: Ints
    columns: Ints
    mw: ArrayLike = 1.0


def injection_matrix(feeds: list[Feed], buses: int, periods: int, columns: int) -> Sparse:
    """The paper's C_g for every kind of supply: row `bus * periods + period`."""
    entries = [(feed.bus[:, None] * periods + np.arange(periods), feed.columns, feed.mw) for feed in feeds]
    return assemble(entries, buses * periods, columns)


class ByPeriod:
    """An injection matrix's entries by period and column, which is their order in a row on flows."""

    def __init__(self, injection: Sparse, periods: int) -> None:
        entries = injection.tocsc().tocoo()
        bus, period = np.divmod(entries.row.astype(np.int64), periods)
        order = np.argsort(period, kind="stable")
        self._bus, self._column, self._mw = bus[order], entries.col[order], entries.data[order]
        self._starts = np.searchsorted(period[order], np.arange(periods + 1))
        self._columns = injection.shape[1]

    def rows(self, by_bus: Floats, which: Ints, period: Ints, sign: Floats) -> Sparse:
        """Row i is the injections of `period[i]`, weighted by `sign[i] * by_bus[which[i]]`."""
        starts = np.append(0, np.cumsum(np.diff(self._starts)[period]))
        data, columns = np.empty(starts[-1]), np.empty(starts[-1], dtype=np.int32)
        for row, t in enumerate(period.tolist()):
            own, fed = slice(starts[row], starts[row + 1]), slice(self._starts[t], self._starts[t + 1])
            np.multiply(by_bus[which[row]].take(self._bus[fed]), self._mw[fed], out=data[own])
            data[own] *= sign[row]
            columns[own] = self._column[fed]
        matrix = sparse.csr_array(
            (data, columns, starts.astype(np.int32)), shape=(len(period), self._columns)
        )
        matrix.sum_duplicates()  # a link feeds two buses
        matrix.eliminate_zeros()
        return matrix
