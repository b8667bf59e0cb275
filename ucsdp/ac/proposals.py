"""Commitments worth a dispatch, from a master that holds Ipopt's tangents as well as the proved cuts."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ..search.box import Box
from ..search.dispatch import Commitment
from ..solvers.highs import LEAN, Search
from ..solvers.program import Program
from .dispatch import Dispatcher
from .master import Master, Relaxed
from .pool import Pool
from .problem import Problem

NODES = 100
PASSES = 4  # of branch and bound for one proposal, while the pool still has cuts against it
AT_ONCE = 5  # cuts that a period takes from the pool between two of them
WINDOW_STATUSES, LONGEST_WINDOW = 36, 12
WINDOW_PASSES, WINDOW_NODES = 8, 30
# Among the dense cuts, HiGHS's neighbourhoods at the root find more than its tree, which a first sweep skips.
WINDOW_OPTIONS = LEAN | {
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_rens": True,
    "mip_pscost_minreliable": 1,
}
WINDOW_SHARE = 0.1  # of the allowance


class Proposals:
    def __init__(self, problem: Problem, pool: Pool, progress: Progress, dispatcher: Dispatcher) -> None:
        self._problem, self._pool, self._progress, self._dispatcher = problem, pool, progress, dispatcher
        self._guide = Master(problem, pool, progress, proving=False)
        self._sweeps: Counter[int] = Counter()  # by the windows' length

    def most_on(self) -> Commitment | None:
        """As many units as their rules and the demand allow: the best chance of holding the voltages."""
        return self._by_count(-1.0, self._problem.whole)

    def least_above(self, on: Floats) -> Commitment | None:
        """These units, and as few more as their minimum times and the known cuts ask for."""
        return self._by_count(1.0, Box(on, self._problem.whole.upper))

    def within(self, box: Box, start: Floats | None = None) -> Commitment | None:
        """The cheapest with its statuses in a box."""
        guide, box, commitment = self._guide, box & self._problem.whole, None
        if np.any(box.lower > box.upper) or (relaxed := guide.relax(box, self._deadline())) is None:
            return None
        guide.forget(relaxed.point)
        search = Search(0.0, np.inf, self._allowance(), NODES, options=LEAN)
        for found, _ in islice(self._passes(partial(self._problem.narrowed, to=box), start, search), PASSES):
            commitment = found
        return commitment

    def by_windows(self, point: Floats, box: Box, length: int, between: Callable[[], None]) -> Commitment:
        """Improve a schedule a few periods at a time, within a box that holds it.

        A narrow box gets longer windows than `length`. `between` is called after each of their searches.
        """
        periods, guide, cost = self._problem.periods, self._guide, np.inf
        length = max(length, min(WINDOW_STATUSES * periods // max(box.size, 1), LONGEST_WINDOW))
        shift = self._sweeps[length] * max(length // 2, 1) % length  # so that the seams move
        nodes = WINDOW_NODES if self._sweeps[length] else 1
        self._sweeps[length] += 1
        if (relaxed := guide.relax(guide.commitment(point), self._deadline())) is not None:
            guide.forget(relaxed.point)
            point, cost = relaxed.point, relaxed.value
        for first in range(-shift, periods, length):
            window = partial(self._windowed, point, box, first, first + length)
            search = Search(0.0, np.inf, self._allowance() * WINDOW_SHARE, nodes, options=WINDOW_OPTIONS)
            for _, priced in islice(self._passes(window, point, search, cost), WINDOW_PASSES):
                if priced is not None and priced.value < cost:
                    point, cost = priced.point, priced.value
                between()
        return guide.commitment(point)

    def _by_count(self, weight: float, box: Box) -> Commitment | None:
        """Each status counts `weight` times its cost, and the rest of the cost only settles ties."""
        problem, on = self._problem, self._problem.formulation.on
        cost = 1e-3 * problem.model.cost / max(np.abs(problem.model.cost).max(), 1.0)
        cost[on] = weight * (0.01 + np.abs(cost[on]) * 1e3)
        search = Search(0.002, self._deadline(), max_nodes=NODES, options=LEAN)
        point = self._guide.branch(
            search, None, lambda own: replace(problem.narrowed(own, box), cost=cost)
        ).point
        return None if point is None else self._guide.commitment(point)

    def _deadline(self) -> float:
        """The search for a first schedule is never cut short."""
        progress = self._progress
        return progress.step_deadline() if np.isfinite(progress.upper) else progress.deadline

    def _allowance(self) -> float:
        progress = self._progress
        return max(progress.allowance / 2, 0.05 * min(progress.upper - progress.lower, 0.01 * progress.scale))

    def _passes(
        self,
        narrow: Callable[[Program], Program],
        start: Floats | None,
        search: Search,
        to_beat: float = -np.inf,
    ) -> Iterator[tuple[Commitment, Relaxed | None]]:
        """Branch and bound, again while the pool has cuts that make its commitment notably dearer.

        Each commitment comes with its dispatch under all those cuts, if it has one. Where that costs less
        than `to_beat`, Ipopt first dispatches the periods that changed, for the tangents that the pool lacks.
        """
        guide, progress = self._guide, self._progress
        while not progress.done:
            point = guide.branch(replace(search, deadline=self._deadline()), start, narrow).point
            if point is None:
                return
            value, added = guide.program.value(point), guide.tighten(point, at_once=AT_ONCE)
            priced = guide.relax(commitment := guide.commitment(point), self._deadline())
            if start is not None and priced is not None and priced.value < to_beat:
                changed = np.flatnonzero((commitment.on != guide.commitment(start).on).any(axis=0))
                cuts = self._dispatcher.probe(commitment, priced.point, changed, self._deadline())
                if cuts:
                    self._pool.add(cuts, proved=False)
                    added += len(cuts)
                    priced = guide.relax(commitment, self._deadline())
            yield commitment, priced
            if not added or (priced is not None and priced.value - value <= search.absolute_gap):
                return

    def _windowed(self, point: Floats, box: Box, first: int, end: int, program: Program) -> Program:
        """All else stays as it is, except that output may follow in the periods next to the window."""
        period, program = self._problem.model.period, self._problem.narrowed(program, box)
        held = (
            (period < first - 1) | (period > end) | (program.integer & ((period < first) | (period >= end)))
        )
        values = np.where(program.integer, np.round(point), point)
        return program.with_rows(abs(program.matrix) @ ~held > 0).fixing(np.flatnonzero(held), values[held])
