"""Convex piecewise-quadratic functions of a unit's output, in the subset of Python that Numba compiles.

A function is consecutive rows of a table, one for each segment, in rising order. A segment's value at
`LEFT + d` is `VALUE + SLOPE * d + CURVE * d**2`. A function of one point is one segment of no length.

The `pieces` of a cost curve after its first are rows too, and end with one whose knot is infinite.
"""

from math import inf

from ..arrays import Floats
from .offers import WORTH, Limits, held, slopes

LEFT, RIGHT, VALUE, SLOPE, CURVE = range(5)
KNOT, PIECE_SLOPE, PIECE_OFFSET = range(3)
TINY_MW = 1e-10  # a shorter segment is left out
TOLERANCE_MW = 1e-6  # a limit that is missed by less counts as met, which can only lower a bound
SAME = 1e-12  # relative: two functions whose difference varies by less are alike

Span = tuple[int, int]  # a function's first row, and the row after its last
Polynomial = tuple[float, float, float]  # constant, linear and quadratic terms


def advance(
    table: Floats,
    span: Span,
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
    q = table[row, LEFT]
    p, high = q - down, min(cap, table[last - 1, RIGHT] + up)
    if min(up + down, high - p, high) < -TOLERANCE_MW:
        return begin
    value, tiny = table[row, VALUE], TINY_MW + 1e-14 * (top + abs(up) + abs(down))
    for k in range(len(steps)):
        value -= steps[k, WORTH] * held(steps, k, limits, p, q)
    # The sum bends only along p, q and p - q. So as p rises, the best q either stays or rises with it, and
    # the sweep follows the cheaper way to the next bend. It starts where only one q is feasible.
    piece, knot, linear, offset = 0, pieces[0, KNOT], cost[1], 0.0
    until, alone, together, stays, turned, turn = p, 0.0, 0.0, False, False, 0
    while True:
        while knot <= max(p, 0.0) + tiny:
            linear, offset = cost[1] + pieces[piece, PIECE_SLOPE], pieces[piece, PIECE_OFFSET]
            piece, knot = piece + 1, pieces[piece + 1, KNOT]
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
        length, slope, curve = min(until, 0.0 if p < -tiny else knot, high) - p, alone, 0.0
        if not stays:
            curve = table[row, CURVE]
            slope = table[row, SLOPE] + 2 * curve * (q - table[row, LEFT]) + together
            if slope >= alone:
                turned = True
                continue
            rest = table[row, RIGHT] - q
            length = min(length, rest)
            if 2 * curve * length > alone - slope:
                length, turned = (alone - slope) / (2 * curve), True
            elif length == rest:
                row += 1
                turned = row == last
            q += length
        if p >= -tiny and length > tiny:
            table[end, LEFT], table[end, RIGHT] = p, p + length
            table[end, VALUE] = value + cost[0] + p * (linear + cost[2] * p) - offset
            table[end, SLOPE], table[end, CURVE] = slope + linear + 2 * cost[2] * p, curve + cost[2]
            end += 1
        p, value = p + length, value + length * (slope + curve * length)
    turns[0, 0] = turn
    if end == begin:
        p = min(max(p, 0.0), cap)
        end = set_point(table, end, value + cost[0] + p * (linear + cost[2] * p) - offset)[1]
        table[begin, LEFT] = table[begin, RIGHT] = p
    return end


def least_cost(limits: Limits, cost: Polynomial, pieces: Floats, steps: Floats) -> float:
    """The least cost of a period less what reserve earns, with the output before it as high as its own."""
    cap, tiny = limits[1], TINY_MW + 1e-14 * limits[0]
    value = p = offset = 0.0
    for k in range(len(steps)):
        value -= steps[k, WORTH] * held(steps, k, limits, p, p)
    piece, linear = 0, cost[1]
    until = together = 0.0
    while True:
        while pieces[piece, KNOT] <= p + tiny:
            linear, offset = cost[1] + pieces[piece, PIECE_SLOPE], pieces[piece, PIECE_OFFSET]
            piece += 1
        if not p < cap - tiny:
            break
        if p >= until - tiny:
            _, together, _, together_mw = slopes(steps, limits, p, p, tiny)
            until = p + together_mw
        slope, length = together + linear + 2 * cost[2] * p, min(until, pieces[piece, KNOT]) - p
        if slope >= 0:
            break
        if 2 * cost[2] * length > -slope:
            length = -slope / (2 * cost[2])
            cap = p + length
        p, value = p + length, value + length * together
    return float(value + cost[0] + p * (linear + cost[2] * p) - offset)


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


def difference(table: Floats, upper: Span, lower: Span, enough: float) -> tuple[float, bool]:
    """The least by which one function exceeds another, and whether they are alike but for that constant.

    It is minus infinity where the other is undefined, or if they aren't alike and it is under `enough`.
    """
    i, j = upper[0], lower[0]
    before = table[i, LEFT] - table[j, LEFT]
    after = table[lower[1] - 1, RIGHT] - table[upper[1] - 1, RIGHT]
    wider = max(before, after) > TINY_MW
    if min(before, after) < -TINY_MW or (wider and enough == inf):
        return -inf, False
    noise = SAME * (abs(table[i, VALUE]) + abs(table[j, VALUE]) + abs(table[upper[1] - 1, VALUE]))
    least, most, x = inf, inf if wider else -inf, table[i, LEFT]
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
        if least < enough and most - least > noise:
            return -inf, False
        x = stop
        if stop >= table[i, RIGHT]:
            i += 1
    return least, most - least <= noise
