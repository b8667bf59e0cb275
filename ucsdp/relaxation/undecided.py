"""The undecided part of the fleet: what is left of the program once statuses are fixed, as one warm LP."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Sparse, take
from ..formulation.model import widened
from ..solvers.cutting import CuttingSolver
from ..solvers.highs import LinearSolver
from ..solvers.program import Program, Status
from ..solvers.reduction import Reduced, reduce
from .bound import proves_infeasible, safe_bound
from .pool import CutPool, Rows

SLACK = 1e-6


@dataclass(frozen=True)
class Restriction:
    """The model's program with narrower bounds. It holds every schedule that costs less than `cap`."""

    program: Program
    cap: float = np.inf


@dataclass(frozen=True)
class Solved:
    """A certified bound, which is infinite where there is proved to be no point."""

    bound: float
    point: Floats | None = None
    duals: Floats | None = None


class Undecided:
    """The open columns and totals of a restriction, with the pool's cuts. Its bounds hold up to `cap`.

    Points are over `columns`, which lists each column's place among the totals and the model's columns.
    """

    def __init__(self, pool: CutPool, reduced: Reduced, cap: float, duals: Floats) -> None:
        model = pool.formulation.model
        self.pool, self.cap = pool, min(cap, pool.cap)
        self.program, self.columns, self._fixed = reduced.program, reduced.columns, reduced.fixed
        self._model_rows, self._model_upper = model.rows, model.upper.copy()
        self._is_cut = np.zeros(len(reduced.rows), dtype=bool)
        self._held = self.program.lower, self.program.upper
        balance = pool.formulation.system.balance
        self._balance = np.where(
            np.isin(balance, reduced.rows), np.searchsorted(reduced.rows, balance), ABSENT
        )
        self.solver = CuttingSolver(self.program)
        self.solver.start_from(self.program, duals)
        self._append(self.narrowed(pool.cuts), np.inf, cuts=True)

    @classmethod
    def of(
        cls, pool: CutPool, restriction: Restriction, duals: Floats, deadline: float
    ) -> "Undecided | None":
        """It starts from order 0's `duals`. None if the restriction seems to have no point."""
        switches, whole = pool.formulation.switches, restriction.program.integer.copy()
        whole[switches.start] = whole[switches.stop] = True
        reduced = reduce(pool.totals.program(replace(restriction.program, integer=whole)))
        if reduced is None:
            return None
        model, more = pool.formulation.model, (0, pool.totals.count)
        shared = np.pad(model.shared, more)[reduced.rows]
        duals = np.pad(model.padded(duals), more)[reduced.rows]
        if not duals[~shared].any():
            duals = _completed(reduced.program, duals, shared, deadline)
        return cls(pool, reduced, restriction.cap, duals)

    def twin(self) -> "Undecided":
        """The same program with a solver of its own, which another thread can use. Neither may gain cuts."""
        other = copy(self)
        other.solver, other._held = CuttingSolver(self.program), (self.program.lower, self.program.upper)
        return other

    @property
    def cuts(self) -> Rows:
        return Rows(self.program.matrix[self._is_cut], self.program.row_lower[self._is_cut])

    @property
    def lasting(self) -> Program:
        """The program to derive cuts from. An overload's upper bound rises with new rows, so it has none."""
        overload = self.pool.formulation.lines.overload
        growing = np.isin(self.columns, self.pool.totals.count + overload[overload != ABSENT])
        return replace(self.program, upper=np.where(growing, np.inf, self.program.upper))

    @property
    def model_rows(self) -> Program:
        """`lasting`, without the cuts."""
        return self.lasting.with_rows(~self._is_cut)

    def expand(self, point: Floats) -> Floats:
        """A point in the model's columns."""
        whole = self._fixed.copy()
        whole[self.columns[: len(point)]] = point
        return whole[self.pool.totals.count :]

    def prices(self, duals: Floats) -> Floats:
        """The size of the price of energy in each period, summed over the islands."""
        return (
            np.asarray(np.abs(take(duals, self._balance)).sum(axis=0))
            if len(duals)
            else 0.0 * self._balance[0]
        )

    def narrowed(self, rows: Rows) -> Rows:
        """Rows over the totals and the model's columns, with the fixed ones moved to the right side."""
        matrix = widened(rows.matrix, len(self._fixed))
        return Rows(matrix[:, self.columns], rows.least - matrix @ self._fixed)

    def add(self, cuts: Rows) -> None:
        matrix = cuts.matrix
        shape = (len(cuts), len(self._fixed))
        placed = sparse.csr_array((matrix.data, self.columns[matrix.indices], matrix.indptr), shape=shape)
        self.pool.add(Rows(placed, cuts.least), self.cap)
        self._append(cuts, np.inf, cuts=True)

    def age(self, point: Floats) -> None:
        """Age the cuts that are slack at the last solution, and drop the old ones."""
        old = np.flatnonzero(self._is_cut)[self.pool.age(self.cuts.slack(point) > SLACK)]
        if len(old):
            self.solver.delete_rows(old)
            kept = np.delete(np.arange(len(self._is_cut)), old)
            self.program, self._is_cut = self.program.with_rows(kept), self._is_cut[kept]

    def catch_up(self) -> bool:
        """Take over the tangents, line rows and overloads that the model has gained. Returns whether any."""
        model, totals = self.pool.formulation.model, self.pool.totals
        if model.rows == self._model_rows:
            return False
        known, new = len(self._model_upper), slice(self._model_rows, None)
        cost, lower, upper = model.cost[known:], model.lower[known:], model.upper[known:]
        self.solver.add_columns(cost, lower, upper)
        self._held = np.concatenate([self._held[0], lower]), np.concatenate([self._held[1], upper])
        no_entries: Sparse = sparse.csr_array((len(self._is_cut), len(cost)))
        program = self.program.with_columns(no_entries, cost, lower, upper) if len(cost) else self.program
        self.columns = np.concatenate([self.columns, totals.count + np.arange(known, model.columns)])
        self._fixed = np.pad(self._fixed, (0, len(cost)))
        rise = np.pad(model.upper[:known] - self._model_upper, (totals.count, len(cost)))
        self.program = replace(program, upper=program.upper + rise[self.columns])

        rows = self.narrowed(Rows(totals.shifted(model.matrix[new]), np.zeros(model.rows - self._model_rows)))
        self._append(Rows(rows.matrix, model.row_lower[new] + rows.least), model.row_upper[new] + rows.least)
        self._model_rows, self._model_upper = model.rows, model.upper.copy()
        return True

    def solve(self, deadline: float, within: Program | None = None, enough: float = np.inf) -> Solved:
        """`within` is the program with narrower bounds. A bound past `enough` may come without a point."""
        program, solver = within or self.program, self.solver
        changed = np.flatnonzero((program.lower != self._held[0]) | (program.upper != self._held[1]))
        solver.set_bounds(changed, program.lower[changed], program.upper[changed])
        self._held = program.lower, program.upper
        solution = solver.solve(deadline, certify=True, enough=enough)
        if solution.status is Status.INFEASIBLE:
            return Solved(np.inf if proves_infeasible(program, solution) else -np.inf)
        return Solved(safe_bound(program, solution), solution.point, solution.duals)

    def _append(self, rows: Rows, upper: Floats | float, cuts: bool = False) -> None:
        if not len(rows):
            return
        matrix, most = widened(rows.matrix, len(self.columns)), np.broadcast_to(upper, len(rows))
        self.solver.add_rows(matrix, rows.least, most)
        longer = self.program.with_floors(matrix, rows.least)
        self.program = replace(longer, row_upper=np.concatenate([self.program.row_upper, most]))
        self._is_cut = np.pad(self._is_cut, (0, len(rows)), constant_values=cuts)


def _completed(program: Program, prices: Floats, shared: Bools, deadline: float) -> Floats:
    """The shared rows' prices with the duals of the units' own rows at them, which come cheaply."""
    apart = replace(program, cost=program.cost - program.matrix.T @ prices).with_rows(~shared)
    duals, own = prices.copy(), LinearSolver(apart, presolve="off").solve(deadline).duals
    if own is not None:
        duals[~shared] = own
    return duals
