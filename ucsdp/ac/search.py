"""The search for schedules: each proposed commitment is dispatched, and Ipopt's tangents correct the next."""

from collections.abc import Callable
from itertools import cycle

import numpy as np

from ..arrays import ABSENT, Floats
from ..formulation.supply import supply_cost
from ..model.result import Phase
from ..progress import Progress
from ..search.box import Box
from ..search.dispatch import Commitment
from .dispatch import MISSED_MW, Dispatch, Dispatcher
from .pool import Pool
from .problem import Problem
from .proposals import Proposals

DECIDED = 1e-3
REPAIRS, POLISHES = 4, 8
# A window's periods, and how far a status must be from the relaxation's for it to be open. They take turns.
NEIGHBOURHOODS = ((1, 0.0), (2, 0.3), (6, 0.5), (4, 0.3), (12, 0.7), (2, 0.0))


class Schedules:
    """`publish` checks a schedule independently and says whether it passed; only then does it count."""

    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        progress: Progress,
        publish: Callable[[Commitment, Dispatch], bool],
    ) -> None:
        self._problem, self._pool, self._progress, self._publish = problem, pool, progress, publish
        self.dispatcher = Dispatcher(problem)
        self._proposals = Proposals(problem, pool, progress, self.dispatcher)
        self._tried: dict[bytes, Dispatch | None] = {}
        self._neighbourhoods = cycle(NEIGHBOURHOODS)
        self.relaxed_on = problem.whole.lower
        """The statuses of the last relaxation."""
        self.best: Dispatch | None = None
        self.closest: Dispatch | None = None
        """Of the dispatches that miss a balance, the one that misses least."""

    def offer(self, commitment: Commitment, phase: Phase) -> Dispatch | None:
        """Dispatch a commitment and keep it if it is better. None if it has no dispatch, even with slack."""
        if (key := commitment.key()) in self._tried:
            return self._tried[key]
        found = self._tried[key] = self._dispatch(commitment)
        if found is None:
            return None
        progress, noise = self._progress, 1e-9 * max(abs(found.cost), 1.0)
        if not found.balanced:
            if self.closest is None or np.abs(found.missing).sum() < np.abs(self.closest.missing).sum():
                self.closest = found
        elif found.cost < progress.upper - noise and self._publish(commitment, found):
            self._keep(found)
            progress.upper = found.cost
            progress.lower = min(progress.lower, found.cost)  # they can cross by a solver's tolerance
            progress.report(phase)
        elif self.best is None and np.isfinite(progress.upper):  # an earlier attempt's schedule
            self._keep(found)
        return found

    def offer_statuses(self, on: Floats) -> Dispatch | None:
        """Offer a commitment that leaves the modes of stores, links and cost curves open."""
        modes = self._problem.formulation.modes
        plain = Commitment(on, np.zeros(modes.shape))
        commitment = self._proposals.within(Box(on, on)) if (modes != ABSENT).any() else plain
        return None if commitment is None else self.offer(commitment, "recovery")

    def try_most_on(self) -> None:
        if (commitment := self._proposals.most_on()) is not None:
            self.offer(commitment, "recovery")

    def relax(self) -> Dispatch | None:
        """The dispatch with fractional statuses, whose prices are close to the relaxation's."""
        return self._dispatch(self._problem.whole)

    def round_up(self, on: Floats, phase: Phase) -> None:
        """Run every unit that a relaxation runs at all, which is seldom short of support."""
        self._repaired(self._proposals.least_above(np.ceil(on - DECIDED)), self._problem.whole.upper, phase)

    def polish(self) -> None:
        """Search on without branching for a bound, for as long as there are new commitments to try."""
        for _ in range(POLISHES):
            if self._progress.done or not self.improve():
                return

    def improve(self) -> bool:
        """Try the most promising commitment, or on a large case one nearby. Returns whether it was new."""
        whole, tried = self._problem.whole, len(self._tried)
        if self.best is None:
            self.sweep()
        elif self._problem.is_large:
            for _ in NEIGHBOURHOODS:
                if len(self._tried) == tried:
                    self.sweep()
        elif (commitment := self._proposals.within(whole, self.best.point)) is not None:
            self.offer(commitment, "branch")
        return len(self._tried) > tried

    def sweep(self, between: Callable[[], None] = lambda: None) -> None:
        """Search the best schedule's next neighbourhood by windows; without one, search everywhere."""
        whole = self._problem.whole
        if self.best is None:
            self._repaired(self._proposals.within(whole), whole.upper, "branch")
        else:
            (length, doubt), on = next(self._neighbourhoods), self._best_on()
            doubtful = np.abs(on - self.relaxed_on) >= doubt
            box = Box.around(on, np.where(doubtful, 1 - on, on)).loosened() & whole
            self._repaired(self._proposals.by_windows(self.best.point, box, length, between), on, "branch")

    def _repaired(self, commitment: Commitment | None, safe: Floats, phase: Phase) -> None:
        """Offer it, and while periods miss a balance, add units: in the end, all that are on in `safe`."""
        for attempt in range(REPAIRS):
            if commitment is None or self._progress.done:
                return
            found = self.offer(commitment, phase)
            if found is None or found.balanced or found.cost > self._progress.upper:
                return
            on, failed = commitment.on, np.abs(found.missing).max(axis=0) > MISSED_MW
            helpful = np.maximum(on, Box.around(1.0 * ((safe > on) & failed)).loosened().upper)
            commitment = None if attempt > 1 else self._proposals.within(Box(on, helpful))
            if commitment is None or commitment.key() in self._tried:
                commitment = self._proposals.least_above(np.maximum(on, safe * failed))

    def _dispatch(self, statuses: Commitment | Box) -> Dispatch | None:
        progress = self._progress
        # Slack is tried at a higher penalty only where the cost could then matter.
        matters = min(progress.upper, progress.lower + 0.01 * progress.scale) if self.best else np.inf
        found = self.dispatcher.dispatch(statuses, progress.deadline, matters)
        if found is not None and found.converged:
            self._pool.add(self.dispatcher.tangents(found), proved=False)
        return found

    def _best_on(self) -> Floats:
        assert self.best is not None
        return self.best.point[self._problem.formulation.on]

    def _keep(self, found: Dispatch) -> None:
        problem, point = self._problem, found.point.copy()
        point[problem.overload[problem.overload != ABSENT]] = 0.0
        self.best, self._progress.supply = found, supply_cost(problem.formulation, point)
