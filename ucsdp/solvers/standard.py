"""cvxpy's standard form: minimise c'x subject to A x + s = b, with s in a product of cones."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from ..arrays import Floats
from .program import Status

_SCS_CODE = {Status.OPTIMAL: 1, Status.STOPPED: 2, Status.INFEASIBLE: -2}


@dataclass(frozen=True)
class Answer:
    """y is in the dual cone. It has A'y + c = 0, or A'y = 0 and b'y < 0 to show infeasibility."""

    status: Status
    x: Floats
    y: Floats


class StandardForm:
    """Rows follow the order of the fields. A block is its lower triangle by columns, off-diagonals × √2."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        data, self._chain, self._inverse = problem.get_problem_data(
            cp.SCS, canon_backend=cp.SCIPY_CANON_BACKEND
        )
        self.a, self.b, self.c = data["A"].tocsc(), data["b"], data["c"]
        self.zero: int = data["dims"].zero
        self.nonnegative: int = data["dims"].nonneg
        self.second_order: list[int] = list(data["dims"].soc)
        self.semidefinite: list[int] = list(data["dims"].psd)

    def unpack(self, answer: Answer) -> None:
        """Give the problem its status, values and duals."""
        info = {"status_val": _SCS_CODE[answer.status], "pobj": float(self.c @ answer.x)}
        info |= {"solve_time": 0, "setup_time": 0, "iter": 0}
        self._problem.unpack_results({"x": answer.x, "y": answer.y, "info": info}, self._chain, self._inverse)
