"""The core: the plans that units have lately answered with, mixed so that they nearly meet the shared rows.

The mix minimises an augmented Lagrangian, in which each row's price rises with its shortfall. Only a unit
with several plans and a column near its price take any work, which grows in step with the shared rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse
from .descent import CENTRE, LOWER, PRICE, STIFFNESS, UPPER, VALUE, Columns, descend
from .kernel import load
from .lagrangian import Lagrangian, Pass
from .settings import Settings
from .unit import ON
from .units import ROUNDING


@dataclass(frozen=True)
class Plans:
    """Sorted by unit. Each is stated by how it differs from its unit's first plan."""

    unit: Ints
    cost: Floats
    on: Bools  # plans x periods
    entries: Sparse  # plans x the entries of all units' plans
    activity: Sparse  # plans x shared rows
    weight: Floats
    idle: Ints  # passes since it last had any weight

    def __getitem__(self, chosen: Ints | Bools) -> "Plans":
        return Plans(*(part[chosen] for part in vars(self).values()))

    def __add__(self, other: "Plans") -> "Plans":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        both = Plans(
            *(sparse.vstack(two, "csr") if sparse.issparse(two[0]) else np.concatenate(two) for two in pairs)
        )
        return both[np.argsort(both.unit, kind="stable")]


@dataclass(frozen=True)
class Mix:
    prices: Floats
    value: float  # its cost, and what it lacks in each row at that row's price
    scale: float  # the money that a gap is a share of: bids and penalties may swell the value far beyond it
    missed: float  # the worth of all that it lacks or has to spare
    doubt: float  # the part of that which comes from the last move of the prices
    stuck: bool  # whether some row is as short as before, so that its price has far to go
    on: Floats  # units x periods


