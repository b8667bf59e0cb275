"""Clarabel: an interior-point method, accurate and quick while the blocks are small."""

from typing import Any

import cvxpy as cp

REFINED_BLOCK = 16  # with larger blocks, refining each step takes a third of the time and gains little


def solve_with_clarabel(problem: Any, seconds: float, threads: int, largest_block: int) -> None:
    problem.solve(
        solver=cp.CLARABEL,
        canon_backend=cp.SCIPY_CANON_BACKEND,
        time_limit=seconds,
        max_threads=threads,
        chordal_decomposition_enable=False,
        iterative_refinement_enable=largest_block <= REFINED_BLOCK,
        accept_unknown=True,
    )
