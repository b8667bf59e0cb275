"""Clarabel: an interior-point method, accurate and quick while the blocks are small."""

from typing import Any

import cvxpy as cp


def solve_with_clarabel(problem: Any, seconds: float, threads: int) -> None:
    problem.solve(
        solver=cp.CLARABEL,
        canon_backend=cp.SCIPY_CANON_BACKEND,
        time_limit=seconds,
        max_threads=threads,
        chordal_decomposition_enable=False,
        accept_unknown=True,
    )
