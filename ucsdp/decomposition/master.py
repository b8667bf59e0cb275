"""The master: a linear program that picks a mix of each unit's known plans to meet the shared rows.

Each of its columns is a direction in the model's columns. A plan is written as its difference from the unit's
first one, which keeps it sparse. Each coupling row can also buy its shortfall at the top of a box around a
given price and sell its excess at the bottom, so that the prices stay inside the box.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse
from ..formulation.model import assemble
from ..solvers.growing import GrowingSolver
from .lagrangian import Lagrangian, Pass
from .runs import ON
from .units import Statuses

SCALE_MW = 100.0
TRADED = 1e-8  # of the scale: less is a solver's noise
MOST_WEIGHT = 2.0  # never reached, but a finite bound lets the dual simplex method start at once
PLANS_PER_ROW, IDLE_SOLVES = 10, 2
PRICES_OUT = 1e-6  # of the cost of the scale's MW


@dataclass(frozen=True)
class Mix:
    value: float  # with the trades
    prices: Floats
    pressed: Bools  # shared rows that it could meet only by trading
    weights: Floats  # of the master's columns of its time
    on: Floats  # units x periods
    unit_prices: Floats  # what each unit's best known plan saves on its first
    plans: tuple[Ints, Bools]  # the unit and the statuses of each plan in use

    def nearest(self, units: Ints) -> Bools:
        """For each of `units`, the statuses of its plan in use that are nearest to the mix."""
        unit, on = self.plans
        order = np.lexsort((np.abs(on - self.on[unit]).sum(axis=1), unit))
        return on[order[np.searchsorted(unit[order], units)]]


class Master:
    """Its rows are one for each unit, which holds its plans' weights to a sum of 1, then the shared ones."""

    def __init__(self, lagrangian: Lagrangian, first: Pass, level: float) -> None:
        self._lagrangian, self._units = lagrangian, lagrangian.units
        self._money = SCALE_MW * level
        self._first = first.responses
        self._solver = GrowingSolver()
        count, periods = len(self._first.units), self._first.plans.shape[2]
        self._solver.add_ranges(np.full(count, -np.inf), np.ones(count), sparse.csr_array((count, 0)))
        self._shared = 0
        self._last: Mix | None = None
        # By column: its plan's difference and unit, or its other column, or the row that it trades on.
        self._differences = sparse.csr_array((0, self._first.plans.size))
        self._unit, self._other, self._trade = (np.empty(0, dtype=np.int64) for _ in range(3))
        self._on, self._allowed = np.empty((0, periods), dtype=bool), np.empty(0, dtype=bool)
        self._cost, self._idle = np.empty(0), np.empty(0, dtype=np.int64)
        self._first_allowed = np.ones(count, dtype=bool)
        self.catch_up()

    def catch_up(self) -> None:
        """Take in the Lagrangian's new rows, and the columns that they can't do without."""
        lagrangian, new = self._lagrangian, slice(self._shared, None)
        others, by_plan = lagrangian.other_program, lagrangian.by_plan[new]
        known = np.flatnonzero(self._other != ABSENT)
        chosen = assemble([(self._other[known], known, 1.0)], len(others.cost), len(self._other))
        entries = by_plan @ self._differences.T / SCALE_MW + others.matrix[new] @ chosen
        origin = by_plan @ self._first.plans.ravel()
        lower, upper = ((side[new] - origin) / SCALE_MW for side in (others.row_lower, others.row_upper))
        self._solver.add_ranges(lower, upper, sparse.csr_array(entries))
        self._solver.set_bounds(
            known, *(side[self._other[known]] / SCALE_MW for side in (others.lower, others.upper))
        )
        rows = (self._shared + np.flatnonzero(lagrangian.coupling[new])).repeat(2)
        self._shared, count = len(lagrangian.rows), len(rows)
        trades = assemble([(np.arange(count), rows, np.resize([1.0, -1.0], count))], count, self._shared)
        self._add(np.zeros(count), np.zeros(count), np.full(count, np.inf), trades, trade=rows)
        # A column that rests at 0 until its price pays, as a penalty does, joins only then.
        waits = (others.lower == 0) & (others.cost > 0)
        waits[others.matrix[~lagrangian.coupling].indices] = False
        self._add_others(~waits)

    def add(self, answer: Pass, mix: Mix | None = None, units: Ints | None = None) -> int:
        """Add the plans and columns that beat `mix` at its prices, or else `units`' plans. Counts them."""
        responses, first, lagrangian = answer.responses, self._first, self._lagrangian
        units, reduced_cost = first.units if units is None else units, answer.reduced_cost
        if mix is not None:
            prices, others = lagrangian.usable(mix.prices), lagrangian.other_program
            gain = np.einsum("ult,ult->u", responses.plans - first.plans, lagrangian.earnings(prices))
            loss = responses.cost - first.cost - gain - mix.unit_prices
            units, reduced_cost = (
                np.flatnonzero(loss < -PRICES_OUT * self._money),
                others.cost - others.matrix.T @ prices,
            )
        plans, cost = responses.plans[units], responses.cost[units]
        change = (plans - first.plans[units]).reshape(len(units), first.plans[0].size)
        change[np.abs(change) < 1e-9] = 0.0
        new = change.any(axis=1)
        units, change = units[new], change[new]
        plan, entry = np.nonzero(change)
        differences = assemble(
            [(plan, units[plan] * change.shape[1] + entry, change[plan, entry])], len(units), first.plans.size
        )
        self._add(
            (cost[new] - first.cost[units]) / self._money,
            np.zeros(len(units)),
            np.full(len(units), MOST_WEIGHT),
            differences @ lagrangian.by_plan.T / SCALE_MW,
            plans=(units, differences, plans[new, ON] > 0),
        )
        return len(units) + self._add_others(reduced_cost < 0)

    def box(self, centre: Floats, width: Floats) -> None:
        columns = np.flatnonzero(self._trade != ABSENT)
        rows = self._trade[columns]
        cost = np.resize([1.0, -1.0], len(rows)) * centre[rows] + width[rows]
        self._solver.set_cost(columns, cost * SCALE_MW / self._money)

    def restrict(self, statuses: Statuses) -> None:
        """Leave out the plans that break `statuses`."""

        def obeys(on: Bools, units: Ints) -> Bools:
            return np.asarray(((on >= statuses.must[units]) & (on <= statuses.may[units])).all(axis=1))

        plans = self._unit != ABSENT
        allowed = obeys(self._on, self._unit) | ~plans
        changed = np.flatnonzero(allowed != self._allowed)
        self._solver.set_bounds(changed, np.zeros(len(changed)), MOST_WEIGHT * allowed[changed])
        first = obeys(self._first.plans[:, ON] > 0, self._first.units)
        changed = np.flatnonzero(first != self._first_allowed)
        self._solver.set_row_bounds(changed, np.where(first[changed], -np.inf, 1.0), np.ones(len(changed)))
        self._allowed, self._first_allowed = allowed, first

    def bare(self) -> Bools:
        """The units that have no plan left."""
        covered = self._first_allowed.copy()
        covered[self._unit[self._allowed & (self._unit != ABSENT)]] = True
        return ~covered

    def solve(self, deadline: float) -> Mix | None:
        solution = self._solver.solve(deadline)
        if solution.point is None or solution.duals is None:
            return None
        weights, units = solution.point, len(self._first.units)
        pressed = np.zeros(self._shared, dtype=bool)
        pressed[self._trade[(self._trade != ABSENT) & (weights > TRADED)]] = True
        used = np.flatnonzero((self._unit != ABSENT) & (weights > 0))
        first = self._first.plans[:, ON]
        on = first.copy()
        np.add.at(on, self._unit[used], weights[used, None] * (self._on[used] - first[self._unit[used]]))
        value = self._first.cost.sum() + self._money * self._solver.value()
        duals = solution.duals * self._money
        self._idle = np.where(weights > 0, 0, self._idle + 1)
        stays = np.flatnonzero(np.bincount(self._unit[used], weights[used], units) < 1 - 1e-9)
        plans = np.concatenate([stays, self._unit[used]]), np.concatenate([first[stays] > 0, self._on[used]])
        self._last = Mix(value, duals[units:] / SCALE_MW, pressed, weights, on, duals[:units], plans)
        return self._last

    def scale(self, mix: Mix) -> float:
        """The money that a gap is a share of. Bids and penalties may swell the total far beyond it."""
        plans = np.flatnonzero(self._unit[: len(mix.weights)] != ABSENT)
        own = self._first.cost.sum() + self._money * self._cost[plans] @ mix.weights[plans]
        return float(max(min(abs(mix.value), abs(own)), 1.0))

    def tidy(self) -> None:
        """Drop the plans that are furthest from being used, once they slow the solves."""
        mix = self._last
        plans, most = self._unit != ABSENT, PLANS_PER_ROW * self._shared + len(self._first.units)
        if mix is None or plans.sum() <= 1.5 * most:
            return
        lagrangian = self._lagrangian
        gain = self._differences @ lagrangian.earnings(lagrangian.usable(mix.prices)).ravel()
        loss = self._cost * self._money - gain - mix.unit_prices[self._unit]
        idle = np.flatnonzero(plans & (self._idle >= IDLE_SOLVES) & (np.abs(loss) > PRICES_OUT * self._money))
        dropped = np.sort(idle[np.argsort(-loss[idle], kind="stable")[: plans.sum() - most]])
        self._solver.drop_columns(dropped)
        kept = np.delete(np.arange(len(plans)), dropped)
        for name in ("_differences", "_unit", "_other", "_trade", "_on", "_allowed", "_cost", "_idle"):
            setattr(self, name, getattr(self, name)[kept])

    def point(self, mix: Mix, costs: bool = False) -> Floats:
        """The mix in the model's columns. Those that only carry a unit's cost stay 0 unless `costs`."""
        lagrangian, first = self._lagrangian, self._first.plans
        weights = np.pad(mix.weights, (0, len(self._unit) - len(mix.weights)))
        point, known = np.zeros(lagrangian.formulation.model.columns), self._other != ABSENT
        point[lagrangian.others[self._other[known]]] = SCALE_MW * weights[known]
        self._units.write(point, first + (self._differences.T @ weights).reshape(first.shape))
        if costs:
            used = np.flatnonzero((self._unit != ABSENT) & (weights > 0))
            units, entries = self._unit[used], self._differences[used].tocoo()
            plans = first[units].reshape(len(units), first[0].size)
            plans[entries.row, entries.col % first[0].size] += entries.data
            self._units.write_costs(point, units, plans.reshape(-1, *first.shape[1:]), weights[used])
            rest = 1 - np.bincount(units, weights[used], len(first)).astype(float)
            self._units.write_costs(point, self._first.units, first, rest)
        return point

    def _add_others(self, wanted: Bools) -> int:
        others, wanted = self._lagrangian.other_program, wanted.copy()
        wanted[self._other[self._other != ABSENT]] = False
        new = np.flatnonzero(wanted)
        if len(new):
            lower, upper = others.lower[new] / SCALE_MW, others.upper[new] / SCALE_MW
            self._add(
                others.cost[new] * SCALE_MW / self._money, lower, upper, others.matrix[:, new].T, other=new
            )
        return len(new)

    def _add(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        entries: Sparse,
        *,
        plans: tuple[Ints, Sparse, Bools] | None = None,
        other: Ints | None = None,
        trade: Ints | None = None,
    ) -> None:
        count, absent = len(cost), np.full(len(cost), ABSENT)
        empty = sparse.csr_array((count, self._first.plans.size))
        units, differences, on = plans or (absent, empty, np.zeros((count, self._on.shape[1]), dtype=bool))
        own = assemble([(np.arange(count), units, 1.0)], count, len(self._first.units))
        self._solver.add_columns(
            cost, lower, upper, sparse.hstack([own, sparse.csr_array(entries)], format="csr")
        )
        self._differences = sparse.vstack([self._differences, differences], format="csr")
        self._unit, self._on = np.concatenate([self._unit, units]), np.concatenate([self._on, on])
        self._other = np.concatenate([self._other, absent if other is None else other])
        self._trade = np.concatenate([self._trade, absent if trade is None else trade])
        self._allowed = np.concatenate([self._allowed, np.ones(count, dtype=bool)])
        self._cost, self._idle = np.concatenate([self._cost, cost]), np.pad(self._idle, (0, count))
