"""The master: the whole horizon as a linear or integer program, in which cuts stand for the grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints, Sparse, take
from ..formulation.totals import Totals
from ..progress import Progress
from ..relaxation.bound import proves_infeasible, safe_bound
from ..relaxation.order_zero import first_tangents, refine_tangents
from ..relaxation.pool import Rows
from ..search.box import Box
from ..search.dispatch import Commitment
from ..solvers.cutting import CuttingSolver
from ..solvers.highs import LinearSolver, Search, solve_integer
from ..solvers.program import Program, Solution, Status
from ..solvers.reduction import reduce
from .pool import Pool
from .problem import Problem

AT_ONCE = 2  # cuts that a period takes from the pool between two solves
OLDEST = 4  # solves in a row that a cut may be slack in before it goes back to the pool
GRACE = 12  # and so many more if it has bound at a commitment
MOST_PASSES = 100
INTERIOR = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-6}
INTERIOR_PASSES, INTERIOR_AT_ONCE = 2, 8
FINEST_MW, COARSEST_MW = 1e-5, 0.01


@dataclass(frozen=True)
class Relaxed:
    """A solution of the linear program. `program` and `duals` leave out the pool's cuts."""

    program: Program
    point: Floats
    duals: Floats
    prices: Floats  # ports x periods
    value: float


