"""Lower bounds on a unit's cost from each period on, in the subset of Python that Numba compiles.

They come from a simpler dynamic program, in which output is free to jump between periods. It keeps minimum
times, tiers, and the limits at a start and a stop, so it is exact for a unit whose ramps can't bind.

A slow unit could then hold its whole swing as reserve in every period, as if it were always coming down. So
part of what reserve earns is paid on the ramp's room itself, q + up - p, which is linear: the period before
is credited for q, and this one is charged for p.
"""

from math import inf

from ..arrays import Floats, Ints
from .convex import TOLERANCE_MW, least_cost
from .offers import OUTSIDE, SIDE, TOTAL, UPWARD, WORTH
from .tiers import cheapest, push, saving
from .unit import ABOVE, DOWN, FIRST, LAST, ON, QUADRATIC, ROOM, START, STOP, TOP, UP, ZERO, Unit

MIDDLE, OPENING, CLOSING, ONLY = range(4)  # a period's own least cost, by its place in a run
GOING, STARTING, STOPPING = range(
    4, 7
)  # from it on, if a run that may end goes on into it; or starts; or stops
WAITING = 7  # the least STARTING that a unit which is off before it can wait for; 0 if it can stay off
SUM, BARRED = 8, 9  # of MIDDLE from it on; the next period in which the unit may not be on
TILT = 10  # from it on, each MW of the output before may save this much beyond what the bounds say
COLUMNS = 11
NOISE = 1e-12  # of the size of the terms: a bound rules nothing out by less


def write_outlook(unit: Unit, outlook: Floats, queue: Floats, heads: Ints) -> float:
    """Fill a row for each period and one for the end. Returns the allowance for its rounding errors."""
    periods, size = len(unit.must), _write_periods(unit, outlook)
    outlook[periods, GOING] = outlook[periods, WAITING] = outlook[periods, SUM] = 0.0
    outlook[periods, STOPPING], outlook[periods, BARRED] = inf, periods
    length, next_must = ZERO, periods
    for t in range(periods - 1, -1, -1):
        middle, going, stopping = outlook[t, MIDDLE], outlook[t + 1, GOING], outlook[t + 1, STOPPING]
        outlook[t, SUM] = outlook[t + 1, SUM] + (middle if unit.may[t] else 0.0)
        outlook[t, BARRED] = outlook[t + 1, BARRED] if unit.may[t] else t
        outlook[t, GOING] = min(middle + going, outlook[t, CLOSING] + stopping)
        starting = outlook[t, OPENING] + going_on(outlook, t + 1, t + unit.min_up - 1)
        starting = unit.cost[t, START] + min(starting, outlook[t, ONLY] + stopping)
        outlook[t, STARTING] = starting
        outlook[t, WAITING] = starting if unit.must[t] else min(starting, outlook[t + 1, WAITING])
        if unit.must[t]:
            length, next_must = ZERO, t
        start = t + unit.min_down
        if start <= min(next_must, periods - 1) and outlook[start, STARTING] < inf:
            length = push(queue, length, heads, -start, outlook[start, STARTING])
        restart = cheapest(queue, length, heads, unit.tiers, -t)[0]
        outlook[t, STOPPING] = unit.cost[t, STOP] + (min(restart, 0.0) if next_must == periods else restart)
    return NOISE * size


def going_on(outlook: Floats, t: int, ripe: int) -> float:
    """For a run that goes on into period t, and whose last period is `ripe` at the earliest."""
    ripe = min(max(ripe, t), len(outlook) - 1)
    if outlook[t, BARRED] < ripe:
        return inf
    return float(outlook[t, SUM] - outlook[ripe, SUM] + outlook[ripe, GOING])


def _write_periods(unit: Unit, outlook: Floats) -> float:
    """The periods' own costs. Returns the sum of their sizes."""
    periods, limits, size = len(unit.must), unit.limits, 0.0
    # A unit that can't stop at once has to come down from its initial output first.
    floor, descent = 0.0, 0
    while descent < periods and unit.was_on and (unit.must[0] or unit.cost[0, STOP] == inf):
        floor -= limits[descent, DOWN] + 2 * TOLERANCE_MW
        if floor <= limits[descent, LAST]:
            break
        descent += 1
    outlook[periods, TILT] = 0.0
    for t in range(periods - 1, -1, -1):
        top, room, first, last = limits[t, TOP], limits[t, ROOM], limits[t, FIRST], limits[t, LAST]
        swing, count = min(max(limits[t, UP] + limits[t, DOWN], 0.0), top), unit.counts[t, 0]
        tilt, paid = _pay_on_ramp(unit, t) if count and swing < room else (0.0, 0.0)
        outlook[t, TILT], later = tilt, outlook[t + 1, TILT]
        may_start = first >= 0 and not (unit.must[t - 1] if t else unit.was_on)
        may_stop = last >= 0 and descent <= t < periods - 1 and not unit.must[t + 1]
        for place in range(4):
            starts, stops = place % 2 == 1, place >= CLOSING
            cap = min(first if starts else room, last if stops else room)
            if (
                not unit.may[t]
                or starts > may_start
                or stops > may_stop
                or (place == ONLY and unit.min_up > 1)
            ):
                outlook[t, place] = inf
            elif place != MIDDLE and cap == room and swing == top and later == 0 and tilt == 0:
                outlook[t, place] = outlook[t, MIDDLE]
            else:
                fixed, linear = unit.cost[t, ON], unit.cost[t, ABOVE] - (0.0 if stops else later)
                row, width = t, top if starts else swing
                if tilt and not starts:
                    row, fixed, linear = periods, fixed - paid, linear + tilt
                outlook[t, place] = least_cost(
                    (top, cap, width, width),
                    (fixed, linear, limits[t, QUADRATIC]),
                    unit.pieces[min(t, len(unit.pieces) - 1)],
                    unit.steps[row, :count],
                )
        size += abs(outlook[t, MIDDLE]) + tilt * room if unit.may[t] else 0.0
    return size


