"""Convex-hull prices for a fleet whose order 0 is one linear program.

A unit's rows are its convex hull unless ramps, caps on reserve or start-up tiers come into play, and a point
with whole statuses lies in the hull anyway. So only the few fractional units of that kind are *loose*. A
linear program mixes their plans, and keeps the rows of all the others.
"""

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..formulation.model import Kind, assemble
from ..formulation.tight import Formulation
from ..progress import Progress
from ..relaxation.loop import fractional
from ..relaxation.order_zero import SMALL_COLUMNS, Root, refine
from ..solvers.growing import GrowingSolver
from .ascent import merit_order_prices
from .kernel import kernel_for
from .lagrangian import Lagrangian, Pass
from .units import UnitPrograms

MAX_PASSES = 80
ACCURACY, SMALL_ACCURACY = 1e-6, 1e-9
NOISE = 1e-9  # of the bound: a smaller gain leaves the linear program's prices as they are
FIRST_WIDTH, TRADED_MW = 0.002, 1e-8  # of a price: how far it may move at first; less is a solver's noise


def hull_prices(formulation: Formulation, root: Root, progress: Progress) -> tuple[float, Floats]:
    """Order 0's bound and duals, raised to those of the units' hulls."""
    assert root.point is not None and root.duals is not None
    bound, duals, point = root.bound, root.duals, root.point
    accuracy = SMALL_ACCURACY if formulation.model.columns < SMALL_COLUMNS else ACCURACY
    suspect = _may_be_loose(formulation)
    mixed, refined = np.zeros(len(suspect), dtype=bool), 0
    for _ in range(MAX_PASSES):
        loose = suspect & fractional(point[formulation.on]).any(axis=1) & ~mixed
        if not (loose.any() or refined) or progress.expired:
            break
        mixed |= loose
        units = UnitPrograms(formulation, kernel_for(formulation.fleet.shape), members=np.flatnonzero(mixed))
        lagrangian = Lagrangian(formulation, units)
        first = lagrangian.respond(formulation.model.padded(duals)[lagrangian.rows])
        if first.bound > lagrangian.dearest:
            break
        best, found = _Mixing(lagrangian, first).solve(accuracy, progress.deadline)
        if bound + NOISE * abs(bound) < best.bound <= lagrangian.dearest:
            bound, duals = best.bound, lagrangian.duals(best.prices)
        if found is None:
            break
        point, refined = found, refine(formulation, found, progress)
    return bound, duals


def _may_be_loose(formulation: Formulation) -> Bools:
    model, fleet = formulation.model, formulation.fleet
    loose = fleet.tier_cost[:, 0] < fleet.tier_cost[:, -1]
    loose[model.row_unit()[model.kind == Kind.RAMP]] = True
    return np.asarray(loose & (fleet.count[:, 0] == 1))


class _Mixing:
    """Column generation. Each row that a plan touches may also *trade*: buy its shortfall a little above the
    best price so far, or sell its excess a little below. That keeps the prices near the best."""

    def __init__(self, lagrangian: Lagrangian, first: Pass) -> None:
        self._lagrangian, self._best, self._solver = lagrangian, first, GrowingSolver()
        others, ones = lagrangian.other_program, np.ones(len(first.responses.plans))
        self._solver.add_ranges(np.append(others.row_lower, ones), np.append(others.row_upper, ones))
        self._traded = traded = np.flatnonzero(lagrangian.coupling).repeat(2)
        self._signs, self._trades = np.resize([1.0, -1.0], len(traded)), np.arange(len(traded))
        entries = assemble([(self._trades, traded, self._signs)], len(traded), len(lagrangian.rows))
        self._solver.add_columns(0 * self._signs, 0.0, np.inf, entries)
        self._others: Ints = np.empty(0, dtype=np.int64)  # the solver's columns
        self._plans: list[tuple[Ints, Ints, Floats]] = []  # its columns, their units, and the plans

    def solve(self, accuracy: float, deadline: float) -> tuple[Pass, Floats | None]:
        """The best pass, and the last mix in the model's columns."""
        lagrangian, answer, rows = self._lagrangian, self._best, len(self._lagrangian.rows)
        level = merit_order_prices(lagrangian)[1]
        width = FIRST_WIDTH * np.maximum(np.abs(answer.prices[self._traded]), level)
        better, weights = np.arange(len(answer.responses.plans)), None
        for _ in range(MAX_PASSES):
            self._add(answer, better)
            self._solver.set_cost(self._trades, self._signs * self._best.prices[self._traded] + width)
            solution = self._solver.solve(deadline)
            if solution.point is None or solution.duals is None:
                return self._best, None
            weights, value = solution.point, self._solver.value()
            answer = lagrangian.respond(solution.duals[:rows])
            self._best = max(self._best, answer, key=lambda own: own.bound)
            pressed, slight = weights[self._trades] > TRADED_MW, accuracy * max(abs(value), 1.0)
            better = np.flatnonzero(answer.responses.net_cost < solution.duals[rows:] - 1e-3 * slight)
            added = len(better) or len(lagrangian.others) > len(self._others)
            if not pressed.any() and (value - self._best.bound <= slight or not added):
                break
            if answer is self._best or not added:
                width = width * np.where(pressed, 2, 1)
        assert weights is not None
        mix = np.zeros(answer.responses.plans.shape)
        for columns, units, plans in self._plans:
            mix[units] += weights[columns, None, None] * plans
        return self._best, lagrangian.point(mix, weights[self._others])

    def _add(self, answer: Pass, units: Ints) -> None:
        """The plans of `units`, and the other columns that have stopped waiting."""
        others, new = self._lagrangian.other_program, slice(len(self._others), None)
        entries = sparse.csr_array(others.matrix[:, new].T)
        added = self._solver.add_columns(others.cost[new], others.lower[new], others.upper[new], entries)
        self._others = np.append(self._others, added)
        plans, count = answer.responses.plans, len(units)
        size, own = plans[0].size, np.arange(count)
        places = units[:, None] * size + np.arange(size)
        placed = assemble([(own[:, None], places, plans[units].reshape(count, size))], count, plans.size)
        parts = [placed @ self._lagrangian.by_plan.T, assemble([(own, units, 1.0)], count, len(plans))]
        cost = answer.responses.cost(answer.earnings)[units]
        # A weight never reaches 2, but a finite bound lets the dual simplex method start at once.
        columns = self._solver.add_columns(cost, 0.0, 2.0, sparse.hstack(parts, format="csr"))
        self._plans.append((columns, units, plans[units]))
