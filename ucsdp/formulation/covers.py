"""Knapsack rows on the statuses. They are sums of the model's rows, in the form that cuts are read from."""

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Sparse, take
from .model import assemble
from .tight import Formulation

FULL_MW = 1e-5  # a line or interface this near its limit is full


def covers(formulation: Formulation) -> tuple[Sparse, Floats]:
    """`matrix @ w >= least`: the units on reach demand plus reserve, and come down to demand."""
    model, periods, balance = formulation.model, formulation.on.shape[1], formulation.system.balance
    up, down = np.arange(periods), periods + np.arange(periods)
    sums = [(up, balance, 1), (up, formulation.reserves.rows, 1), (up, formulation.capacity, -1)]
    weights = assemble([*sums, (down, balance, -1)], 2 * periods, model.rows)
    least = weights @ np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)

    # Each continuous column that isn't a switch or a slack goes to its best bound.
    entries = (weights @ model.matrix).tocoo()
    row, column, coefficient = entries.row, entries.col, entries.data
    ends = coefficient * np.stack([model.lower[column], model.upper[column]])
    slack = (model.cost[column] > 0) & (model.lower[column] == 0)
    slack |= np.isin(column, formulation.system.bids.columns)  # what a dear bid leaves uncleared is slack too
    kept = np.where(model.unit[column] != ABSENT, ~model.implied_upper[column], slack)
    least = least - np.bincount(row, np.where(kept, 0.0, ends.max(axis=0)), len(least))
    binding = np.bincount(row, np.where(kept, ends.min(axis=0), 0.0), len(least)) < least - 1e-6
    knapsacks = assemble([(row, column, coefficient * kept)], len(least), model.columns)
    return knapsacks[binding], least[binding]


def pocket_covers(
    formulation: Formulation, point: Floats, sides: Floats | None = None
) -> tuple[Sparse, Floats]:
    """Likewise for each line and interface that is full at `point`: the units behind it cover the rest.

    `sides` may choose the rows instead: it is negative for a row's upper limit and positive for its lower.
    """
    model, system, capacity = formulation.model, formulation.system, formulation.capacity
    matrix, point = model.matrix, np.pad(point, (0, model.columns - len(point)))
    value, interfaces = matrix @ point, system.interfaces.rows
    rows = np.concatenate([system.lines.rows, interfaces[interfaces != ABSENT]])
    at_top, at_bottom = (np.abs(value - side)[rows] < FULL_MW for side in (model.row_upper, model.row_lower))
    if sides is not None:
        at_top, at_bottom = sides[rows] < 0, sides[rows] > 0
    rows, sign = rows[at_top | at_bottom], np.where(at_top, -1.0, 1.0)[at_top | at_bottom]
    own, balance = np.arange(len(rows)), system.balance.ravel()
    if not len(rows):
        return matrix[rows], np.empty(0)
    island = balance[(abs(matrix[rows]) @ abs(matrix[balance]).T).argmax(axis=1)]

    # Output between its limits weakens a cut, so the balance is added to cancel as much of it as it can.
    above, limited = formulation.above, (capacity != ABSENT) & (formulation.above != ABSENT)
    inside = np.minimum(point - model.lower, model.upper - point) * ~model.integer
    inside[above[limited]] = np.minimum(point[above[limited]], -value[capacity[limited]])
    shift = np.zeros(len(rows))
    for row in np.unique(island):
        fed, its = matrix[[row]], np.flatnonzero(island == row)
        factor = sign[its, None] * matrix[rows[its]][:, fed.indices].toarray() / fed.data
        order = np.argsort(factor)
        amount = np.cumsum(np.maximum(inside[fed.indices], 0.0)[order], axis=1)
        if fed.nnz:
            middle = (amount >= amount[:, -1:] / 2).argmax(axis=1, keepdims=True)
            shift[its] = np.take_along_axis(factor, np.take_along_axis(order, middle, 1), 1)[:, 0]
    weights = assemble([(own, rows, sign), (own, island, -shift)], len(rows), model.rows)

    # A unit that relieves the line and isn't wholly on counts with its capacity, in place of its output.
    limited &= point[formulation.on] < take(model.upper, formulation.on) - 1e-6
    relief = (weights @ matrix)[:, above[limited]].tocoo()
    entries = (relief.row, capacity[limited][relief.col], -np.maximum(relief.data, 0.0))
    weights = sparse.csr_array(weights + assemble([entries], len(rows), model.rows))
    side = np.where(weights.data > 0, model.row_lower[weights.indices], model.row_upper[weights.indices])
    return weights @ matrix, np.bincount(weights.tocoo().row, weights.data * side, len(rows)).astype(float)
