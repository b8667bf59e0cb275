"""Prices for the whole horizon. Wherever they come from, only a pass over all of it gives a bound."""

import time
from collections.abc import Iterator
from copy import copy
from functools import cached_property
from itertools import islice

import numpy as np

from ..arrays import ABSENT, Floats, take
from ..decomposition.ascent import ascend, merit_order_prices
from ..decomposition.kernel import kernel_for
from ..decomposition.lagrangian import Lagrangian, Pass
from ..decomposition.runs import ON
from ..decomposition.units import UnitPrograms
from ..formulation.tight import Formulation
from ..progress import Progress
from .timeline import Timeline, worth


class Prices:
    """The best pass so far."""

    def __init__(self, formulation: Formulation, progress: Progress, threads: int) -> None:
        self._formulation, self._progress = formulation, progress
        self._units = UnitPrograms(formulation, kernel_for(formulation.fleet.shape), threads)
        self.lagrangian = Lagrangian(formulation, self._units)
        self._best: Pass | None = None
        self._losses: Floats | None = None

    @property
    def best(self) -> Pass:
        assert self._best is not None, "a pass comes first"
        return self._best

    @property
    def infeasible(self) -> bool:
        return self.best.bound > self.lagrangian.dearest

    @property
    def on(self) -> Floats:
        return self.best.responses.plans[:, ON]

    @property
    def duals(self) -> Floats:
        return self.lagrangian.duals(np.empty(0) if self._best is None else self._best.prices)

    @property
    def losses(self) -> Floats:
        """What each unit loses if its status in a period goes the other way."""
        if self._losses is None:
            self._losses = np.maximum(*self._units.forced(self.best.earnings))
        return self._losses

    def ascend(self, passes: int, deadline: float) -> None:
        """Go on with the ascent, for one pass at least."""
        for answer in islice(self._ascent, max(passes, 1)):
            self._keep(answer)
            if self.infeasible or time.monotonic() >= deadline:
                return

    def end_ascent(self) -> None:
        """Let go of its arrays."""
        vars(self).pop("_ascent", None)

    def offer(self, duals: Floats) -> Floats:
        """Try the duals of the model's rows as prices. Returns the statuses that the units choose at them."""
        self.lagrangian.catch_up()
        answer = self.lagrangian.respond(self._formulation.model.padded(duals)[self.lagrangian.rows])
        self._keep(answer)
        return answer.responses.plans[:, ON]

    def gap_by_period(self, timeline: Timeline, point: Floats) -> Floats:
        """Where a schedule costs more than the bound: what all lose at the prices, and priced slack."""
        formulation, model, duals = self._formulation, self._formulation.model, self.duals
        cost = model.cost - model.matrix.T @ duals
        answer = np.where(cost > 0, model.lower, model.upper)
        self._units.write(answer, self.best.responses.plans)
        formulation.commit(answer, self.on)
        excess = formulation.curves.excess
        curve = formulation.fleet.excess_cost(take(answer, formulation.above))
        answer[excess[excess != ABSENT]] = curve[excess != ABSENT]
        gap = np.bincount(np.maximum(model.period, 0), cost * (point - answer), timeline.periods)
        slack = duals * (model.matrix @ point) - worth(model.program(), duals)
        return np.asarray(gap + np.bincount(timeline.last[: model.rows], slack, timeline.periods))

    @cached_property
    def _ascent(self) -> Iterator[Pass]:
        """It has a Lagrangian of its own, whose rows stay as they are when the model gains some."""
        return ascend(copy(self.lagrangian), *merit_order_prices(self.lagrangian))

    def _keep(self, answer: Pass) -> None:
        if self._best is None or answer.bound > self._best.bound:
            self._best, self._losses = answer, None
        if not self.infeasible:
            self._progress.raise_bound(answer.bound, by_relaxation=True)
            self._progress.report("relaxation")
