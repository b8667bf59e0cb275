"""The k-th order loop of Section III-D: solve, bound, report, separate, add."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count
from typing import Protocol

import numpy as np

from ..arrays import Bools, Floats
from ..progress import Progress

INTEGRAL = 1e-4


def fractional(values: Floats) -> Bools:
    return np.abs(values - np.round(values)) > INTEGRAL


@dataclass(frozen=True)
class Round:
    """One solved relaxation. A failed solve has no statuses."""

    bound: float = -np.inf
    on: Floats | None = None  # units x periods
    infeasible: bool = False  # proved by a certificate
    rank: int | None = None


@dataclass(frozen=True)
class Cuts:
    violated: int = 0
    added: int = 0


class Relaxation(Protocol):
    def solve(self) -> Round: ...

    def separate(self) -> Cuts:
        """Add what the last solution violates. Adding nothing ends the loop."""


class Ending(Enum):
    CLOSED = auto()
    INFEASIBLE = auto()
    EXHAUSTED = auto()  # nothing left, or nothing worth adding
    LAST_ORDER = auto()
    SOLVER_FAILED = auto()
    OUT_OF_TIME = auto()


def run_loop(
    relaxation: Relaxation, progress: Progress, max_order: int | None, recover: Callable[[Floats], None]
) -> Ending:
    cuts = Cuts()
    for order in count(progress.order):  # rounds on a large fleet's core come first
        solved = relaxation.solve()
        progress.order, progress.rank = order, solved.rank
        progress.raise_bound(solved.bound, by_relaxation=True)
        if solved.on is not None:
            progress.fractional = int(fractional(solved.on).sum())
        progress.report("relaxation", cuts.violated, cuts.added)
        if solved.infeasible:
            return Ending.INFEASIBLE
        if solved.on is None:
            return Ending.SOLVER_FAILED
        recover(solved.on)
        if progress.done:
            return Ending.CLOSED if progress.closed else Ending.OUT_OF_TIME
        if order == max_order:
            return Ending.LAST_ORDER
        cuts = relaxation.separate()
        if not cuts.added:
            break
    return Ending.EXHAUSTED
