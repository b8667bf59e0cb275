"""The cost of supply: a point's cost without the value of bids and without penalties."""

import numpy as np

from ..arrays import ABSENT, Floats
from .tight import Formulation


def supply_cost(formulation: Formulation, point: Floats) -> float:
    """`point` may date from when the model had fewer columns."""
    system = formulation.system
    cost = formulation.model.cost.copy()
    for columns in (
        system.bids.columns,
        system.unserved.columns,
        system.surplus.columns,
        formulation.lines.overload,
        formulation.lines.case_overload,
        formulation.reserves.shortfall,
        system.interfaces.slack,
        formulation.budgets.slack,
    ):
        cost[columns[columns != ABSENT]] = 0.0
    return float(np.dot(cost[: len(point)], point))
