"""Knapsack rows on the statuses alone. They follow from the other rows, but HiGHS derives its cuts from them."""

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Sparse
from .model import Kind, Model, assemble
from .tight import Formulation


def add_covers(formulation: Formulation) -> None:
    """In each period, the units on can reach demand plus reserve, and can come down to the demand."""
    model, periods = formulation.model, formulation.on.shape[1]
    period = np.arange(periods)
    balance = (period, formulation.system.balance, 1.0)
    reach = [balance, (period, formulation.reserves.rows, 1.0), (period, formulation.capacity, -1.0)]
    for entries in (reach, [(period, formulation.system.balance, -1.0)]):
        weights = assemble(entries, periods, model.rows)
        side = np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)
        _add_knapsacks(model, sparse.csr_array(weights @ model.matrix), weights @ side)


def _add_knapsacks(model: Model, matrix: Sparse, lower: Floats) -> None:
    """`matrix @ w >= lower`, with each continuous column that isn't a switch or a slack at its best bound."""
    entries = matrix.tocoo()
    row, column, coefficient = entries.row, entries.col, entries.data
    ends = coefficient * np.stack([model.lower[column], model.upper[column]])
    owned = model.unit[column] != ABSENT
    kept = np.where(
        owned, ~model.implied_upper[column], (model.cost[column] > 0) & (model.lower[column] == 0)
    )
    lower = lower - np.bincount(row, np.where(kept, 0.0, ends.max(axis=0)), len(lower))
    binding = np.bincount(row, np.where(kept, ends.min(axis=0), 0.0), len(lower)) < lower - 1e-6
    knapsacks = assemble([(row, column, coefficient * kept)], len(lower), model.columns)
    model.add_matrix(knapsacks[binding], lower[binding], np.inf, Kind.COVER)
