"""Convex piecewise-quadratic functions of a unit's output, in the subset of Python that Numba compiles.

A function is consecutive rows of a table, one for each segment, in rising order. A segment's value at
`LEFT + d` is `VALUE + SLOPE * d + CURVE * d**2`. A function of one point is one segment of no length.

A *ladder* prices the room that is left for reserve. Its row k says that each MW beyond `EDGE` earns `WORTH`,
up to the next row's edge. Worths fall, and the last edge is infinite.
"""

from math import inf

from ..arrays import Floats

LEFT, RIGHT, VALUE, SLOPE, CURVE = range(5)
EDGE, WORTH = range(2)
KNOT, PIECE_SLOPE, PIECE_OFFSET = range(3)
TINY_MW = 1e-10  # a shorter segment is left out
TOLERANCE_MW = 1e-6  # a limit that is missed by less counts as met, which can only lower a bound

Span = tuple[int, int]  # a function's first row, and the row after its last
Limits = tuple[float, float, float]  # on output plus reserve; on its rise; on the fall of output
Polynomial = tuple[float, float, float]  # constant, linear and quadratic terms


def advance(
    source: Floats,
    span: Span,
    target: Floats,
    begin: int,
    limits: Limits,
    cost: Polynomial,
    pieces: Floats,
    ladder: Floats,
) -> int:
    """From a run's least cost f(p') by last period's output, write its least cost by this period's output p.

    That is the cost of p, plus the minimum over p - up <= p' <= p + down of f(p') less what the room
    min(cap, p' + up) - p earns. Returns the row after the last one written; `begin` if no p is feasible.
    """
    cap, up, down = limits
    width, bend, end, last = up + down, cap - up, begin, span[1]
    if width < -TOLERANCE_MW:
        return begin
    # Where cap - p lies on rung k, that rung's earnings split into a term in p' and a term in p. Higher
    # rungs earn a function of p - p' on top, whose segments are merged with f's in order of slope.
    for k in range(len(ladder) - 2, -1, -1):
        if k > 0 and ladder[k, EDGE] >= cap:
            continue
        worth = ladder[k, WORTH]
        low, high = max(cap - ladder[k + 1, EDGE], 0.0), cap - ladder[k, EDGE]
        lift, shift, rung, row = cost[0], -down, k, span[0]
        for j in range(k):
            lift -= (ladder[j, WORTH] - worth) * max(min(ladder[j + 1, EDGE], width) - ladder[j, EDGE], 0.0)
        x, value, turned = source[row, LEFT], 0.0, False
        while (row < last or rung >= 0) and x + shift <= high + TOLERANCE_MW:
            slope, curve, stop = inf, 0.0, x
            if row < last:
                d, curve, stop = x - source[row, LEFT], source[row, CURVE], source[row, RIGHT]
                value = source[row, VALUE] + d * (source[row, SLOPE] + curve * d) - worth * min(cap, x + up)
                slope = source[row, SLOPE] + 2 * curve * d
                if x < bend and worth > 0:
                    slope, stop = slope - worth, min(stop, bend)
            steepness = ladder[rung, WORTH] - worth if rung >= 0 else inf
            left, start = x + shift, value + lift
            if turned or slope >= steepness:
                after = max(up - ladder[rung, EDGE], shift)
                slope, curve, right = steepness, 0.0, x + after
                lift, shift, rung, turned = lift + steepness * (after - shift), after, rung - 1, False
            else:
                if curve > 0 and x + (steepness - slope) / (2 * curve) < stop:
                    stop, turned = x + (steepness - slope) / (2 * curve), True
                value += (stop - x) * (slope + curve * (stop - x))
                x, right = stop, stop + shift
                if stop >= source[row, RIGHT]:
                    row += 1
                    if row < last:
                        x = source[row, LEFT]

            a, b = max(left, low), min(right, high)
            if b - a <= TINY_MW:
                if end > begin or b - a < -TOLERANCE_MW:
                    continue
                a = b = min(a, high)
            elif end == begin + 1 and target[begin, LEFT] == target[begin, RIGHT]:
                end = begin
            piece, linear, offset = 0, cost[1] + worth, 0.0
            while True:
                while piece < len(pieces) and pieces[piece, KNOT] <= a + TINY_MW:
                    linear = cost[1] + worth + pieces[piece, PIECE_SLOPE]
                    offset, piece = pieces[piece, PIECE_OFFSET], piece + 1
                d, knot = a - left, pieces[piece, KNOT] if piece < len(pieces) else inf
                target[end, LEFT], target[end, RIGHT] = a, min(b, knot)
                target[end, VALUE] = start + d * (slope + curve * d) + a * (linear + cost[2] * a) - offset
                target[end, SLOPE] = slope + 2 * curve * d + linear + 2 * cost[2] * a
                target[end, CURVE] = curve + cost[2]
                end, a = end + 1, knot
                if a >= b - TINY_MW:
                    break
    return end


def most_rows(span: Span, pieces: int, rungs: int) -> int:
    """The most rows that `advance` writes."""
    return rungs * (span[1] - span[0] + 2 * rungs + 2) + pieces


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
