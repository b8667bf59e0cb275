"""The hubs of a round with blocks: fractional statuses that get moments with the columns of their period."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..formulation.model import ONE, Model, assemble
from ..formulation.tight import Formulation
from .loop import fractional
from .moments import column_scale
from .products import Factors, Forms, bound_factors, multiply, row_factors

NEW_PER_PERIOD = 2
MOST_PER_PERIOD = 6
VIOLATED = 1e-6  # of a row scaled to a largest coefficient of 1

Moments = Callable[[Ints, Ints], Floats]


@dataclass(eq=False)
class Hub:
    unit: int
    period: int
    column: int
    added: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))


def choose_hubs(formulation: Formulation, on: Floats, hubs: list[Hub], most: int) -> list[Hub]:
    """The most fractional statuses of each period, weighted by what the unit costs to run."""
    fleet = formulation.fleet
    weight = (
        np.abs(fleet.cost_at_min) + np.abs(fleet.slope) * fleet.span + np.abs(fleet.tier_cost[:, :1]) + 1e-9
    )
    score = np.minimum(on, 1 - on) * weight * (fractional(on) & (fleet.count == 1))
    room = np.full(on.shape[1], MOST_PER_PERIOD)
    for hub in hubs:
        score[hub.unit, hub.period] = 0.0
        room[hub.period] -= 1
    rank = np.argsort(np.argsort(-score, axis=0, kind="stable"), axis=0)
    units, periods = np.nonzero((score > 0) & (rank < np.minimum(room, NEW_PER_PERIOD)))
    best = np.argsort(-score[units, periods], kind="stable")[:most]
    return [
        Hub(int(g), int(t), int(formulation.on[g, t]))
        for g, t in zip(units[best], periods[best], strict=True)
    ]


@dataclass(frozen=True)
class Scope:
    """The rows Y w - y >= 0 of (12) around one period, over the columns whose moments a hub gets."""

    columns: Ints
    factors: Factors
    name: Ints  # identifies a row from one round to the next
    essential: Bools  # bounds the new moments, so it comes in with them


class Scopes:
    """Builds the scopes of one round."""

    def __init__(self, formulation: Formulation, model: Model, rows: Ints) -> None:
        self._model = model
        self._rows = rows
        self._factors = row_factors(model, self._rows)
        self._pattern = abs(self._factors.matrix)
        self._scale = column_scale(model)
        self._free = model.lower < model.upper
        self._lifted = self._free.copy()
        self._lifted[formulation.curves.excess[formulation.curves.quadratic]] = False
        self._lifted[formulation.matches.column] = False
        self._lifted[[formulation.switches.start, formulation.switches.stop]] = False
        self._line = np.isin(self._rows, formulation.lines.rows)
        self._built: dict[int, Scope] = {}

    def around(self, hub: Hub) -> Scope:
        if hub.period not in self._built:
            self._built[hub.period] = self._build(hub.period)
        return self._built[hub.period]

    def _build(self, period: int) -> Scope:
        model = self._model
        inside = self._lifted & (model.period == period)
        touched = np.flatnonzero(self._pattern @ inside > 0)
        rows = self._factors[touched]
        entries = rows.matrix.tocoo()
        row, column, coefficient = entries.row, entries.col, entries.data
        # A column outside the scope has no moment: it is replaced by its most favourable bound.
        ends = coefficient * np.stack([model.lower[column], model.upper[column]])
        kept = inside[column]
        terms = [(row, np.where(kept, column, ONE), np.where(kept, coefficient, ends.max(axis=0)))]
        matrix = assemble(terms, len(rows), model.columns)
        exact = np.bincount(row, ~kept & self._free[column], len(rows)) == 0
        least = np.bincount(row, np.where(kept, ends.min(axis=0), ends.max(axis=0)), len(rows))
        useful = np.where(rows.equality, exact, least < -1e-9)

        columns = np.flatnonzero(inside)
        capped = columns[~model.implied_upper[columns]]
        factors = Factors(matrix, rows.equality)[useful]
        factors = factors + bound_factors(model, columns, False) + bound_factors(model, capped, True)
        size = abs(factors.matrix @ sparse.diags_array(self._scale)).max(axis=1).toarray().ravel()
        normalised = sparse.csr_array(sparse.diags_array(1 / size) @ factors.matrix)
        name = np.concatenate([3 * self._rows[touched[useful]], 3 * columns + 1, 3 * capped + 2])
        essential = np.ones(len(name), dtype=bool)
        essential[: useful.sum()] = ~self._line[touched[useful]]
        return Scope(columns, Factors(normalised, factors.equality), name, essential)


def hub_products(hub: Hub, scope: Scope, point: Floats, moments: Moments) -> tuple[int, Forms]:
    """(14c) for one hub: x (Y w - y) >= 0 and (1 - x)(Y w - y) >= 0. Also counts the violated."""
    factors, width = scope.factors, len(point)
    given_on = np.zeros(width)
    columns = np.append(scope.columns, ONE)
    given_on[columns] = moments(np.full(len(columns), hub.column), columns)
    slack, when_on = factors.matrix @ point, factors.matrix @ given_on
    value = np.stack([when_on, slack - when_on])
    violated = np.where(factors.equality, np.abs(value), -value) > VIOLATED
    name = 2 * scope.name + np.arange(2)[:, None]
    # An equality times 1 - x follows from the equality and its product with x.
    candidate = ~np.isin(name, hub.added) & ~(factors.equality & (np.arange(2)[:, None] == 1))
    side, row = np.nonzero(candidate & (violated | scope.essential | (slack < VIOLATED)))
    hub.added = np.concatenate([hub.added, name[side, row]])
    own = np.arange(len(row))
    linear = assemble([(own, hub.column, 1.0 - 2 * side), (own, ONE, side)], len(row), width)
    status = Factors(linear, np.zeros(len(row), dtype=bool))
    return int((violated & candidate).sum()), multiply(status, factors[row])
