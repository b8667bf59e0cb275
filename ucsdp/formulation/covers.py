"""Knapsack rows on the statuses alone. The other rows imply them, but HiGHS derives its cuts from these."""

import numpy as np

from ..arrays import ABSENT, Floats, Sparse
from .model import assemble
from .tight import Formulation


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
