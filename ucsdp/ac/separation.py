"""A round of conic programs, one for each period and in parallel, which fills the pool."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..model.options import ConicSolver
from ..progress import Progress
from .cliques import Cliques
from .cones import Cones, Cut
from .master import Relaxed
from .periods import Conic, Period
from .pool import Pool
from .problem import Problem

T = TypeVar("T")
U = TypeVar("U")


class Separator:
    """It begins with second-order cones alone, and `deepen` adds the cliques that those violate."""

    def __init__(
        self, problem: Problem, pool: Pool, progress: Progress, solver: ConicSolver, threads: int
    ) -> None:
        self._problem, self._pool, self._progress = problem, pool, progress
        self.solver, self.threads = solver, threads
        self._cliques = Cliques(problem.grid.entries)
        self._active = np.zeros(len(self._cliques.members), dtype=bool)
        self._violated = self._active.copy()
        self.cones = Cones(problem, [])
        self._seen: set[bytes] = set()
        self.steepest = np.zeros(problem.periods)
        """The highest price of each period in a known dispatch. The penalties on slack stay above it."""

    def deepen(self) -> bool:
        """Returns whether any clique was new."""
        if not (self._violated & ~self._active).any():
            return False
        self._active, self._seen = self._active | self._violated, set()
        members = self._cliques.members
        self.cones = Cones(self._problem, [members[own] for own in np.flatnonzero(self._active)])
        return True

    def separate(self, relaxed: Relaxed, tolerance_mw: float, point: Floats | None = None) -> int:
        """Returns how many of the new cuts are violated by `point`, or else by the relaxation's own."""
        known = len(self._pool.weights)
        self.solve(self._periods(relaxed))
        return self._violated_since(known, relaxed.point if point is None else point, tolerance_mw)

    def project(self, relaxed: Relaxed, tolerance_mw: float) -> int:
        """As `separate`, without costs. Degenerate prices can lead a period away from the point."""

        def nearest(period: Period) -> list[Cut]:
            conic = Conic(self._problem, self.cones, period)
            return conic.cut_by(conic.nearest(), self.solver, self._progress.deadline)

        known = len(self._pool.weights)
        for cuts in self.in_parallel(nearest, [own for own in self._periods(relaxed) if own.tied]):
            self._pool.add(cuts, proved=True)
        return self._violated_since(known, relaxed.point, tolerance_mw)

    def solve(self, periods: list[Period]) -> None:
        """Add each period's cuts to the pool. One that is the same as an earlier one is skipped."""
        new = [own for own in periods if self._is_new(own)]
        for cuts, entries in self.in_parallel(self._cuts, new):
            self._pool.add(cuts, proved=True)
            if entries is not None and not self._active.all():
                self._violated |= self._cliques.violated(self.cones.entries, entries)

    def in_parallel(self, work: Callable[[T], U], items: Sequence[T]) -> list[U]:
        """The solvers let go of the interpreter's lock, so threads serve."""
        if min(self.threads, len(items)) <= 1:
            return list(map(work, items))
        with ThreadPoolExecutor(self.threads) as workers:
            return list(workers.map(work, items))

    def _periods(self, relaxed: Relaxed) -> list[Period]:
        periods = (Period.of(self._problem, relaxed, t) for t in range(self._problem.periods))
        return [own for own in periods if own is not None]

    def _violated_since(self, known: int, point: Floats, tolerance_mw: float) -> int:
        return int((self._pool.shortfall(point)[known:] > tolerance_mw).any(axis=1).sum())

    def _cuts(self, period: Period) -> tuple[list[Cut], Floats | None]:
        if self._progress.expired:
            return [], None
        conic = Conic(self._problem, self.cones, period)
        return conic.cuts(self.steepest[period.t], self.solver, self._progress.deadline)

    def _is_new(self, period: Period) -> bool:
        own = period.own.program
        parts = [period.ports, self._problem.grid.shunts[:, period.t], own.lower, own.upper]
        key = (np.concatenate(parts).round(5) + 0.0).tobytes()
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new
