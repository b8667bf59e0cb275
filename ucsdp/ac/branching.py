"""Outer approximation: branch and bound on the master, and conic programs at each of its commitments."""

from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..search.dispatch import Commitment
from ..solvers.highs import LEAN, Search
from ..solvers.program import Solution, Status
from .by_periods import PeriodRound
from .master import Master, Relaxed
from .pool import Pool
from .problem import Problem
from .refutation import Refuter
from .search import Schedules
from .separation import Separator

FIRST_SWEEP = 2  # rounds by periods before schedules are sought, so that their cuts guide the search
ROUND_PATIENCE, SWEEP_PATIENCE = 2, 4
PAYING_SHARE, PERIOD_SHARE = 0.02, 0.01  # of the open gap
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
        self._idle_sweeps = 0

    def run(self, seed: Relaxed | None) -> bool:
        """Until the gap closes or nothing more can be gained. Returns whether it proved infeasibility."""
        if self._problem.is_large and self._proving and (priced := seed or self._master.relax()) is not None:
            self._by_periods(priced)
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

    def _by_periods(self, relaxed: Relaxed | None) -> None:
        """Raise the bound period by period and, beside that, improve the schedule, while either pays."""
        progress, idle, gain = self._progress, 0, np.inf
        self._separator.deepen()
        for turn in count():
            if progress.done or relaxed is None or idle == ROUND_PATIENCE:
                break
            lower = progress.lower
            relaxed = self._period_round(relaxed, partial(self._sweeps, turn - FIRST_SWEEP, gain))
            gain = progress.lower - lower
            idle = 0 if gain > self._worth_a_step() else idle + 1
        while self._idle_sweeps < SWEEP_PATIENCE and not progress.done:
            self._sweeps(1, 0.0)

    def _sweeps(self, turn: int, to_beat: float) -> None:
        """Improve the schedule by windows, and again while that gains more than `to_beat`."""
        progress, schedules = self._progress, self._schedules
        if turn == 0:
            schedules.round_up(schedules.recent[-1], "branch")
        while turn >= 0 and self._idle_sweeps < SWEEP_PATIENCE and not progress.done:
            upper = progress.upper
            schedules.improve(near=True)
            gain = upper - progress.upper if progress.upper < upper else 0.0
            self._idle_sweeps = 0 if gain > self._worth_a_step() else self._idle_sweeps + 1
            if not gain > to_beat:
                return

    def _worth_a_step(self) -> float:
        progress = self._progress
        return PERIOD_SHARE * min(progress.upper - progress.lower, 0.02 * progress.scale)

    def _period_round(self, relaxed: Relaxed, meanwhile: Callable[[], None]) -> Relaxed | None:
        master, progress = self._master, self._progress
        searches = PeriodRound(self._problem, self._pool, self._separator, progress, relaxed)
        searches.run(meanwhile)
        self._pool.add(searches.cuts, proved=True)
        master.add(searches.rows)
        master.tighten(relaxed.point)
        if progress.done or (tighter := master.relax_inside()) is None:
            return None
        self._schedules.recent.append(tighter.point[self._problem.formulation.on].round(2))
        progress.raise_bound(master.bound, by_relaxation=False)
        progress.report("branch", len(searches.rows), len(searches.rows))
        return tighter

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
        if own and not own.balanced and len(rows := self._refuter.refute(own)):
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
        self._separator.deepen()
        added += self._separator.separate(relaxed, master.tolerance_mw(point))
        if (relaxed := master.relax(fixed)) is not None:
            master.forget(relaxed.point)
        return added
