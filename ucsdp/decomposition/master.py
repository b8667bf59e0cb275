"""The master: a linear program that picks a mix of each unit's known plans to meet the shared rows.

It starts from one plan for each unit and weighs patches to it, which keeps its columns sparse. Each coupling
row can also *trade*: buy its shortfall at the top of a box around a given price, or sell its excess at the
bottom. That holds the master's prices inside the box.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse
from ..formulation.model import assemble
from ..solvers.growing import GrowingSolver
from .lagrangian import Lagrangian, Pass
from .runs import ON
from .splicing import Patches, Splicer
from .units import Statuses

TRADED = 1e-8  # of the scale in MW: less is a solver's noise
PRICES_OUT = 1e-6  # of the scale in money
MOST_WEIGHT = 2.0  # never reached, but a finite bound lets the dual simplex method start at once
PATCHES_PER_ROW, IDLE_SOLVES = 10, 2  # beyond these, patches are dropped
PATCH, OTHER, TRADE = range(3)


@dataclass(frozen=True)
class Mix:
    value: float  # with the trades
    scale: float  # the money that a gap is a share of: bids and penalties may swell the value far beyond it
    prices: Floats
    block_prices: Floats  # what the best known patch saves in each unit's block
    pressed: Bools  # shared rows that it could meet only by trading
    weights: Floats  # of the master's columns, until the next solve
    on: Floats  # units x periods


class Master:
    """A row for each unit and block holds its patches' weights to a sum of 1. The shared rows follow."""

    def __init__(self, lagrangian: Lagrangian, base: Floats, level: float) -> None:
        self._lagrangian, self._splicer = lagrangian, Splicer(lagrangian.units, base)
        # Rows of single units are in statuses and MW, which a scale of 100 would drown in the tolerances.
        self._mw = 100.0 if len(base) == lagrangian.formulation.fleet.shape[0] else 1.0
        self._money, self._solver = self._mw * level, GrowingSolver()
        self._blocks, self._shared = len(base) * len(self._splicer.edges), 0
        ones = np.ones(self._blocks)
        self._solver.add_ranges(-np.inf * ones, ones, sparse.csr_array((self._blocks, 0)))
        self._patches = self._splicer.patches(np.arange(0), base[:0])
        # By column: what it is, and for the last two kinds, which other column or which row.
        self._kind, self._which = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
        self._allowed, self._idle = np.empty(0, dtype=bool), np.empty(0, dtype=np.int64)  # by patch
        self._base_allowed = ones > 0
        self._last: Mix | None = None
        self.catch_up()

    def catch_up(self) -> None:
        """Take in the Lagrangian's new rows, and the columns that they can't do without."""
        lagrangian, new, mw = self._lagrangian, slice(self._shared, None), self._mw
        others, by_plan = lagrangian.other_program, lagrangian.by_plan[new]
        patches, known = self._columns(PATCH), self._columns(OTHER)
        which, width = self._which[known], len(self._kind)
        placed = assemble([(np.arange(len(patches)), patches, 1 / mw)], len(patches), width)
        entries = by_plan @ self._patches.differences.T @ placed
        entries += others.matrix[new] @ assemble([(which, known, 1.0)], len(others.cost), width)
        origin = by_plan @ self._splicer.base.ravel()
        lower, upper = ((side[new] - origin) / mw for side in (others.row_lower, others.row_upper))
        self._solver.add_ranges(lower, upper, sparse.csr_array(entries))
        self._solver.set_bounds(known, others.lower[which] / mw, others.upper[which] / mw)

        rows = (self._shared + np.flatnonzero(lagrangian.coupling[new])).repeat(2)
        self._shared, zero = len(lagrangian.rows), np.zeros(len(rows))
        signs = np.resize([1.0, -1.0], len(rows))
        trades = assemble([(np.arange(len(rows)), rows, signs)], len(rows), self._shared)
        self._add(TRADE, rows, zero, (zero, zero + np.inf), trades)
        # A column that rests at 0 until its price pays, as a penalty does, joins only then.
        waits = (others.lower == 0) & (others.cost > 0)
        waits[others.matrix[~lagrangian.coupling].indices] = False
        self._add_others(~waits)

    def add(self, units: Ints, plans: Floats) -> None:
        self._add_patches(self._splicer.patches(units, plans))

    def add_better(self, answer: Pass, mix: Mix) -> int:
        """Add the patches of a pass's plans, and the other columns, that beat `mix` at its prices."""
        lagrangian, splicer, plans = self._lagrangian, self._splicer, answer.responses.plans
        units = np.arange(len(plans))
        if len(splicer.edges) == 1:  # a plan is then one patch, whose cost the pass has worked out
            earnings = lagrangian.earnings(lagrangian.usable(mix.prices))
            net_cost = answer.responses.net_cost + np.einsum("ult,ult->u", plans, answer.earnings - earnings)
            known = splicer.base_costs - np.einsum("ult,ult->u", splicer.base, earnings) + mix.block_prices
            units = np.flatnonzero(net_cost < known - PRICES_OUT * self._money)
        patches = splicer.patches(units, plans[units])
        patches = patches.select(self._losses(patches, mix) < -PRICES_OUT * self._money)
        self._add_patches(patches)
        others = lagrangian.other_program
        return len(patches.unit) + self._add_others(
            others.cost < others.matrix.T @ lagrangian.usable(mix.prices)
        )

    def box(self, centre: Floats, width: Floats) -> None:
        columns = self._columns(TRADE)
        rows = self._which[columns]
        cost = np.resize([1.0, -1.0], len(rows)) * centre[rows] + width[rows]
        self._solver.set_cost(columns, cost * self._mw / self._money)

    def restrict(self, statuses: Statuses) -> None:
        """Leave out the patches that break `statuses`, and have others cover the base wherever it does."""
        patches, on = self._patches, self._splicer.base[:, ON] > 0
        broken = (patches.may < statuses.must[patches.unit]) | (patches.must > statuses.may[patches.unit])
        allowed = ~np.asarray(broken.any(axis=1))
        changed = np.flatnonzero(allowed != self._allowed)
        columns = self._columns(PATCH)[changed]
        self._solver.set_bounds(columns, np.zeros(len(changed)), np.where(allowed[changed], MOST_WEIGHT, 0.0))
        base = np.logical_and.reduceat(
            (on >= statuses.must) & (on <= statuses.may), self._splicer.edges, 1
        ).ravel()
        rows = np.flatnonzero(base != self._base_allowed)
        self._solver.set_row_bounds(rows, np.where(base[rows], -np.inf, 1.0), np.ones(len(rows)))
        self._allowed, self._base_allowed = allowed, base

    def covers(self, units: Ints) -> Bools:
        """Whether each unit surely has a plan left: its base, or one patch over all that is barred of it."""
        barred, patches = ~self._base_allowed, self._patches
        needed = barred.reshape(len(self._splicer.base), -1).sum(axis=1)
        covered = needed == 0
        covered[patches.unit[self._allowed & (patches.blocks @ barred == needed[patches.unit])]] = True
        return np.asarray(covered[units])

    def solve(self, deadline: float) -> Mix | None:
        self._tidy()
        solution = self._solver.solve(deadline)
        if solution.point is None or solution.duals is None:
            return None
        weights, duals, splicer = solution.point, solution.duals * self._money, self._splicer
        pressed = np.zeros(self._shared, dtype=bool)
        pressed[self._which[(self._kind == TRADE) & (weights > TRADED)]] = True
        patched = weights[self._kind == PATCH]
        self._idle = np.where(patched > 0, 0, self._idle + 1)
        value = splicer.base_costs.sum() + self._money * self._solver.value()
        scale = max(min(abs(value), abs(splicer.base_costs.sum() + self._patches.cost @ patched)), 1.0)
        prices, block_prices = duals[self._blocks :] / self._mw, duals[: self._blocks]
        self._last = Mix(
            value, scale, prices, block_prices, pressed, weights, self._plans(patched)[:, ON].copy()
        )
        return self._last

    def point(self, mix: Mix, costs: bool = False) -> Floats:
        """The last mix in the model's columns. Those that only carry a unit's cost stay 0 unless `costs`."""
        lagrangian, base, units = self._lagrangian, self._splicer.base, self._lagrangian.units
        weights = np.pad(mix.weights, (0, len(self._kind) - len(mix.weights)))
        point, known = np.zeros(lagrangian.formulation.model.columns), self._kind == OTHER
        point[lagrangian.others[self._which[known]]] = self._mw * weights[known]
        weights = weights[self._kind == PATCH]
        units.write(point, self._plans(weights))
        if costs:
            used, weights = self._patches.select(weights > 0), weights[weights > 0]
            entries, plans = used.differences.tocoo(), base[used.unit].reshape(-1, base[0].size)
            plans[entries.row, entries.col % base[0].size] += entries.data
            units.write_costs(point, used.unit, plans.reshape(-1, *base.shape[1:]), weights)
            rest = 1 - np.bincount(used.unit, weights, len(base)).astype(float)
            units.write_costs(point, np.arange(len(base)), base, rest)
        return point

    def _plans(self, weights: Floats) -> Floats:
        base, used = self._splicer.base, np.flatnonzero(weights)
        return np.asarray(base + (self._patches.differences[used].T @ weights[used]).reshape(base.shape))

    def _losses(self, patches: Patches, mix: Mix) -> Floats:
        """Their reduced costs."""
        earnings = self._lagrangian.earnings(self._lagrangian.usable(mix.prices)).ravel()
        return np.asarray(patches.cost - patches.differences @ earnings - patches.blocks @ mix.block_prices)

    def _tidy(self) -> None:
        """Drop the patches that are furthest from being used, once they slow the solves."""
        most = PATCHES_PER_ROW * self._shared + len(self._splicer.base)
        if self._last is None or len(self._idle) <= 1.5 * most:
            return
        loss = self._losses(self._patches, self._last)
        idle = np.flatnonzero((self._idle >= IDLE_SOLVES) & (np.abs(loss) > PRICES_OUT * self._money))
        kept = np.ones(len(loss), dtype=bool)
        kept[idle[np.argsort(-loss[idle], kind="stable")[: len(loss) - most]]] = False
        columns = self._columns(PATCH)[~kept]
        self._solver.drop_columns(columns)
        self._kind, self._which = np.delete(self._kind, columns), np.delete(self._which, columns)
        self._patches, self._allowed, self._idle = (
            self._patches.select(kept),
            self._allowed[kept],
            self._idle[kept],
        )

    def _columns(self, kind: int) -> Ints:
        return np.flatnonzero(self._kind == kind)

    def _add_patches(self, patches: Patches) -> None:
        count = len(patches.unit)
        entries = patches.differences @ self._lagrangian.by_plan.T / self._mw
        bounds = np.zeros(count), np.full(count, MOST_WEIGHT)
        self._add(PATCH, np.full(count, ABSENT), patches.cost / self._money, bounds, entries, patches.blocks)
        self._patches += patches
        self._allowed = np.pad(self._allowed, (0, count), constant_values=True)
        self._idle = np.pad(self._idle, (0, count))

    def _add_others(self, wanted: Bools) -> int:
        others, mw = self._lagrangian.other_program, self._mw
        new = np.setdiff1d(np.flatnonzero(wanted), self._which[self._kind == OTHER], assume_unique=True)
        if len(new):
            bounds = others.lower[new] / mw, others.upper[new] / mw
            self._add(OTHER, new, others.cost[new] * mw / self._money, bounds, others.matrix[:, new].T)
        return len(new)

    def _add(
        self,
        kind: int,
        which: Ints,
        cost: Floats,
        bounds: tuple[Floats, Floats],
        shared: Sparse,
        blocks: Sparse = None,
    ) -> None:
        blocks = sparse.csr_array((len(cost), self._blocks)) if blocks is None else blocks
        self._solver.add_columns(
            cost, *bounds, sparse.hstack([blocks, sparse.csr_array(shared)], format="csr")
        )
        self._kind = np.pad(self._kind, (0, len(cost)), constant_values=kind)
        self._which = np.concatenate([self._which, which])
