"""The rules of a cost curve given as points."""

from collections.abc import Sequence
from itertools import pairwise

from .faults import shown
from .values import MAX_MW, MAX_PRICE

Points = Sequence[tuple[float, float]]

NOISE = 1e-6
"""Relative: real files miss a limit or a straight line by this much."""


def differ(a: float, b: float) -> bool:
    """By more than float noise."""
    return abs(a - b) > NOISE * max(abs(a), abs(b), 1.0)


def is_convex(points: Points) -> bool:
    """Up to float noise. The points are a function of output."""
    steepest = -MAX_PRICE
    for (mw, cost), (next_mw, next_cost) in pairwise(points):
        if next_mw > mw + NOISE or (next_mw > mw and differ(cost, next_cost)):
            if (slope := (next_cost - cost) / (next_mw - mw)) > steepest:
                steepest = slope
            elif differ(slope, steepest):
                return False
    return True


def shape_fault(points: Points, convex: bool = True) -> str | None:
    """Why the points are not a function of output, or not a `convex` one if that is asked for."""
    slope_before = None
    for (mw, cost), (next_mw, next_cost) in pairwise(points):
        if abs(next_mw - mw) <= NOISE and not differ(cost, next_cost):
            continue
        if next_mw <= mw:
            return f"MW must rise from point to point, but {shown(next_mw)} follows {shown(mw)}"
        slope = (next_cost - cost) / (next_mw - mw)
        if abs(slope) > MAX_PRICE:
            return (
                f"the slope after {shown(mw)} MW is {slope:g} per MWh; its size must be at most {MAX_PRICE:g}"
            )
        if convex and slope_before is not None and slope < slope_before and differ(slope, slope_before):
            return (
                f"the cost is not convex: its slope falls from {shown(slope_before)} to {shown(slope)} "
                f"per MWh at {shown(mw)} MW; lower or remove that point"
            )
        slope_before = slope if slope_before is None else max(slope, slope_before)
    return None


def span_fault(points: Points, p_min_mw: float, p_max_mw: float) -> str | None:
    first, last = points[0][0], points[-1][0]
    runs_on = p_max_mw > MAX_MW and last > first  # without a maximum, the last piece has no end
    if not differ(first, p_min_mw) and (runs_on or not differ(last, p_max_mw)):
        return None
    return (
        f"the curve runs from {shown(first)} to {shown(last)} MW, but must run from the minimum output, "
        f"{shown(p_min_mw)}, to the maximum, {shown(p_max_mw)}"
    )
