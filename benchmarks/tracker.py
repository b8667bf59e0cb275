"""The clock of a run, and its trace of cost and bound."""

import math
import time
from collections.abc import Callable

from .records import Answer, Case, Point

BOUND_INTERVAL_S = 0.25
"""A solver moves its bound at every node; the trace takes such moves no more often than this."""


class Tracker:
    def __init__(self, case: Case, emit: Callable[[Point], None] = lambda point: None) -> None:
        self.case = case
        self.best = Point(time_s=0.0)
        self._emit = emit
        self._emitted_s = -math.inf
        self._started = time.perf_counter()
        self._stopped: float | None = None

    @property
    def elapsed_s(self) -> float:
        return (self._stopped or time.perf_counter()) - self._started

    def stop(self) -> None:
        """What the harness does from here on is not the tool's time."""
        self._stopped = time.perf_counter()

    @property
    def left_s(self) -> float:
        return max(self.case.cap_s - self.elapsed_s, 1e-3)

    @property
    def closed(self) -> bool:
        return self.best.within(self.case.gap)

    def note(self, cost: float | None = None, bound: float | None = None, at_s: float | None = None) -> None:
        """Keep whichever of the two is an improvement."""
        old = self.best
        cost, bound = min(_known(old.cost, cost), default=None), max(_known(old.bound, bound), default=None)
        if (cost, bound) == (old.cost, old.bound):
            return
        self.best = Point(time_s=at_s or self.elapsed_s, cost=cost, bound=bound)
        if cost != old.cost or self.closed or self.best.time_s >= self._emitted_s + BOUND_INTERVAL_S:
            self._emitted_s = self.best.time_s
            self._emit(self.best)

    def answer(self, *, infeasible: bool = False) -> Answer:
        """The answer of a tool that proves by branch and bound."""
        proved_by = "branch_and_bound" if self.closed or infeasible else None
        return Answer(cost=self.best.cost, bound=self.best.bound, infeasible=infeasible, proved_by=proved_by)


def _known(*values: float | None) -> list[float]:
    # SCIP's infinity is 1e20.
    return [value for value in values if value is not None and abs(value) < 1e19]
