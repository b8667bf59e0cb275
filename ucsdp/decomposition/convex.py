"""Convex piecewise-quadratic functions of a unit's output, in the subset of Python that Numba compiles.

A function is consecutive rows of a table, one for each segment, in rising order. A segment's value at
`LEFT + d` is `VALUE + SLOPE * d + CURVE * d**2`. A function of one point is one segment of no length.
"""

from math import inf

from ..arrays import Floats
from .offers import WORTH, Limits, held, slopes

LEFT, RIGHT, VALUE, SLOPE, CURVE = range(5)
KNOT, PIECE_SLOPE, PIECE_OFFSET = range(3)
TINY_MW = 1e-10  # a shorter segment is left out
TOLERANCE_MW = 1e-6  # a limit that is missed by less counts as met, which can only lower a bound

Span = tuple[int, int]  # a function's first row, and the row after its last
Polynomial = tuple[float, float, float]  # constant, linear and quadratic terms


def advance(
    source: Floats,
    span: Span,
    target: Floats,
    begin: int,
    limits: Limits,
    cost: Polynomial,
    pieces: Floats,
    steps: Floats,
    turns: Floats,
) -> int:
    """From a run's least cost f(q) by last period's output, write its least cost by this period's output p.

    That is the cost of p, plus the minimum over p - up <= q <= p + down of f(q) less what reserve earns.
    Returns the row after the last one written; `begin` if no p is feasible. `turns` is for `output_before`.
    """
    top, cap, up, down = limits
    row, last, end = span[0], span[1], begin
    q = source[row, LEFT]
    p, high = q - down, min(cap, source[last - 1, RIGHT] + up)
    if min(up + down, high - p, high) < -TOLERANCE_MW:
        return begin
    value, tiny = source[row, VALUE], TINY_MW + 1e-14 * (top + abs(up) + abs(down))
    for k in range(len(steps)):
        value -= steps[k, WORTH] * held(steps, k, limits, p, q)
    # The sum bends only along p, q and p - q. So as p rises, the best q either stays or rises with it, and
    # the sweep follows the cheaper way to the next bend. It starts where only one q is feasible.
    piece, knot, linear, offset = -1, 0.0, cost[1], 0.0
    until, alone, together, stays, turned, turn = p, 0.0, 0.0, False, False, 0
    while True:
        while knot <= p + tiny:
            if piece >= 0:
                linear, offset = cost[1] + pieces[piece, PIECE_SLOPE], pieces[piece, PIECE_OFFSET]
            piece += 1
            knot = pieces[piece, KNOT] if piece < len(pieces) else inf
        if not p < high - tiny:
            break
        if turned or p >= until - tiny:
            alone, together, alone_mw, together_mw = slopes(steps, limits, p, q, tiny)
            if alone_mw <= tiny:
                alone = inf
            stays = alone < inf and (turned or row == last)
            if not stays and row == last:
                break
            until, turned = p + (alone_mw if stays else together_mw), False
            if stays:
                turn = min(turn + 1, len(turns) - 1)
                turns[turn, 0], turns[turn, 1] = q, until - q
        length, slope, curve = min(until, knot, high) - p, alone, 0.0
        if not stays:
            curve = source[row, CURVE]
            slope = source[row, SLOPE] + 2 * curve * (q - source[row, LEFT]) + together
            if slope >= alone:
                turned = True
                continue
            rest = source[row, RIGHT] - q
            length = min(length, rest)
            if 2 * curve * length > alone - slope:
                length, turned = (alone - slope) / (2 * curve), True
            elif length == rest:
                row += 1
                turned = row == last
            q += length
        if piece >= 0 and length > tiny:
            target[end, LEFT], target[end, RIGHT] = p, p + length
            target[end, VALUE] = value + cost[0] + p * (linear + cost[2] * p) - offset
            target[end, SLOPE], target[end, CURVE] = slope + linear + 2 * cost[2] * p, curve + cost[2]
            end += 1
        p, value = p + length, value + length * (slope + curve * length)
    turns[0, 0] = turn
    if end == begin:
        p = min(max(p, 0.0), cap)
        end = set_point(target, end, value + cost[0] + p * (linear + cost[2] * p) - offset)[1]
        target[begin, LEFT] = target[begin, RIGHT] = p
    return end


def output_before(turns: Floats, p: float, down: float) -> float:
    """The best q for p. Row 0 of `turns` counts the others: a q that stayed, and p - q when it moved on."""
    q = p + down
    for turn in range(1, int(turns[0, 0]) + 1):
        q = max(min(q, turns[turn, 0]), p - turns[turn, 1])
    return max(q, 0.0)


def most_rows(span: Span, pieces: int, steps: int) -> int:
    """The most rows that `advance` writes."""
    return span[1] - span[0] + pieces + 6 * steps + 6


def set_point(table: Floats, row: int, value: float) -> Span:
    """The function that is `value` at an output of 0, and is defined nowhere else."""
    table[row, LEFT] = table[row, RIGHT] = table[row, SLOPE] = table[row, CURVE] = 0.0
    table[row, VALUE] = value
    return row, row + 1


def lowest(table: Floats, span: Span, tilt: float) -> tuple[float, float]:
    """Where f(p) - tilt * p is least, and f there."""
    x, value = 0.0, inf
    for row in range(span[0], span[1]):
        slope, curve = table[row, SLOPE], table[row, CURVE]
        if slope >= tilt:
            return table[row, LEFT], table[row, VALUE]
        length = table[row, RIGHT] - table[row, LEFT]
        d = min((tilt - slope) / (2 * curve), length) if curve > 0 else length
        x, value = table[row, LEFT] + d, table[row, VALUE] + d * (slope + curve * d)
        if d < length:
            break
    return x, value


def difference(table: Floats, upper: Span, lower: Span) -> tuple[float, float]:
    """The least and the most by which one function exceeds another. Each is infinite where undefined."""
    i, j = upper[0], lower[0]
    before = table[i, LEFT] - table[j, LEFT]
    after = table[lower[1] - 1, RIGHT] - table[upper[1] - 1, RIGHT]
    if min(before, after) < -TINY_MW:
        return -inf, inf
    least, most, x = inf, inf if max(before, after) > TINY_MW else -inf, table[i, LEFT]
    while i < upper[1]:
        while j + 1 < lower[1] and table[j, RIGHT] <= x:
            j += 1
        stop = min(table[i, RIGHT], table[j, RIGHT]) if j + 1 < lower[1] else table[i, RIGHT]
        d, e = x - table[i, LEFT], x - table[j, LEFT]
        value = table[i, VALUE] + d * (table[i, SLOPE] + table[i, CURVE] * d)
        value -= table[j, VALUE] + e * (table[j, SLOPE] + table[j, CURVE] * e)
        slope = table[i, SLOPE] - table[j, SLOPE] + 2 * (table[i, CURVE] * d - table[j, CURVE] * e)
        curve, length = table[i, CURVE] - table[j, CURVE], stop - x
        turn = min(max(-slope / (2 * curve), 0.0), length) if curve != 0 else 0.0
        inside, at_end = value + turn * (slope + curve * turn), value + length * (slope + curve * length)
        least, most = min(least, value, inside, at_end), max(most, value, inside, at_end)
        x = stop
        if stop >= table[i, RIGHT]:
            i += 1
    return least, most
