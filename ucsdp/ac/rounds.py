"""The rounds of the loop under AC: second-order cones, then cliques where violated, then the cuts (14c)."""

from enum import IntEnum

import numpy as np

from ..model.options import Options
from ..progress import Progress
from ..relaxation.loop import Cuts, Round, fractional
from ..relaxation.projection import AWAY, Projection
from .master import Master, Relaxed
from .problem import Problem
from .separation import Separator

CONE_SHARE = 0.2  # of the open gap: a round of cones that closes less makes way for the cliques
PAYING_SHARE = 0.03  # a later round that closes less is not worth its time, if branch and bound follows
NOISE_ROUNDS, NOISE_SHARE = 6, 0.005  # so many rounds that close less add only the solvers' noise
HUBS = 60


class Stage(IntEnum):
    CONES = 0
    CLIQUES = 1
    PRODUCTS = 2


class Rounds:
    def __init__(
        self,
        problem: Problem,
        master: Master,
        separator: Separator,
        progress: Progress,
        options: Options,
        threads: int,
    ) -> None:
        self._problem, self._master, self._separator = problem, master, separator
        self._progress, self._threads = progress, threads
        self._optional = options.branch and options.max_order is None  # nothing asks for further rounds
        self._stage = Stage.CONES
        self._bounds: list[float] = []  # since the stage began
        self.seed: Relaxed | None = None
        """A point with prices near the relaxation's optimum, at which each kind of cone is tried first."""
        self.last: Relaxed | None = None
        self.convex: Relaxed | None = None
        """The last solution before any cut that rests on whole statuses."""

    def solve(self) -> Round:
        relaxed, bound = self._master.relax(), self._master.bound
        if relaxed is None:
            return Round(infeasible=bound == np.inf)
        self._master.forget(relaxed.point)
        self.last = relaxed
        if self._stage < Stage.PRODUCTS:
            self.convex = relaxed
        self._bounds.append(max([bound, *self._bounds[-1:]]))
        return Round(bound, relaxed.point[self._problem.formulation.on])

    def separate(self) -> Cuts:
        assert self.last is not None
        if self._stage is Stage.CONES:
            seeded = self.seed is not None and len(self._bounds) > 1
            if not (seeded or self._stalled(1, CONE_SHARE)) and (added := self._grid(self.last)):
                return Cuts(added, added)
            self._begin(Stage.CLIQUES)
        if self._stage is Stage.CLIQUES:
            deeper = self._separator.deepen()
            settled = self._stalled(1, PAYING_SHARE) or (self._optional and self._is_near_seed())
            if (deeper or not settled) and (added := self._grid(self.last)):
                return Cuts(added, added)
            self._begin(Stage.PRODUCTS)
        if self._stalled(1, PAYING_SHARE) if self._optional else self._stalled(NOISE_ROUNDS, NOISE_SHARE):
            return Cuts()
        added = self._products(self.last)
        if not self._optional:
            self._separator.deepen()
            added += self._grid(self.last)
        return Cuts(added, added)

    def _is_near_seed(self) -> bool:
        """The seed's cost is the most that the cliques can prove."""
        progress = self._progress
        return self.seed is not None and self.seed.value - progress.lower < PAYING_SHARE * (
            progress.upper - progress.lower
        )

    def _begin(self, stage: Stage) -> None:
        self._stage, self._bounds = stage, self._bounds[-1:]

    def _grid(self, relaxed: Relaxed) -> int:
        tolerance_mw = self._master.tolerance_mw(relaxed.point)
        seeded = self._separator.separate(self.seed, tolerance_mw, relaxed.point) if self.seed else 0
        return seeded or self._separator.separate(relaxed, tolerance_mw)

    def _products(self, relaxed: Relaxed) -> int:
        """The hubs are the most fractional statuses."""
        program, point = self._master.program, relaxed.point
        hubs = np.flatnonzero(program.integer & fractional(point))
        away = np.abs(point[hubs] - np.round(point[hubs]))
        hubs = np.sort(hubs[np.argsort(-away, kind="stable")[: min(HUBS, int((away > AWAY).sum()))]])
        if not len(hubs):
            return 0
        cuts = Projection(program, point).cuts(hubs, self._progress.deadline, self._threads)[0]
        cuts = cuts[cuts.slack(point) < -1e-6]
        self._master.add(cuts)
        return len(cuts)

    def _stalled(self, rounds: int, share: float) -> bool:
        if len(self._bounds) <= rounds:
            return False
        before, now = self._bounds[-1 - rounds], self._bounds[-1]
        return not now - before > share * min(self._progress.upper - before, 0.05 * max(abs(now), 1.0))
