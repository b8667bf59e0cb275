"""The decomposition's master: order 0 over the columns on which the units' responses differ."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints
from ..formulation.model import Kind, Model, assemble
from ..formulation.tight import Formulation
from ..solvers.priced import PricedSolver
from ..solvers.reduction import reduce


@dataclass(frozen=True)
class Master:
    point: Floats
    value: float
    prices: Floats
    pressed: Bools  # the system's rows that it could meet only at the edge of their box


def system_rows(model: Model) -> Ints:
    return np.flatnonzero(model.kind == Kind.SYSTEM)


def agreed(formulation: Formulation, points: list[Floats]) -> Floats:
    """The value of each unit's column that is the same in all `points`; NaN for the other columns."""
    model, curves = formulation.model, formulation.curves
    seen = np.stack([np.pad(point, (0, model.columns - len(point))) for point in points])
    low, high = seen.min(axis=0), seen.max(axis=0)
    agreed = (high - low < 1e-7) & (model.unit != ABSENT)
    # A cost follows its output, and later tangents may have raised a quadratic's.
    follows = curves.quadratic | (curves.excess != ABSENT) & ~agreed[formulation.above]
    agreed[curves.excess[follows]] = False
    return np.where(agreed, low, np.nan)


def solve_master(
    formulation: Formulation, points: list[Floats], duals: Floats, width: Floats, deadline: float
) -> Master | None:
    """Its prices stay within `width` of the system's `duals`."""
    model, values = formulation.model, agreed(formulation, points)
    fixed, rows = np.flatnonzero(~np.isnan(values)), system_rows(model)
    program, duals = model.program().fixing(fixed, values[fixed]), model.padded(duals)
    centre = duals[rows]

    # Buying a row's shortfall at the top of its box, or selling at the bottom, keeps the price inside.
    count, total = len(rows), model.columns
    trade = assemble(
        [(rows, np.arange(count), 1.0), (rows, count + np.arange(count), -1.0)], model.rows, 2 * count
    )
    most = 1 + abs(model.matrix[rows]) @ np.maximum(-model.lower, model.upper)
    most += np.abs(np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)[rows])
    limit = np.concatenate(
        [most * np.isfinite(model.row_lower[rows]), most * np.isfinite(model.row_upper[rows])]
    )
    cost = np.concatenate([centre + width, width - centre])
    relaxed = replace(program, integer=np.zeros(total, dtype=bool))
    program = relaxed.with_columns(trade, cost, np.zeros(2 * count), limit)
    system = model.kind == Kind.SYSTEM
    reduced = reduce(program, system)
    if reduced is None:
        return None
    solution = PricedSolver(reduced.program, system[reduced.rows], duals[reduced.rows], deadline).solve(
        deadline
    )
    if solution.point is None or solution.duals is None:
        return None
    point, duals = reduced.expand(solution.point), np.zeros(model.rows)
    duals[reduced.rows] = solution.duals
    pressed = point[total:].reshape(2, count).sum(axis=0) > 1e-6
    return Master(point[:total], program.value(point), duals[rows], pressed)
