"""Refuse a relaxation that won't fit, before it is built."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from ..formulation.system import Case
from ..model.errors import RefusedError
from ..model.options import Options

# Peak bytes from building a relaxation to the end of its solve.
BYTES_PER_COEFFICIENT = 350
BYTES_PER_ROW = 700
BYTES_PER_CONE_ENTRY = 2_500
BYTES_PER_DENSE_ENTRY = 60

_CGROUP = Path("/sys/fs/cgroup")


@dataclass(frozen=True)
class Size:
    rows: float
    coefficients: float
    cones: Sequence[int]
    """The order of each semidefinite block."""

    def megabytes(self, interior_point: bool) -> float:
        entries = [order * (order + 1) / 2 for order in self.cones]
        total = BYTES_PER_ROW * self.rows + BYTES_PER_COEFFICIENT * self.coefficients
        total += BYTES_PER_CONE_ENTRY * sum(entries)
        if interior_point:  # it factorises a dense matrix over the entries of each block
            total += BYTES_PER_DENSE_ENTRY * sum(count**2 for count in entries)
        return total / 2**20

    def __str__(self) -> str:
        rows = f"about {self.rows:,.0f} rows with {self.coefficients:,.0f} coefficients"
        if not self.cones:
            return rows
        count, order = len(self.cones), max(self.cones)
        blocks = "a semidefinite block of" if count == 1 else f"{count:,} semidefinite blocks of up to"
        return f"{blocks} {order:,} x {order:,} and {rows}"


class Budget:
    """The memory that this process had to spare at the start."""

    def __init__(self, limit_mb: float | None) -> None:
        self._spare_mb = available_mb()
        self._source = "this machine has"
        if limit_mb is not None:
            left = limit_mb - psutil.Process().memory_info().rss / 2**20
            if left < self._spare_mb:
                self._spare_mb, self._source = max(left, 0.0), f"the cap of {limit_mb:,.0f} MB leaves"

    def check(self, name: str, size: Size, interior_point: bool, advice: str = "") -> None:
        needed = size.megabytes(interior_point)
        if needed <= self._spare_mb:
            return
        if size.megabytes(False) <= self._spare_mb:
            advice += ", or solver 'scs'"
        raise RefusedError(
            f"{name} is too large for the memory here: it has {size}, which needs about {needed:,.0f} MB, "
            f"and {self._source} {self._spare_mb:,.0f} MB. Use method 'adaptive'{advice}"
        )


def available_mb() -> float:
    available = psutil.virtual_memory().available
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            cap = int((_CGROUP / limit).read_text())
            available = min(available, cap - psutil.Process().memory_info().rss)
    return max(available, 0) / 2**20


def size_of_problem(case: Case, options: Options) -> Size:
    """What the counts alone show, since (3e) and (3g) can be too large even to write down."""
    fleet = case.fleet
    units, periods = fleet.shape
    limits = 2 * int(np.isfinite(case.screen.normal_mw).sum())
    times = periods * int((np.minimum([fleet.min_up, fleet.min_down], periods) - 1).sum())
    free = np.isnan(fleet.status).sum(axis=0) + (fleet.status != 0).sum(axis=0)
    cones = []
    if options.method == "weakly_strengthened" and options.max_order != 0:
        width = 2 if options.blocks == "pair" else periods
        cones = [int(free[t : t + width].sum()) + 1 for t in range(max(periods - width + 1, 1))]
    elif options.method == "strengthened":
        cones = [int(free.sum()) + 1]
    return Size(
        limits + times + 6 * units * periods, limits * units + 3 * times + 20 * units * periods, cones
    )
