"""Injections into the grid. A feed is an array of columns with the bus and the MW that each feeds in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Ints, Sparse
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
