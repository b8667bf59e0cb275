"""Outer approximation: branch and bound on the master, and conic programs at each of its commitments."""

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..search.dispatch import Commitment
from ..solvers.highs import LEAN, Search
from ..solvers.program import Solution, Status
from .master import Master, Relaxed
from .pool import Pool
from .problem import Problem
from .refutation import Refuter
from .search import Schedules
from .separation import Separator
from .side_by_side import SideBySide

PAYING_SHARE = 0.02  # of the open gap
FIRST_NODES, MOST_NODES = 100, 100_000
LOOSE = 0.1  # of the open gap: how far a search may stop short while cuts are still to come
PATIENCE = 12  # steps in a row that may fail to pay


class Branching:
    """Without `proving` it only looks for a first schedule, and leaves the bound to the loop."""

    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        master: Master,
        separator: Separator,
        schedules: Schedules,
        progress: Progress,
        proving: bool,
    ) -> None:
        self._problem, self._master, self._separator = problem, master, separator
        self._schedules, self._progress, self._proving = schedules, progress, proving
        self._pool = pool
        self._refuter = Refuter(problem, schedules.dispatcher, separator, progress)
        self._nodes, self._share, self._infeasible = FIRST_NODES, LOOSE, False

    def run(self, seed: Relaxed | None) -> bool:
        """Until the gap closes or nothing more can be gained. Returns whether it proved infeasibility."""
        if self._problem.is_large and self._proving and (priced := seed or self._master.relax()) is not None:
            self._separator.deepen()
            parts = self._problem, self._pool, self._master, self._separator, self._schedules, self._progress
            SideBySide(*parts).run(priced)
        self._at_once()
        return self._infeasible and bool(np.isinf(self._progress.upper))

    def _at_once(self) -> None:
        progress, idle = self._progress, 0
        while idle < PATIENCE and not progress.done and (self._proving or np.isinf(progress.upper)):
            lower, upper = progress.lower, progress.upper
            if not self._all_units():
                return
            enough = PAYING_SHARE * min(upper - lower, 0.05 * progress.scale)
            idle = 0 if progress.upper < upper - enough or progress.lower > lower + enough else idle + 1

    def _all_units(self) -> bool:
        """Returns whether another step can do better."""
        master, schedules, progress = self._master, self._schedules, self._progress
        loose, found = self._allowance() > progress.allowance / 2, self._branch()
        if found.status in (Status.INFEASIBLE, Status.FAILED) or progress.done:
            return False
        commitment, added = None, 0
        if found.point is not None:
            commitment = master.commitment(found.point)
            added = self._separate(found.point, commitment)
        if schedules.improve() or added or progress.done:
            return True
        own = commitment and schedules.offer(commitment, "branch")
        if own and not own.balanced:
            if master.sharpen(np.abs(own.missing).max()):
                return True
            if len(rows := self._refuter.refute(own)):
                master.add(rows, lasting=True)
                return True
        if found.status is Status.STOPPED:
            self._nodes *= 4
            return self._nodes <= MOST_NODES
        self._share = 0.0
        return loose

    def _allowance(self) -> float:
        progress = self._progress
        return max(
            progress.allowance / 2, self._share * min(progress.upper - progress.lower, 0.01 * progress.scale)
        )

    def _branch(self) -> Solution:
        progress, best = self._progress, self._schedules.best
        search = Search(0.0, progress.deadline, self._allowance(), self._nodes, options=LEAN)
        found = self._master.branch(search, best.point if best else None)
        self._infeasible = found.status is Status.INFEASIBLE
        if self._proving:
            progress.raise_bound(found.bound, by_relaxation=False)
        progress.report("branch")
        return found

    def _separate(self, point: Floats, fixed: Commitment) -> int:
        """Give the master the cuts that these statuses violate. Returns how many there were."""
        master = self._master
        added = master.tighten(point)
        if (relaxed := master.relax(fixed)) is None:
            return added + (master.bound == np.inf)
        separator, tolerance_mw = self._separator, master.tolerance_mw(point)
        separator.deepen()
        added += separator.separate(relaxed, tolerance_mw) or separator.project(relaxed, tolerance_mw)
        if (relaxed := master.relax(fixed)) is not None:
            master.forget(relaxed.point)
        return added
