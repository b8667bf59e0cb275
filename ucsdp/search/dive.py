"""Schedules for a large fleet: round the heaviest statuses, solve the linear program again, repeat.

Unlike a search among the fractional statuses alone, it lets other units make up for each rounding.
"""

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints
from ..formulation.model import Kind
from ..progress import Progress
from ..relaxation.loop import fractional
from ..solvers.highs import LinearSolver
from ..solvers.priced import PricedSolver
from ..solvers.program import Program
from ..solvers.reduction import reduce
from .space import Space

WHOLE = 1e-6
BUDGET = 0.6  # of the gap that was asked for: roundings that cost less are taken without a second look
ROUND_UP = 0.25  # a unit too many usually costs less than a unit too few
ATTEMPTS = 4
LEAST_UNITS = 100  # in a smaller fleet no unit makes up for another cheaply, and a search does better


def suits(space: Space) -> bool:
    return space.root.settled is not None and space.formulation.fleet.shape[0] >= LEAST_UNITS


def dive_from_root(space: Space, on: Floats) -> None:
    """Order 0's settled columns are left alone, except on units that have a fractional status in `on`."""
    if space.incumbent.best is not None:
        return
    model, settled = space.formulation.model, space.root.settled
    assert settled is not None
    undecided = np.flatnonzero(fractional(on).any(axis=1))
    fixed = np.flatnonzero(~np.isnan(settled) & ~np.isin(model.unit[: len(settled)], undecided))
    for attempt in range(ATTEMPTS):
        missed_rows = dive(space, model.program().fixing(fixed, settled[fixed]), careful=attempt > 0)
        if space.progress.done or (attempt and (space.incumbent.best is not None or not missed_rows)):
            return


def dive(space: Space, program: Program, careful: bool = True) -> bool:
    """Offer the schedule that a dive ends on. Returns whether it showed that the program lacked rows."""
    formulation, progress, duals = space.formulation, space.progress, space.root.duals
    system = formulation.model.kind == Kind.SYSTEM
    reduced = reduce(program, system)
    if reduced is None or duals is None:
        return False
    duals = formulation.model.padded(duals)
    solver = PricedSolver(reduced.program, system[reduced.rows], duals[reduced.rows], progress.deadline)
    unit = formulation.model.unit[reduced.columns]
    size = np.append(np.abs(formulation.fleet.p_max).max(axis=1), 0.0) + 1.0
    point = _Dive(reduced.program, solver, progress).run(size[unit], unit, careful)
    if point is None:
        return False
    point = reduced.expand(point)
    space.offer(point, "recovery")
    return not progress.done and space.refine(point) > 0


class _Dive:
    def __init__(self, program: Program, solver: LinearSolver, progress: Progress) -> None:
        self._program, self._progress, self._deadline = program, progress, progress.deadline
        self._solver = solver
        self._lower, self._upper = program.lower.copy(), program.upper.copy()

    def run(self, weight: Floats, unit: Ints, careful: bool) -> Floats | None:
        """Rounds twice as many units at once after each cheap step, and one at a time after a dear one.

        Unless `careful`, any feasible step counts as cheap: that is ten times as quick, and often enough.
        """
        program, batch, tolerance = self._program, 1, None
        point = self._solver.solve(self._deadline).point
        while point is not None:
            if program.value(point) >= self._progress.upper:
                return None
            distance = np.abs(point - np.round(point)) * program.integer
            columns = np.flatnonzero(distance > WHOLE)
            if not len(columns):
                break
            columns = columns[np.argsort(-(weight * (distance + 0.1))[columns], kind="stable")]
            first = np.unique(np.where(unit == ABSENT, -np.arange(len(unit)) - 1, unit)[columns], True)[1]
            tolerance = tolerance or BUDGET * self._progress.allowance / len(first)
            columns = columns[np.sort(first)[:batch]]
            value, cost = point[columns], program.value(point)
            up = value % 1 > ROUND_UP
            near = self._trial(columns, value, up)
            if near is not None and (not careful or self._cost(near) <= cost + tolerance * len(columns)):
                point, batch = near, 2 * batch
            elif len(columns) > 1:
                self._solver.set_bounds(columns, self._lower[columns], self._upper[columns])
                batch = 1
                continue
            else:
                far = self._trial(columns, value, ~up)
                point, up = (far, ~up) if self._cost(far) < self._cost(near) else (near, up)
            self._lower[columns], self._upper[columns] = self._bounds(columns, value, up)
            self._solver.set_bounds(columns, self._lower[columns], self._upper[columns])
        return point

    def _trial(self, columns: Ints, value: Floats, up: Bools) -> Floats | None:
        self._solver.set_bounds(columns, *self._bounds(columns, value, up))
        return self._solver.solve(self._deadline).point

    def _bounds(self, columns: Ints, value: Floats, up: Bools) -> tuple[Floats, Floats]:
        lower, upper = self._lower[columns], self._upper[columns]
        return np.where(up, np.ceil(value), lower), np.where(up, upper, np.floor(value))

    def _cost(self, point: Floats | None) -> float:
        return np.inf if point is None else self._program.value(point)