class Core:
    """Its arrays are replaced and never changed, so a shallow copy keeps its state."""

    def __init__(self, lagrangian: Lagrangian, first: Pass, level: float, settings: Settings) -> None:
        self._lagrangian, self._level, self._settings = lagrangian, level, settings
        self._base, self._base_cost = first.responses.plans, first.responses.cost(first.earnings)
        self._origin = self._centre = self._usual = self._stiffness = self._short = self._still = np.empty(0)
        self._by_entry: Sparse = sparse.csr_array((self._base.size, 0))
        self._program, self._by_other = lagrangian.other_program, lagrangian.other_program.matrix.T.tocsr()
        known = len(first.reduced_cost)
        self._values = np.where(
            first.reduced_cost < 0, self._program.upper[:known], self._program.lower[:known]
        )
        self._mix: Mix | None = None
        self._lagging = False
        self.plans = self._plans_of(first, np.arange(len(self._base)), 1.0)
        self._catch_up()
        self._centre = lagrangian.usable(first.prices)

    def add(self, answer: Pass) -> None:
        """Take in the plans that beat those of their unit, and drop those that have long been idle."""
        self._catch_up()
        plans, prices, settings = self.plans, self._lagrangian.usable(answer.prices), self._settings
        if mix := self._mix:
            self._lagging = mix.value - answer.bound > settings.lagging[0] * mix.missed
        known = np.minimum.reduceat(plans.cost - plans.activity @ prices, self._first[:-1])
        known += self._base_cost - np.einsum("ult,ult->u", self._base, answer.earnings)
        better = answer.responses.net_cost < known - ROUNDING * (np.abs(known) + np.abs(self._base_cost))
        kept = plans[plans.idle < settings.idle_passes]
        self.plans = kept + self._plans_of(answer, np.flatnonzero(better), 0.0)

    def restrict(self, answer: Pass) -> None:
        """Drop the plans that break the statuses of a pass. Their weight goes to the pass's plans."""
        self._catch_up()
        plans, must, may = self.plans, answer.statuses.must, answer.statuses.may
        broken: Bools = np.any((plans.on < must[plans.unit]) | (plans.on > may[plans.unit]), axis=1)
        units = np.unique(plans.unit[broken])
        freed = np.bincount(plans.unit, plans.weight * broken).astype(float)[units]
        self.plans = plans[~broken] + self._plans_of(answer, units, freed)
        self._stiffness = np.maximum(self._stiffness, self._settings.restricted_stiffness * self._usual)
        self._lagging, self._short = False, 0 * self._short

    def solve(self, accuracy: float) -> Mix:
        """Descend from the last mix, and move the centre toward the prices that result."""
        self._catch_up()
        plans, others, settings = self.plans, self._program, self._settings
        # A penalty is a little cheaper here, so that a price which pays for it never pays too much.
        cost = np.where(others.lower == 0, others.cost - accuracy * np.maximum(others.cost, 0), others.cost)
        weights = _packed(plans.activity, plans.cost, 0.0, 1.0, plans.weight)
        values = _packed(self._by_other, cost, others.lower, others.upper, self._values)
        rows = np.zeros((len(self._centre), 6))
        rows[:, STIFFNESS] = stiffness = self._stiffness
        rows[:, LOWER], rows[:, UPPER] = stiffness * others.row_lower, stiffness * others.row_upper
        activity = self._origin + plans.activity.T @ plans.weight + others.matrix @ self._values
        rows[:, CENTRE] = self._centre - stiffness * activity
        work = np.dot(settings.sweeps, [self._base[:, ON].size, plans.activity.nnz + others.matrix.nnz])
        least_gain = 1e-3 * accuracy * abs(self._base_cost.sum())
        load(entry=descend)(weights, self._first, values, rows, int(work), least_gain)

        weight, self._values = weights.fields[:, VALUE].copy(), values.fields[:, VALUE].copy()
        self.plans = replace(plans, weight=weight, idle=np.where(weight > 0, 0, plans.idle + 1))
        prices = rows[:, PRICE].copy()
        move = prices - self._centre
        short = move / stiffness
        stuck = self._follow(move, short)
        supply = float(self._base_cost.sum() + plans.cost @ weight)
        value = supply + float(others.cost @ self._values + prices @ short)
        doubt = float(short @ move)
        missed = doubt + float(np.abs(short) @ np.abs(prices))
        by_unit = sparse.csr_array((weight, np.arange(len(weight)), self._first))
        self._mix = Mix(
            prices, value, max(min(abs(value), abs(supply)), 1.0), missed, doubt, stuck, by_unit @ plans.on
        )
        return self._mix

    def point(self) -> Floats:
        """The last mix in the model's columns."""
        change = self.plans.entries.T @ self.plans.weight
        return self._lagrangian.point(self._base + change.reshape(self._base.shape), self._values)

    def _follow(self, move: Floats, short: Floats) -> bool:
        """A stiff row is met sooner, but it slows the descent, and the bound then lags behind the mix."""
        settings = self._settings
        left = np.divide(short, self._short, out=np.ones(len(short)), where=self._short != 0)
        factor = np.where(self._short != 0, np.interp(left, *settings.stiffen), 1.0)
        if self._lagging:
            factor = np.minimum(factor, settings.lagging[1])
        share, size, faster = settings.stuck
        still = (np.abs(short - self._short) < share * np.abs(short)) & (np.abs(short) > size)
        stuck, self._still = still & (self._still > 0), still.astype(float)
        factor[stuck] = faster
        least, most = settings.stiffness_range
        self._stiffness = np.clip(self._stiffness * factor, least * self._usual, most * self._usual)
        self._centre, self._short = self._centre + settings.follow * move, short
        return bool(stuck.any())

    @property
    def _first(self) -> Ints:
        return np.searchsorted(self.plans.unit, np.arange(len(self._base) + 1))

    def _plans_of(self, answer: Pass, units: Ints, weight: Floats | float) -> Plans:
        plans, size = answer.responses.plans[units], self._base[0].size
        change = (plans - self._base[units]).reshape(len(units), size)
        plan, entry = np.nonzero(change)
        starts = np.searchsorted(plan, np.arange(len(units) + 1))
        packed = change[plan, entry], (units[plan] * size + entry).astype(np.int32), starts.astype(np.int32)
        entries = sparse.csr_array(packed, shape=(len(units), self._base.size))
        cost = answer.responses.net_cost[units] + np.einsum("ult,ult->u", plans, answer.earnings[units])
        idle, on = np.zeros(len(units), dtype=np.int64), plans[:, ON] > 0
        return Plans(
            units,
            cost - self._base_cost[units],
            on,
            entries,
            entries @ self._by_entry,
            np.full(len(units), weight),
            idle,
        )

    def _catch_up(self) -> None:
        """Take in the Lagrangian's new rows and other columns."""
        lagrangian, known = self._lagrangian, len(self._origin)
        others = lagrangian.other_program
        if others is not self._program:
            self._program, self._by_other = others, others.matrix.T.tocsr()
        self._values = np.append(self._values, others.lower[len(self._values) :])
        if known == len(lagrangian.rows):
            return
        new, plans = lagrangian.by_plan[known:], self.plans
        self._by_entry = lagrangian.by_plan.T.tocsr()
        activity = sparse.hstack([plans.activity, plans.entries @ new.T], format="csr")
        self.plans = replace(plans, activity=activity)
        self._origin = np.append(self._origin, new @ self._base.ravel())
        usual = self._settings.stiffness * self._level / _response(lagrangian, known)
        self._usual, self._stiffness = np.append(self._usual, usual), np.append(self._stiffness, usual)
        by_row = self._centre, self._short, self._still
        self._centre, self._short, self._still = (np.pad(own, (0, len(usual))) for own in by_row)


def _response(lagrangian: Lagrangian, first: int) -> Floats:
    """For each row from `first` on: about how far it moves when its price changes by 1 per MW."""
    model, others, columns = lagrangian.formulation.model, lagrangian.other_program, lagrangian.units.columns
    size_mw = np.maximum(np.abs(lagrangian.units.fleet.p_max).max(axis=1), 1e-3)
    by_entry = (model.upper - model.lower)[columns] ** 2 / size_mw[:, None, None]
    matrix = others.matrix[first:]
    span = np.where(
        model.implied_upper[lagrangian.others], 0.0, np.minimum(others.upper - others.lower, size_mw.sum())
    )
    response = lagrangian.by_plan[first:].power(2) @ by_entry.ravel() + matrix.power(2) @ span
    return np.asarray(np.where(response > 0, response, size_mw.mean()))


def _packed(matrix: Sparse, *fields: Floats | float) -> Columns:
    indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    return Columns(
        np.column_stack(np.broadcast_arrays(*fields)),
        matrix.indptr.astype(np.int32, copy=False),
        indices,
        matrix.data,
    )
