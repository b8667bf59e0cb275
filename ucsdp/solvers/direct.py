"""Conic programs that come in standard form already, and so need no cvxpy."""

import time
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import clarabel
import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..model.options import ConicSolver
from .program import Status

ROUNDING = 1e-13  # of the size of the terms: allowance for floating-point error


@dataclass(frozen=True)
class ConeProgram:
    """Minimise c'x subject to a x + s = b, with s in the cones that `standard.StandardForm` describes."""

    a: Sparse
    b: Floats
    c: Floats
    zero: int
    nonnegative: int
    second_order: list[int]
    semidefinite: list[int]


@dataclass(frozen=True)
class ConeSolution:
    status: Status
    x: Floats
    y: Floats


def solve_cones(program: ConeProgram, solver: ConicSolver, deadline: float) -> ConeSolution | None:
    """On one thread, and with whatever the solver had when it stopped. None if that is nothing."""
    if (seconds := min(deadline - time.monotonic(), 1e9)) <= 0:
        return None
    found: Any
    if solver == "scs":
        from .with_scs import Scs

        found = Scs().solve(cast(Any, program), seconds)
    elif solver == "mosek":
        from .with_mosek import solve_with_mosek  # an optional package

        found = solve_with_mosek(cast(Any, program), seconds, 1)
    else:
        found = _with_clarabel(program, seconds)
    if found is None or not np.isfinite(found.y).all():
        return None
    return ConeSolution(found.status, np.nan_to_num(found.x), found.y)


def certified_minimum(program: ConeProgram, duals: Floats, lower: Floats, upper: Floats) -> float:
    """A lower bound on the cost of the program's points in a box, whatever the accuracy of the duals."""
    cones = program.nonnegative, program.second_order, program.semidefinite
    duals = np.concatenate([duals[: program.zero], projected(duals[program.zero :], *cones)])
    reduced, size = program.c + program.a.T @ duals, np.abs(program.c) + abs(program.a).T @ np.abs(duals)
    error = ROUNDING * (np.abs(program.b) @ np.abs(duals) + size @ np.maximum(-lower, upper))
    return float(np.minimum(reduced * lower, reduced * upper).sum() - program.b @ duals - error)


def projected(duals: Floats, nonnegative: int, second_order: list[int], semidefinite: list[int]) -> Floats:
    """The duals of these cones, moved into them."""
    duals, heads = duals.copy(), nonnegative + np.cumsum([0, *second_order])
    duals[:nonnegative] = np.maximum(duals[:nonnegative], 0.0)
    squares = duals[: heads[-1]] ** 2
    squares[heads[:-1]] = 0.0
    duals[heads[:-1]] = np.maximum(duals[heads[:-1]], np.sqrt(np.add.reduceat(squares, heads[:-1])))
    first = heads[-1]
    for order in semidefinite:
        row, column, weight = triangle(order)
        packed, matrix = duals[first : first + len(row)], np.zeros((order, order))
        matrix[row, column] = packed / weight
        values, vectors = np.linalg.eigh(matrix)
        values = np.maximum(values, 0.0) + ROUNDING * np.abs(values).max()
        packed[:], first = ((vectors * values) @ vectors.T)[row, column] * weight, first + len(row)
    return duals


@cache
def triangle(order: int) -> tuple[Ints, Ints, Floats]:
    """Row, column and weight of a packed block's entries: the lower triangle by columns."""
    column, row = np.triu_indices(order)
    return row, column, np.where(row == column, 1.0, np.sqrt(2))


def _with_clarabel(program: ConeProgram, seconds: float) -> ConeSolution | None:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, seconds, 1
    settings.chordal_decomposition_enable = False
    # Per-unit rows are well scaled as they are, and the cuts are certified whatever the accuracy.
    settings.equilibrate_enable = settings.iterative_refinement_enable = False
    settings.tol_gap_rel = settings.tol_gap_abs = settings.tol_feas = 1e-7
    cones = [
        clarabel.ZeroConeT(program.zero),
        clarabel.NonnegativeConeT(program.nonnegative),
        *map(clarabel.SecondOrderConeT, program.second_order),
        *map(clarabel.PSDTriangleConeT, program.semidefinite),
    ]
    order, columns = _by_rows(program), len(program.c)
    matrix, no_squares = sparse.csc_matrix(program.a.tocsr()[order]), sparse.csc_matrix((columns, columns))
    try:
        found = clarabel.DefaultSolver(
            no_squares, program.c, matrix, program.b[order], cones, settings
        ).solve()
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in Clarabel is no Exception
        return None
    duals = np.empty(len(order))
    duals[order] = found.z
    ending = str(found.status)
    status = (
        Status.INFEASIBLE
        if "PrimalInfeasible" in ending
        else Status.OPTIMAL
        if ending == "Solved"
        else Status.STOPPED
    )
    return ConeSolution(status, np.array(found.x), duals)


def _by_rows(program: ConeProgram) -> Ints:
    """The order of the rows for Clarabel, which packs a block's lower triangle by rows."""
    first = program.zero + program.nonnegative + sum(program.second_order)
    parts = [np.arange(first)]
    for size in program.semidefinite:
        parts.append(first + np.argsort(triangle(size)[0], kind="stable"))
        first += len(parts[-1])
    return np.concatenate(parts)
