"""A lower bound that holds whatever the accuracy of the duals behind it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..solvers.program import Program, Solution

ROUNDING = 1e-14  # of the size of the terms: allowance for floating-point error


@dataclass(frozen=True)
class Certificate:
    """Every feasible z costs at least `bound + |reduced_cost| @ |z - corner|`."""

    bound: float
    reduced_cost: Floats
    corner: Floats


def certify(program: Program, duals: Floats, block_duals: tuple[Floats, ...] = ()) -> Certificate:
    """Project the duals on their cones, then minimise the Lagrangian over the box."""
    side = np.where(duals > 0, program.row_lower, program.row_upper)
    usable = np.isfinite(side) & np.isfinite(duals)
    duals, side = np.where(usable, duals, 0.0), np.where(usable, side, 0.0)
    reduced = program.cost - program.matrix.T @ duals
    size = np.abs(program.cost) + abs(program.matrix).T @ np.abs(duals)
    for blocks, matrices in zip(program.blocks, block_duals, strict=False):
        if not np.isfinite(matrices).all():
            continue
        values, vectors = np.linalg.eigh((matrices + matrices.swapaxes(1, 2)) / 2)
        projected = (vectors * np.maximum(values, 0.0)[:, None]) @ vectors.swapaxes(1, 2)
        reduced -= np.bincount(blocks.ravel(), projected.ravel(), len(reduced))
        size += np.bincount(blocks.ravel(), np.abs(values).max(axis=1).repeat(blocks[0].size), len(reduced))
    corner = np.where(reduced > 0, program.lower, program.upper)
    bound = program.offset + duals @ side + reduced @ corner
    # Where rounding could have changed the sign of a reduced cost, either end of the box may count.
    reach = np.where(
        np.abs(reduced) > ROUNDING * size, np.abs(corner), np.maximum(-program.lower, program.upper)
    )
    error = ROUNDING * (abs(program.offset) + np.abs(duals) @ np.abs(side) + size @ reach)
    return Certificate(float(bound - error), reduced, corner)


def safe_bound(program: Program, solution: Solution) -> float:
    """Minus infinity if the solver gave no duals."""
    if solution.duals is None:
        return -np.inf
    bound = certify(program, solution.duals, solution.block_duals).bound
    return bound if np.isfinite(bound) else -np.inf


def proves_infeasible(program: Program, solution: Solution) -> bool:
    """With no cost, a positive bound means that there is no point at all."""
    return safe_bound(replace(program, cost=np.zeros(len(program.cost)), offset=0.0), solution) > 0
