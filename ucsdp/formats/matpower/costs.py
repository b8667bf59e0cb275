"""A row of `gencost` or `dclinecost` as a native cost."""

from typing import Any

from ...model.curves import shape_fault
from ...model.faults import shown
from ...model.values import MAX_MW
from ..curves import Point, height, spanning
from .columns import COST, MODEL, NCOST
from .matlab import Row

PIECEWISE, POLYNOMIAL = 1, 2
ROUNDING = 1e-5  # of a cost: files print points with five or six digits


def cost_of(row: Row, low_mw: float, high_mw: float) -> dict[str, Any]:
    """Raises `ValueError` with the cause."""
    model, count = row[MODEL], row[NCOST]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise ValueError(f"MODEL must be 1 (points) or 2 (polynomial), not {shown(model)}")
    needed = count * (2 if model == PIECEWISE else 1)
    if not count.is_integer() or not 0 <= needed <= len(row) - COST:
        raise ValueError(f"NCOST is {shown(count)}, which doesn't fit the {len(row) - COST} values after it")
    values = list(row[COST : COST + int(needed)])
    if model == POLYNOMIAL:
        if any(values[:-3]):
            raise ValueError("a polynomial cost above degree 2 is not supported; give it as points (MODEL 1)")
        return dict(zip(("fixed", "linear", "quadratic"), reversed(values), strict=False))
    points = _without_rounding(list(zip(values[::2], values[1::2], strict=True)))
    if fault := shape_fault(points):
        raise ValueError(fault)
    points = list(dict(points).items())
    if high_mw > MAX_MW and points:  # With no maximum, the last piece runs on.
        high_mw = max(points[-1][0], low_mw + 1)
    return {"points": spanning(points, low_mw, high_mw)}


def _without_rounding(points: list[Point]) -> list[Point]:
    """Leave out the points of a straight stretch that rounding has lifted above it."""
    kept: list[Point] = []
    for point in points:
        while len(kept) > 1 and kept[-2][0] < kept[-1][0] < point[0]:
            mw, cost = kept[-1]
            lift = cost - height([kept[-2], point], mw)
            if not 0 < lift <= ROUNDING * max(abs(kept[-2][1]), abs(point[1])):
                break
            kept.pop()
        kept.append(point)
    return kept
