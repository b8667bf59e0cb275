"""On a large case: raise the bound by periods and, beside that, improve the schedule, while either pays.

Other threads search the periods. This one seeks schedules, and between two of its steps takes in a round
that is over and begins the next, so that the model and the pool only ever change on one thread.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..progress import Progress
from .by_periods import PeriodRound
from .master import Master, Relaxed
from .pool import Pool
from .problem import Problem
from .search import NEIGHBOURHOODS, Schedules
from .separation import Separator

FIRST_SWEEP = 2  # rounds before schedules are sought, so that their cuts guide the search
ROUND_PATIENCE, SWEEP_PATIENCE = 2, len(NEIGHBOURHOODS)
PAYING_SHARE = 0.01  # of the open gap


class SideBySide:
    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        master: Master,
        separator: Separator,
        schedules: Schedules,
        progress: Progress,
    ) -> None:
        self._problem, self._pool, self._master, self._separator = problem, pool, master, separator
        self._schedules, self._progress = schedules, progress
        self._workers = ThreadPoolExecutor(max(separator.threads - 1, 1))
        self._round: PeriodRound | None = None
        self._gain = np.inf  # of the last round
        self._idle_rounds = self._idle_sweeps = 0

    def run(self, relaxed: Relaxed) -> None:
        progress, schedules = self._progress, self._schedules
        try:
            self._begin(relaxed)
            for _ in range(FIRST_SWEEP):
                self._next_round()
            if not progress.done:
                schedules.round_up(schedules.relaxed_on, "branch")
            while not progress.done and (self._round or self._idle_sweeps < SWEEP_PATIENCE):
                before = self._round
                if self._sweep() <= self._gain and self._round is before:
                    self._next_round()
        finally:
            if self._round:
                self._round.abandon()
            self._workers.shutdown()

    def _sweep(self) -> float:
        """Improve the schedule by windows. Returns the gain."""
        if self._idle_sweeps >= SWEEP_PATIENCE:
            return 0.0
        progress, upper = self._progress, self._progress.upper
        self._schedules.sweep(self._tend)
        gain = upper - progress.upper if progress.upper < upper else 0.0
        self._idle_sweeps = 0 if self._pays(gain) else self._idle_sweeps + 1
        return gain

    def _tend(self) -> None:
        if self._round and self._round.is_over:
            self._next_round()

    def _begin(self, relaxed: Relaxed) -> None:
        self._round = PeriodRound(self._problem, self._pool, self._separator, self._progress, relaxed)
        self._round.begin(self._workers)

    def _next_round(self) -> None:
        """Finish this one, give its rows to the master, and go on at the master's new prices."""
        master, progress, searches, lower = self._master, self._progress, self._round, self._progress.lower
        if searches is None:
            return
        searches.finish()
        self._round = None
        self._pool.add(searches.cuts, proved=True)
        master.add(searches.rows)
        master.tighten(searches.relaxed.point)
        if progress.done:
            return
        if (tighter := master.relax_inside()) is not None:
            self._schedules.relaxed_on = tighter.point[self._problem.formulation.on].round(2)
            progress.raise_bound(master.bound, by_relaxation=False)
            progress.report("branch", len(searches.rows), len(searches.rows))
        self._gain = progress.lower - lower
        self._idle_rounds = 0 if self._pays(self._gain) else self._idle_rounds + 1
        if self._idle_rounds < ROUND_PATIENCE:
            self._begin(tighter or searches.relaxed)

    def _pays(self, gain: float) -> bool:
        progress = self._progress
        return gain > PAYING_SHARE * min(progress.upper - progress.lower, 0.02 * progress.scale)