def _pay_on_ramp(unit: Unit, t: int) -> tuple[float, float]:
    """What each MW of the ramp's room is paid, and what that comes to at a steady output. The spare period of
    the steps gets the rest of their worth. Any share is valid; this one is exact at steady prices."""
    steps, spare, up = unit.steps[t], unit.steps[-1], unit.limits[t, UP]
    worth = paid = 0.0
    for k in range(unit.counts[t, 0]):
        for column in range(5):
            spare[k, column] = steps[k, column]
        if steps[k, SIDE] == UPWARD and steps[k, TOTAL] > up + steps[k, OUTSIDE]:
            worth += steps[k, WORTH]
    share = min(max(1 + unit.cost[t, ABOVE] / worth, 0.0), 1.0) if worth > 0 else 0.0
    for k in range(unit.counts[t, 0]):
        if steps[k, SIDE] == UPWARD and steps[k, TOTAL] > up + steps[k, OUTSIDE]:
            paid += share * steps[k, WORTH] * (up + steps[k, OUTSIDE])
            spare[k, WORTH] *= 1 - share
    return share * worth, paid


def likely_runs(unit: Unit, outlook: Floats, runs: Ints) -> tuple[int, float]:
    """Write the (run, stop) of each run that is best by the outlook. Returns how many there are, or -1 if
    the unit has no schedule, and a lower bound on the cost of every other commitment."""
    periods = len(unit.must)
    count, stop, margin, least = 0, 0, inf, inf
    if unit.was_on:
        least = min(outlook[0, GOING], outlook[0, STOPPING])
        if least == inf:
            return -1, inf
        margin = abs(outlook[0, GOING] - outlook[0, STOPPING])
        if outlook[0, GOING] < outlook[0, STOPPING]:
            stop, lead = _best_stop(outlook, ZERO)
            margin = min(margin, lead)
        runs[0, 0], runs[0, 1], count = periods, stop, 1
    while stop < periods:
        start, best, second = _best_start(unit, outlook, stop, count == 0)
        if best == inf:
            return -1, inf
        least, margin = best if count == 0 else least, min(margin, second - best)
        if start == periods:
            break
        stop = start + 1
        ending = outlook[start, ONLY] + outlook[stop, STOPPING]
        going = outlook[start, OPENING] + going_on(outlook, stop, start + unit.min_up - 1)
        margin = min(margin, abs(going - ending))
        if going < ending:
            stop, lead = _best_stop(outlook, max(stop, start + unit.min_up - 1))
            margin = min(margin, lead)
        runs[count, 0], runs[count, 1], count = start, stop, count + 1
    return count, least + margin


def _best_stop(outlook: Floats, ripe: int) -> tuple[int, float]:
    """For a run that is on in period `ripe`; and by how much every other stop is dearer."""
    periods, lead = len(outlook) - 1, inf
    for t in range(ripe, periods):
        going = outlook[t, MIDDLE] + outlook[t + 1, GOING]
        ending = outlook[t, CLOSING] + outlook[t + 1, STOPPING]
        lead = min(lead, abs(going - ending))
        if ending <= going:
            return t + 1, lead
    return periods, lead


def _best_start(unit: Unit, outlook: Floats, stop: int, initial: bool) -> tuple[int, float, float]:
    """After a stop, or from the initial state. Also its cost, and a bound on that of every other start."""
    periods = len(unit.must)
    start, best, second = periods, inf, inf
    for t in range(stop, periods):
        saved = saving(unit.tiers, t + unit.was_for if initial else t - stop)
        if outlook[t, WAITING] - saved > best:
            return start, best, min(second, outlook[t, WAITING] - saved)
        if initial or t - stop >= unit.min_down:
            cost = outlook[t, STARTING] - saved
            start, best, second = t if cost < best else start, min(best, cost), min(second, max(best, cost))
        if unit.must[t]:
            return start, best, second
    return periods if best >= 0 else start, min(best, 0.0), min(second, max(best, 0.0))
