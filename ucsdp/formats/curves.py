"""Cost curves as other tools give them: points whose outer pieces run on."""

from bisect import bisect

Point = tuple[float, float]


def height(points: list[Point], mw: float) -> float:
    """The curve's value at any output. It needs two points or more, rising in MW."""
    piece = min(max(bisect(points, mw, key=lambda point: point[0]), 1), len(points) - 1)
    (left, left_cost), (right, right_cost) = points[piece - 1 : piece + 1]
    return left_cost + (right_cost - left_cost) * (mw - left) / (right - left)


def spanning(points: list[Point], low_mw: float, high_mw: float) -> list[Point]:
    """The curve cut off or continued, so that it runs from a unit's least output to its most."""
    if len(points) < 2:
        return points
    inner = [point for point in points if low_mw < point[0] < high_mw]
    first, last = ((mw, height(points, mw)) for mw in (low_mw, high_mw))
    return [first, *inner, last] if low_mw < high_mw else [first]
