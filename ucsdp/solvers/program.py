"""What every solver is given, and what it answers."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse


class Status(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()  # only where a bound is infinite, as on a face of duals
    STOPPED = auto()  # by a limit or short of full accuracy; there may be a point
    FAILED = auto()


@dataclass(frozen=True)
class Program:
    """Minimise `offset + cost @ z` over a finite box, rows between their bounds, and semidefinite blocks."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: Sparse
    row_lower: Floats
    row_upper: Floats
    integer: Bools
    offset: float = 0.0
    blocks: tuple[Ints, ...] = ()
    """Column numbers of shape (count, n, n): each `z[block]` is positive semidefinite."""
    implied_lower: Bools | None = None
    implied_upper: Bools | None = None
    """Bounds that every schedule meets but a conic solver needn't enforce. The safe bound uses them."""

    def with_rows(self, rows: Bools | Ints) -> "Program":
        return replace(
            self, matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows]
        )

    def with_floors(self, matrix: Sparse, least: Floats) -> "Program":
        """The rows `matrix @ z >= least` after its own."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.concatenate([self.row_lower, least]),
            row_upper=np.pad(self.row_upper, (0, len(least)), constant_values=np.inf),
        )

    def with_columns(self, matrix: Sparse, cost: Floats, lower: Floats, upper: Floats) -> "Program":
        """Continuous columns after its own, for a linear solver."""
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            integer=np.pad(self.integer, (0, len(cost))),
            matrix=sparse.hstack([self.matrix, matrix], format="csr"),
        )

    def fixing(self, columns: Ints, values: Floats) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def value(self, point: Floats) -> float:
        return self.offset + float(self.cost @ point)


@dataclass(frozen=True)
class Solution:
    """When the status is INFEASIBLE, the duals are a certificate of it if the solver has one."""

    status: Status
    point: Floats | None = None
    duals: Floats | None = None
    """The rise in cost per unit rise of each row's active bound."""
    block_duals: tuple[Floats, ...] = field(default=())
    bound: float = -np.inf
    """Branch and bound's own lower bound."""
    steps: int = 0
    """Branch and bound's simplex iterations."""
