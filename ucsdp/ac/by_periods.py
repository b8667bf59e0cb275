"""Outer approximation on each period alone, which costs the sum of the periods' trees and not their product.

With the rows that tie it to others priced, a period's least cost is a row that every schedule meets. Branch
and bound finds it from the pool's cuts. A conic program at its statuses then adds a cut for all periods.
"""

from concurrent.futures import Executor, Future
from copy import copy
from dataclasses import replace
from threading import Lock

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, for_threads
from ..formulation.model import assemble
from ..formulation.totals import Totals
from ..progress import Progress
from ..relaxation.pool import Rows
from ..relaxation.tidying import tidied
from ..solvers.highs import LEAN, Search, solve_integer
from ..solvers.program import Program, Solution
from .cones import Cut
from .master import Relaxed
from .periods import Conic, Period
from .pool import Pool
from .problem import Problem
from .separation import Separator

NODES = 1000
MOST_CUTS = 300  # of the pool's, in one search: those nearest to the relaxation's point
SHORT_BY = 0.03  # of the open gap: how far all searches together may stop short
OPTIONS = LEAN | {"mip_pscost_minreliable": 2}


class PeriodRound:
    """One search of every period, at the prices of a relaxation.

    It works on a copy of the pool and reads none of the model's rows, so other work can go on beside it.
    """

    def __init__(
        self, problem: Problem, pool: Pool, separator: Separator, progress: Progress, relaxed: Relaxed
    ) -> None:
        self._problem, self._separator, self.relaxed = problem, separator, relaxed
        self._pool, self._progress, self._lock = copy(pool), progress, Lock()
        for_threads(relaxed.program.matrix)
        open_gap = min(progress.upper - progress.lower, 0.02 * progress.scale)
        self._allowance = max(0.2 * progress.allowance, SHORT_BY * open_gap) / problem.periods
        totals, columns = Totals(problem.formulation), problem.model.columns
        sums = totals.spelled_out(sparse.eye_array(totals.count, totals.count + columns, format="csr"))
        self._totals = sums[np.isin(totals.first_member, problem.formulation.on)]
        # Far-apart periods come first, so that their cuts are there for those between them.
        self._waiting = iter(sorted(range(problem.periods), key=lambda t: f"{t:020b}"[::-1]))
        self._begun: list[Future[None]] = []
        self.rows = Rows.none(columns)
        self.cuts: list[Cut] = []

    def begin(self, workers: Executor) -> None:
        """On all threads but this one."""
        self._begun = [workers.submit(self._work) for _ in range(self._separator.threads - 1)]

    @property
    def is_over(self) -> bool:
        return bool(self._begun) and all(own.done() for own in self._begun)

    def finish(self) -> None:
        """This thread joins the others."""
        self._work()
        for own in self._begun:
            own.result()

    def abandon(self) -> None:
        self._waiting = iter(())

    def _work(self) -> None:
        while not self._progress.done and (t := next(self._waiting, None)) is not None:
            if (period := Period.of(self._problem, self.relaxed, t)) is None:
                continue
            own, found = period.own, self._least_cost(period)
            if found.point is None or not np.isfinite(found.bound):
                continue
            size = max(float(np.abs(own.program.cost).max()), 1e-9)
            matrix = assemble([(0, own.columns, own.program.cost / size)], 1, len(own.fixed))
            row = tidied(Rows(matrix, np.array([found.bound / size])), self.relaxed.program)
            cuts = self._cuts_at(period, found.point)
            with self._lock:
                self.rows, self.cuts = self.rows + row, self.cuts + cuts
                self._pool.add(cuts, proved=True)

    def _least_cost(self, period: Period) -> Solution:
        own, pool, relaxed = period.own, self._pool, self.relaxed
        with self._lock:
            proved = np.flatnonzero(pool.proved)
            nearest = np.argsort(-pool.shortfall(relaxed.point)[proved, period.t], kind="stable")[:MOST_CUTS]
            cuts = pool.rows(proved[np.sort(nearest)] * self._problem.periods + period.t, relaxed.program)
        program = own.program.with_floors(cuts.matrix[:, own.columns], cuts.least - cuts.matrix @ own.fixed)
        search = Search(0.0, self._progress.step_deadline(), self._allowance, NODES, options=OPTIONS)
        return solve_integer(self._with_totals(replace(program, offset=0.0), own.columns), search)

    def _with_totals(self, program: Program, columns: Ints) -> Program:
        """With a whole-number column to branch on for each size of unit."""
        sums = self._totals[:, columns]
        sums = sums[np.diff(sums.indptr) > 1]
        count = sums.shape[0]
        zeros, rows = np.zeros(count), [[program.matrix, None], [sums, -sparse.eye_array(count)]]
        return Program(
            np.pad(program.cost, (0, count)),
            np.concatenate([program.lower, zeros]),
            np.concatenate([program.upper, sums.sum(axis=1)]),
            sparse.block_array(rows, format="csr"),
            np.concatenate([program.row_lower, zeros]),
            np.concatenate([program.row_upper, zeros]),
            np.pad(program.integer, (0, count), constant_values=True),
        )

    def _cuts_at(self, period: Period, point: Floats) -> list[Cut]:
        own, separator = period.own, self._separator
        whole = np.flatnonzero(np.isin(own.columns, self._problem.formulation.on[:, period.t]))
        fixed = replace(own, program=own.program.fixing(whole, point[whole].round()))
        conic = Conic(
            self._problem, separator.cones, replace(period, own=fixed, tied=False), scaled_as=own.program
        )
        program = conic.priced(conic.penalty(separator.steepest[period.t]))
        return conic.cut_by(program, separator.solver, self._progress.deadline)
