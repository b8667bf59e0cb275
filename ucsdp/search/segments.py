"""Cost curves as bounded columns, on which the simplex method takes far fewer steps than on rows."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..solvers.program import Program, Status
from ..solvers.quadratic import solve_quadratic

STEP_MW = 1e-4  # half the width of the segments that stand for a quadratic around its optimum


def with_segments(program: Program, curved: Ints, knots: Floats, extra_slope: Floats) -> tuple[Program, Ints]:
    """Cut each curved column at its rising knots. `extra_slope` has a row for each segment, one more than
    `knots`. Also returns the old column that each new one is a part of."""
    low, high = program.lower[curved], program.upper[curved]
    knots = np.vstack([np.clip(knots, low, high), high])
    slopes, widths = program.cost[curved] + extra_slope, np.diff(knots, axis=0)
    cost, upper = program.cost.copy(), program.upper.copy()
    cost[curved], upper[curved] = slopes[0], knots[0]
    extra = np.broadcast_to(curved, widths.shape)[widths > 0]
    source = np.concatenate([np.arange(len(cost)), extra])
    segmented = replace(
        program,
        cost=np.concatenate([cost, slopes[1:][widths > 0]]),
        lower=np.pad(program.lower, (0, len(extra))),
        upper=np.concatenate([upper, widths[widths > 0]]),
        matrix=program.matrix[:, source],
        integer=program.integer[source],
    )
    return segmented, source


def linearised(program: Program, squares: Floats) -> tuple[Program, Ints]:
    """Each quadratic as segments, short around its optimum: the simplex method then ends on a clean vertex
    with exact duals."""
    curved = np.flatnonzero(squares)
    if not len(curved):
        return program, np.arange(len(squares))
    low, high = program.lower[curved], program.upper[curved]
    solution = solve_quadratic(program, squares)
    if solution.point is None:
        knots = low + (high - low) * np.linspace(0, 1, 18)[1:-1, None]
    else:
        steps = STEP_MW * (np.ones(1) if solution.status is Status.OPTIMAL else 4.0 ** np.arange(10))
        knots = solution.point[curved] + np.concatenate([-steps[::-1], [0.0], steps])[:, None]
    ends = np.vstack([low, np.clip(knots, low, high), high])
    return with_segments(program, curved, knots, squares[curved] * (ends[:-1] + ends[1:]))