class Master:
    """If `proving`, it takes only proved cuts, and its bounds are valid."""

    def __init__(self, problem: Problem, pool: Pool, progress: Progress, proving: bool) -> None:
        self._problem, self._pool, self._progress, self._proving = problem, pool, progress, proving
        first_tangents(problem.formulation)
        self.program = self._held = problem.model.program()
        self._solver = CuttingSolver(self.program)
        self._model_row: Ints = np.arange(problem.model.rows)
        self._key: Ints = np.full(problem.model.rows, ABSENT)
        self._age: Ints = np.zeros(problem.model.rows, dtype=np.int64)
        self._coarsest_mw = COARSEST_MW
        self.bound = -np.inf
        """Of the last linear program: certified, and infinite if it is proved to have no point."""
        self._add_cuts(np.arange(len(pool.weights[: problem.grid.network.islands]) * problem.periods))

    def relax(self, fixed: Commitment | Box | None = None, deadline: float | None = None) -> Relaxed | None:
        """Solve the linear program, with every cut and tangent that it needs. None if no point is found."""
        self._catch_up()
        deadline = self._progress.deadline if deadline is None else deadline
        for _ in range(MOST_PASSES):
            program = self._fixing(self.program, fixed)
            changed = np.flatnonzero(
                (program.lower != self._held.lower) | (program.upper != self._held.upper)
            )
            self._solver.set_bounds(changed, program.lower[changed], program.upper[changed])
            self._held, solution = program, self._solver.solve(deadline, certify=True)
            if solution.status in (Status.STOPPED, Status.FAILED) and not self._progress.expired:
                self._solver = CuttingSolver(program)  # its basis and settings would stall the next solve too
            if solution.point is None or solution.duals is None:
                empty = solution.status is Status.INFEASIBLE and proves_infeasible(program, solution)
                self.bound = np.inf if empty else -np.inf
                return None
            point, duals = solution.point, solution.duals
            if not self.tighten(point, lasting=False):
                break
        self.bound = safe_bound(program, solution)
        if fixed is not None:
            self._age[np.flatnonzero(duals)] = np.minimum(self._age[np.flatnonzero(duals)], -GRACE)
        return self._relaxed(fixed, point, np.pad(duals, (0, len(self._key) - len(duals))))

    def relax_inside(self) -> Relaxed | None:
        """As `relax`, by an interior method, for the dense rows of whole periods.

        On those, the simplex method is slow, and its prices are extreme. It gives up if either stalls.
        """
        self._catch_up()
        found: tuple[Program, Solution, Floats, Floats] | None = None
        for _ in range(INTERIOR_PASSES):
            solution = LinearSolver(self.program, **INTERIOR).solve(self._progress.step_deadline())
            if solution.point is None or solution.duals is None:
                break
            found = self.program, solution, solution.point, solution.duals
            if not self.tighten(solution.point, at_once=INTERIOR_AT_ONCE):
                break
        if found is None:
            return self.relax(deadline=self._progress.step_deadline())
        program, solution, point, duals = found
        self.bound = safe_bound(program, solution)
        return self._relaxed(None, point, np.pad(duals, (0, len(self._key) - len(duals))))

    def tighten(self, point: Floats, lasting: bool = True, at_once: int = AT_ONCE) -> int:
        """Add the cuts and tangents that a point violates by enough to matter. Returns how many."""
        problem, allowance = self._problem, self.allowance(point)
        shortfall = self._pool.shortfall(point)
        shortfall.flat[self._key[self._key != ABSENT]] = 0.0
        if self._proving:
            shortfall[~self._pool.proved] = 0.0
        worst = np.argsort(-shortfall, axis=0, kind="stable")[:at_once]
        keys = (worst * problem.periods + np.arange(problem.periods)).ravel()
        keys = keys[shortfall.flat[keys] > self.tolerance_mw(point)]
        self._add_cuts(keys)
        if len(keys) and lasting:
            self._age[-len(keys) :] = -GRACE
        tangents = refine_tangents(problem.formulation, point, allowance)
        self._catch_up()
        return len(keys) + tangents

    def allowance(self, point: Floats) -> float:
        """The error in money that is of no concern yet."""
        progress, value = self._progress, abs(self.program.value(point))
        open_gap = min(progress.upper - progress.lower, 0.01 * value)
        return max(min(progress.allowance, progress.target_gap * max(value, 1.0)), 0.1 * open_gap)

    def tolerance_mw(self, point: Floats) -> float:
        problem = self._problem
        worth_mw = 0.02 * self.allowance(point) / (problem.periods * problem.usual_price)
        return max(min(worth_mw, self._coarsest_mw), FINEST_MW)

    def sharpen(self, missed_mw: float) -> bool:
        """Heed the slightest cuts from now on, if ignoring them may have let a commitment miss by so much."""
        if not missed_mw < 2 * self._coarsest_mw:
            return False
        self._coarsest_mw = 0.0
        return True

    def add(self, rows: Rows, lasting: bool = False) -> None:
        """Cuts that are not the pool's. Unless `lasting`, they are dropped once they have long been slack."""
        self._append(rows.matrix, rows.least, np.inf, ABSENT, ABSENT)
        self._age[len(self._age) - len(rows) :] = -(10**9) * lasting

    def forget(self, point: Floats) -> None:
        """Count a solve against each cut that is slack at its point, and drop those that long have been."""
        slack = self.program.matrix @ point - self.program.row_lower > 1e-6
        self._age = np.where(
            self._model_row == ABSENT, np.where(slack, self._age + 1, np.minimum(self._age, 0)), 0
        )
        kept = self._age <= OLDEST
        self._solver.delete_rows(np.flatnonzero(~kept))
        self.program = self.program.with_rows(kept)
        self._model_row, self._key, self._age = self._model_row[kept], self._key[kept], self._age[kept]

    def branch(
        self, search: Search, start: Floats | None, narrow: Callable[[Program], Program] | None = None
    ) -> Solution:
        """Branch and bound, from the whole numbers of the point `start`."""
        self._catch_up()
        totals = Totals(self._problem.formulation)
        program = narrow(self.program) if narrow else self.program
        extended = totals.program(program)
        if np.any(program.integer != self.program.integer):  # totals of fractions are not whole
            extended.integer[: totals.count] = False
        reduced = reduce(extended)
        if reduced is None:
            return Solution(Status.INFEASIBLE)
        if start is not None:
            search = replace(search, start=totals.extend(start)[reduced.columns])
        found = solve_integer(reduced.program, search)
        return (
            found
            if found.point is None
            else replace(found, point=reduced.expand(found.point)[totals.count :])
        )

    def commitment(self, point: Floats) -> Commitment:
        formulation, whole = self._problem.formulation, np.round(point) + 0.0
        return Commitment(whole[formulation.on], take(whole, formulation.modes))

    def _fixing(self, program: Program, fixed: Commitment | Box | None) -> Program:
        return program if fixed is None else self._problem.narrowed(program, fixed)

    def _relaxed(self, fixed: Commitment | Box | None, point: Floats, duals: Floats) -> Relaxed:
        problem, is_cut = self._problem, self._key != ABSENT
        cut, t = np.divmod(self._key[is_cut], problem.periods)
        by_cut = sparse.csr_array((duals[is_cut], (t, cut)), shape=(problem.periods, len(self._pool.weights)))
        # With statuses fixed, cuts that rest on whole statuses add nothing but terms.
        kept = ~is_cut if fixed is None else self._model_row != ABSENT
        program = self._fixing(self.program.with_rows(kept), fixed)
        prices = (by_cut @ self._pool.weights).T
        return Relaxed(program, point, duals[kept], prices, program.value(point))

    def _add_cuts(self, keys: Ints) -> None:
        rows = self._pool.rows(keys, self.program)
        self._append(rows.matrix, rows.least, np.inf, ABSENT, keys)

    def _catch_up(self) -> None:
        """Take over the tangents that the model has gained."""
        model = self._problem.model
        new = np.arange(self._model_row.max(initial=-1) + 1, model.rows)
        self._append(model.matrix[new], model.row_lower[new], model.row_upper[new], new, ABSENT)

    def _append(
        self, matrix: Sparse, lower: Floats, upper: Floats | float, model_row: Ints | int, key: Ints | int
    ) -> None:
        if not (count := len(lower)):
            return
        most = np.broadcast_to(upper, count)
        self._solver.add_rows(matrix, lower, most)
        longer = self.program.with_floors(matrix, lower)
        self.program = replace(longer, row_upper=np.concatenate([self.program.row_upper, most]))
        self._model_row = np.concatenate([self._model_row, np.broadcast_to(model_row, count)])
        self._key = np.concatenate([self._key, np.broadcast_to(key, count)])
        self._age = np.pad(self._age, (0, count))
