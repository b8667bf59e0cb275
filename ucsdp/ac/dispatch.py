"""The dispatch of a commitment under the AC equations, over the whole horizon, as a local optimum."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import Kind
from ..search.box import Box
from ..search.dispatch import DECIMALS, HAIR_MW, Commitment
from ..solvers.reduction import Reduced, reduce
from .cones import Cut
from .nonlinear import Equations, Local
from .problem import Problem

PENALTY, RAISED_PENALTY = 300.0, 1e5  # times the usual price, on a balance that is missed
OVER_DEAREST = 100.0  # and at least so many times the dearest slack that the instance allows
WATCHED = 0.7  # a limit that has ever been this nearly reached is in every later program
NOISE_MW = 1e-6
MISSED_MW = 5e-5


@dataclass(frozen=True)
class Dispatch(Local):
    """It is a schedule only if it is `balanced`."""

    cost: float
    adjustable: Reduced

    @property
    def balanced(self) -> bool:
        return bool(np.abs(self.missing).max() <= MISSED_MW)


class Dispatcher:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._penalty, grid = problem, PENALTY, problem.grid
        self._bounded = np.isfinite(grid.angle_min) | np.isfinite(grid.angle_max)
        self._rated, self._spanned = np.zeros(len(problem.limited), dtype=bool), np.zeros_like(self._bounded)
        self._equations = Equations(problem, ~self._rated, self._bounded)

    def dispatch(
        self, statuses: Commitment | Box, deadline: float, to_beat: float = np.inf
    ) -> Dispatch | None:
        """None if the rows other than the grid's can't be met, or if Ipopt breaks down.

        Statuses in a box may be fractions.
        """
        if (own := self._adjustable(statuses)) is None:
            return None
        found = self._priced(own, self._penalty, deadline)
        if found is None or found.balanced or self._penalty > PENALTY:
            return found
        # Near the edge of what a grid can carry, true prices can pass the penalty.
        slack_cost = PENALTY * self._problem.usual_price * np.abs(found.missing).sum()
        if found.cost + slack_cost < to_beat:
            again = self._priced(own, RAISED_PENALTY, deadline)
            if again is not None and again.balanced:
                self._penalty, found = RAISED_PENALTY, again
        return found

    def least_slack(self, statuses: Commitment | Box, deadline: float) -> Dispatch | None:
        """The dispatch that misses the balances least, whatever it costs."""
        if (own := self._adjustable(statuses)) is None:
            return None
        free = replace(own, program=replace(own.program, cost=0 * own.program.cost))
        return self._finished(own, self._solve(free, free.program.cost, self._problem.usual_price, deadline))

    def slack_mw(self, own: Reduced, t: int, deadline: float) -> float:
        """The least slack of one period's program, which has no costs; 0 if Ipopt can't tell."""
        found = self._solve(own, own.program.cost, self._problem.usual_price, deadline, np.array([t]))
        return float(np.abs(found.missing).sum()) if found and found.converged else 0.0

    def probe(self, commitment: Commitment, point: Floats, periods: Ints, deadline: float) -> list[Cut]:
        """The tangents of a dispatch of these periods alone, with all others as they are at `point`."""
        outside = np.flatnonzero(~np.isin(self._problem.model.period, periods))
        own = self._adjustable(commitment, (outside, point[outside])) if len(periods) else None
        found = own and self._priced(own, self._penalty, deadline, periods)
        return self.tangents(found, periods) if found and found.converged else []

    def tangents(self, found: Dispatch, periods: Ints | None = None) -> list[Cut]:
        """For each period, the plane that touches what the grid can carry. It is a guide, not a proof."""
        problem = self._problem
        periods = np.arange(problem.periods) if periods is None else periods
        ports = problem.values(found.point)[:, periods]
        ports[: problem.balances] += found.missing
        shunts, cuts = problem.grid.shunts, []
        for t in np.flatnonzero(np.abs(found.prices).max(axis=0) > 1e-4 * problem.usual_price):
            alike = (shunts == shunts[:, periods[[t]]]).all(axis=0)
            cuts.append(Cut(found.prices[:, t], np.where(alike, found.prices[:, t] @ ports[:, t], -np.inf)))
        return cuts

    def _priced(
        self, own: Reduced, times: float, deadline: float, periods: Ints | None = None
    ) -> Dispatch | None:
        problem, formulation = self._problem, self._problem.formulation
        squares, curved = np.zeros(problem.model.columns), formulation.curves.quadratic
        squares[formulation.above[curved]] = formulation.fleet.quadratic[curved]
        dearest = np.abs(own.program.cost[own.program.upper > 1]).max(initial=0.0)
        penalty = max(times * problem.usual_price, OVER_DEAREST * dearest)
        return self._finished(own, self._solve(own, squares[own.columns], penalty, deadline, periods))

    def _solve(
        self, own: Reduced, squares: Floats, penalty: float, deadline: float, periods: Ints | None = None
    ) -> Local | None:
        """Most limits are far from binding and would only slow Ipopt, so they come in when they are near."""
        problem, grid = self._problem, self._problem.grid
        periods = np.arange(problem.periods) if periods is None else periods
        while (found := self._equations.solve(own, squares, penalty, periods, deadline)) is not None:
            held, entries = self._equations, grid.entries.at(found.voltage, found.angle)
            carried = np.maximum(
                *(np.abs(flow[problem.limited] @ entries) for flow in grid.flows(grid.entries))
            )
            carried, limit = carried * grid.base_mva, problem.offset[problem.balances :, periods]
            across = found.angle[grid.tail] - found.angle[grid.head]
            room = np.minimum(across - grid.angle_min[:, None], grid.angle_max[:, None] - across)
            self._rated |= (carried >= WATCHED * limit).any(axis=1)
            self._spanned |= (room <= (1 - WATCHED) * np.abs(across) + 0.02).any(axis=1)
            if np.any(held.rated != self._rated) or np.any(held.spanned != self._spanned):
                self._equations = Equations(problem, self._rated.copy(), self._spanned.copy())
            if not ((carried > limit)[~held.rated].any() or (room < 0)[~held.spanned].any()):
                break
        return found

    def _adjustable(
        self, statuses: Commitment | Box, held: tuple[Ints, Floats] | None = None
    ) -> Reduced | None:
        """The program that the statuses leave, without the tangents that stand for quadratic costs."""
        formulation, model = self._problem.formulation, self._problem.model
        rows, squared = (
            np.flatnonzero(model.kind != Kind.TANGENT),
            formulation.curves.excess[formulation.curves.quadratic],
        )
        program = self._problem.narrowed(model.program(), statuses).fixing(squared, np.zeros(len(squared)))
        program = replace(program, integer=np.zeros(model.columns, dtype=bool)).with_rows(rows)
        if held is not None:
            program = program.fixing(*held)
            moving = abs(program.matrix) @ (program.lower < program.upper) > 0
            program, rows = program.with_rows(moving), rows[moving]
        bounded = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        priced = (model.kind[rows] == Kind.SYSTEM) & bounded
        reduced = reduce(program, priced, HAIR_MW)
        return None if reduced is None else replace(reduced, rows=rows[reduced.rows])

    def _finished(self, own: Reduced, found: Local | None) -> Dispatch | None:
        """An interior method ends a hair inside its bounds, which would count as slack in use."""
        if found is None:
            return None
        formulation, model, point = self._problem.formulation, self._problem.model, found.point
        for bound in (model.upper, model.lower):
            point = np.where(np.abs(point - bound) < NOISE_MW, bound, point)
        point, curves = np.clip(point, model.lower, model.upper).round(DECIMALS), formulation.curves
        excess = formulation.fleet.excess_cost(curves.level(point)) * point[formulation.on]
        point[curves.excess[curves.excess != ABSENT]] = excess[curves.excess != ABSENT]
        return Dispatch(**vars(replace(found, point=point)), cost=float(model.cost @ point), adjustable=own)
