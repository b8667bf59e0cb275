"""Ipopt, from the casadi wheel: a local optimum of a program whose periods each hold the AC equations."""

import time
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from .program import Program, Solution, Status

DUAL_ERROR = 1e-3  # of the usual price
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-8,
    "constr_viol_tol": 1e-8,
    "compl_inf_tol": 1e-10,  # a slack that is left off its bound adds to the cost
    "acceptable_constr_viol_tol": 1e-7,
    "acceptable_tol": 1e-5,
    # Ipopt divides its own measure by the size of the duals, so one huge dual would excuse any price.
    "dual_inf_tol": DUAL_ERROR / 10,
    "acceptable_dual_inf_tol": DUAL_ERROR,
    "acceptable_iter": 8,
    "bound_relax_factor": 1e-10,
    "honor_original_bounds": "yes",
    "max_iter": 300,
    "nlp_scaling_method": "none",
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}


@dataclass(frozen=True)
class Phasors:
    """One period's nonlinear terms. Its columns are the voltages, the angles and the ratings.

    The matrices act on the squared voltages and then on Re and Im of V[first] conj(V[second]).
    """

    buses: int
    first: Ints
    second: Ints
    drawn: Sparse  # a term for each row; the first 2 x buses also get a shunt times the squared voltage
    ends: Sparse  # complex, two rows for each rating: a term (|row|² - rating²) / `size`
    size: Floats


class Ipopt:
    """The derivatives of one period are worked out once, and serve every period of every solve."""

    def __init__(self, phasors: Phasors) -> None:
        buses, symbol = phasors.buses, casadi.SX.sym
        voltage, angle, rating = symbol("v", buses), symbol("a", buses), symbol("r", len(phasors.size))
        shunts, first, second = symbol("s", 2 * buses), phasors.first.tolist(), phasors.second.tolist()
        size, across = voltage[first, 0] * voltage[second, 0], angle[first, 0] - angle[second, 0]
        entries = casadi.vertcat(voltage**2, size * casadi.cos(across), size * casadi.sin(across))
        drawn = _matrix(phasors.drawn) @ entries
        drawn[: 2 * buses] += shunts * casadi.repmat(voltage**2, 2)
        squared = (_matrix(phasors.ends.real) @ entries) ** 2 + (_matrix(phasors.ends.imag) @ entries) ** 2
        terms = casadi.vertcat(drawn, (squared - casadi.repmat(rating**2, 2)) / np.tile(phasors.size, 2))
        terms = casadi.densify(terms)
        columns, weights = casadi.vertcat(voltage, angle, rating), symbol("y", terms.shape[0])
        curvature = casadi.triu(casadi.hessian(casadi.dot(weights, terms), columns)[0])
        self._terms = casadi.Function("terms", [columns, shunts], [terms])
        self._slopes = casadi.Function("slopes", [columns, shunts], [casadi.jacobian(terms, columns)])
        self._curvature = casadi.Function("curvature", [columns, shunts, weights], [curvature])

    def solve(
        self,
        program: Program,
        squares: Floats,
        shunts: Floats,
        start: Floats,
        deadline: float,
        mostly_linear: bool,
    ) -> Solution:
        """Minimise the program's cost plus `squares @ z**2`, with a period for each column of `shunts`.

        The periods' columns come last, one period after another, and their terms join the last rows likewise.
        A failure proves nothing, so it is never reported as infeasibility.
        """
        if time.monotonic() >= deadline:
            return Solution(Status.STOPPED)
        problem, derivatives = self._functions(program, squares, shunts)
        options: dict[str, Any] = {
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        # Mehrotra's rule halves the steps on a program that is mostly linear, and multiplies them on others.
        own: dict[str, Any] = {"mu_oracle": "probing" if mostly_linear else "quality-function"}
        # Its rows tie the periods closely, so nested dissection fills in far less than minimum degree.
        own["mumps_pivot_order"] = 5 if mostly_linear else 0
        for strategy in ("adaptive", "monotone"):
            own |= {"mu_strategy": strategy, "max_wall_time": np.clip(deadline - time.monotonic(), 1e-3, 1e9)}
            options |= derivatives | {"ipopt": _OPTIONS | own}
            solver = casadi.nlpsol("dispatch", "ipopt", problem, options)
            found = solver(
                x0=start, lbx=program.lower, ubx=program.upper, lbg=program.row_lower, ubg=program.row_upper
            )
            stats = solver.stats()
            # Where the rows leave no interior, Ipopt can give up at a feasible point and call it acceptable.
            solved = stats["success"] and stats["iterations"]["inf_du"][-1] <= DUAL_ERROR
            if solved or not stats["success"]:
                break
        point, duals = (np.array(found[name]).ravel() for name in ("x", "lam_g"))
        if not (np.isfinite(point).all() and np.isfinite(duals).all()):
            return Solution(Status.FAILED)
        return Solution(Status.OPTIMAL if solved else Status.STOPPED, point, -duals)

    def _functions(self, program: Program, squares: Floats, shunts: Floats) -> tuple[Any, dict[str, Any]]:
        (rows, columns), periods, symbol = program.matrix.shape, shunts.shape[1], casadi.MX.sym
        width, height = self._terms.size1_in(0), self._terms.size1_out(0)
        linear_rows, linear_columns = rows - periods * height, columns - periods * width
        z, none, weight, duals = symbol("z", columns), symbol("p", 0), symbol("w"), symbol("y", rows)
        own = casadi.reshape(z[linear_columns:], width, periods)
        own_duals = casadi.reshape(duals[linear_rows:], height, periods)

        def diagonal(blocks: Any, corner: tuple[int, int]) -> Any:
            return casadi.diagcat(casadi.MX(*corner), *casadi.horzsplit(blocks, width))

        matrix, curved = _matrix(program.matrix), np.flatnonzero(squares)
        terms = casadi.vec(self._terms.map(periods)(own, shunts))
        values = matrix @ z + casadi.vertcat(casadi.MX(linear_rows, 1), terms)
        slopes = matrix + diagonal(self._slopes.map(periods)(own, shunts), (linear_rows, linear_columns))
        bowl = _matrix(sparse.coo_array((2 * squares[curved], (curved, curved)), shape=(columns, columns)))
        curvature = diagonal(
            self._curvature.map(periods)(own, shunts, own_duals), (linear_columns, linear_columns)
        )
        cost = casadi.dot(casadi.DM(program.cost), z) + casadi.dot(casadi.DM(squares), z**2)
        return {"x": z, "f": cost, "g": casadi.densify(values)}, {
            "jac_g": casadi.Function("jac_g", [z, none], [casadi.densify(values), slopes]),
            "hess_lag": casadi.Function("hess_lag", [z, none, weight, duals], [weight * bowl + curvature]),
        }


def _matrix(matrix: Sparse) -> Any:
    own = sparse.csc_array(matrix, copy=True)
    own.sum_duplicates()
    own.eliminate_zeros()
    pattern = casadi.Sparsity(own.shape[0], own.shape[1], own.indptr.tolist(), own.indices.tolist())
    return casadi.DM(pattern, own.data.tolist())
