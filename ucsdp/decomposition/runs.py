"""One unit's cheapest schedule at given prices, exactly, in the subset of Python that Numba compiles.

A *run* is an unbroken stretch of periods on. It carries its least net cost so far as a convex function of
its last output. Each period opens a run from the best earlier stop, advances the live ones, offers each a
stop, and drops those that another run beats at every output. Few stay alive, so the work is near linear in
the horizon. Run t starts in period t, and run `periods` is the one that began before the horizon.
"""

from math import inf
from typing import NamedTuple, cast

import numpy as np

from ..arrays import Bools, Floats, Ints
from .convex import Span, advance, difference, lowest, most_rows, output_before, set_point
from .offers import PRODUCT, SIDE, TOTAL, WORTH, Limits, held, write_steps

ON, START, STOP, ABOVE, HELD = range(5)  # the layers of a plan and of its costs; a HELD for each product
ROOM, FIRST, LAST, UP, DOWN, QUADRATIC, TOP = range(7)
MIN_UP, MIN_DOWN, WAS_ON, WAS_FOR = range(4)
PERIOD, RUN, CLOSING, JOINS, EXTRA = range(5)  # of the log of runs
NEVER = -1  # in place of a period of a stop: off since before the horizon
ZERO = cast(int, np.int64(0))  # with a plain 0, Numba would compile each callee once more for that literal
SAME = 1e-11  # relative: two runs whose difference varies by less have forgotten how they started


class Units(NamedTuple):
    """What doesn't depend on prices. With the first axis taken away, it describes one unit."""

    limits: Floats  # units x periods x 7. FIRST and LAST cap a run's ends; negative where it can't end.
    pieces: Floats  # units x periods x pieces x 3
    caps: Floats  # units x periods x (products, then nests), in MW
    times: Ints  # units x 4
    tiers: Floats  # units x tiers x (periods off, saving against the coldest start)
    products: Ints  # products x 2, in order of their sides; the same for all units
    nests: Bools  # nests x products: those that share a cap; likewise


class Paths(NamedTuple):
    """By period t: the least cost up to a start in t, and up to a stop in t, with where each came from."""

    started: Floats
    started_from: Ints
    stopped: Floats
    stopped_from: Ints  # the last entry is for a run that lasts to the end


def solve(
    units: Units,
    chosen: Ints,
    cost: Floats,
    must: Bools,
    may: Bools,
    forcing: bool,
    value: Floats,
    out: Floats,
) -> None:
    """For each chosen unit, write its least cost, infinite if it has no schedule, and a plan that has it.

    With `forcing`, `out` gets in place of the plan the least cost with each period forced off, and on.
    """
    for g in chosen:
        unit = Units(
            units.limits[g],
            units.pieces[g],
            units.caps[g],
            units.times[g],
            units.tiers[g],
            units.products,
            units.nests,
        )
        ladders, counts, resting = _ladders(unit, cost[g])
        value[g], stop, paths, log = _forward(unit, cost[g], ladders, counts, must[g], may[g], forcing)
        value[g] -= resting
        plan, periods = out[g], len(ladders)
        if forcing:
            _backward(unit, cost[g], must[g], paths, log, plan)
            for t in range(periods):
                plan[0, t], plan[1, t] = plan[0, t] - resting, plan[1, t] - resting
            continue
        plan.fill(0.0)
        while value[g] < inf and stop != NEVER:
            if stop < periods:
                plan[STOP, stop] = 1.0
            if stop == 0:
                break
            run = paths.stopped_from[stop]
            _trace(unit, cost[g], ladders, counts, run, stop, plan)
            if run == periods:
                break
            plan[START, run], stop = 1.0, paths.started_from[run]
        for t in range(periods):
            total = 0.0
            for k in range(counts[t, 0], counts[t, 0] if plan[ON, t] else counts[t, 1]):
                plan[HELD + int(ladders[t, k, PRODUCT]), t] = ladders[t, k, TOTAL] - total
                total = ladders[t, k, TOTAL]


def _ladders(unit: Units, cost: Floats) -> tuple[Floats, Ints, float]:
    """Each period's steps and their counts, and what the unit would earn by resting throughout. What it
    would earn in a period is added to the cost of being on then."""
    periods, count = len(unit.caps), len(unit.products)
    ladders, counts = np.empty((periods, count, 5)), np.zeros((periods, 2), dtype=np.int64)
    left, resting = np.empty((len(unit.nests), 2)), 0.0
    for t in range(periods):
        counts[t, 0], counts[t, 1] = write_steps(
            unit.products, unit.nests, unit.caps[t], cost[HELD:, t], ladders[t], left
        )
        for k in range(counts[t, 0], counts[t, 1]):
            earned = ladders[t, k, WORTH] * ladders[t, k, TOTAL]
            cost[ON, t], resting = cost[ON, t] + earned, resting + earned
    return ladders, counts, resting


def _limits(limits: Floats, t: int, starts: bool, stops: bool) -> Limits:
    top, cap = limits[t, TOP], limits[t, FIRST] if starts else limits[t, ROOM]
    if stops:
        cap = min(cap, limits[t, LAST])
    return (top, cap, cap, 0.0) if starts else (top, cap, limits[t, UP], limits[t, DOWN])


def _saving(tiers: Floats, periods_off: int) -> float:
    tier = len(tiers) - 1
    while tier > 0 and tiers[tier, 0] > periods_off:
        tier -= 1
    return float(tiers[tier, 1])


def _grown(table: Floats, rows: int) -> Floats:
    larger = np.empty((2 * rows, 5))
    for row in range(len(table)):
        for column in range(5):
            larger[row, column] = table[row, column]
    return larger


def _outlook(unit: Units, cost: Floats, ladders: Floats, counts: Ints, must: Bools, may: Bools) -> Floats:
    """A lower bound on the cost from each period on, for a unit that was on before it. It ignores ramps and
    minimum times."""
    periods, limits = len(must), unit.limits
    table = np.empty((1 + most_rows((0, 1), unit.pieces.shape[1], ladders.shape[1]), 5))
    turns = np.empty((ladders.shape[1] + 2, 2))
    outlook, was_off, point = np.zeros(periods + 1), 0.0, set_point(table, ZERO, 0.0)
    for t in range(periods - 1, -1, -1):
        on, off, room = inf, inf if must[t] else was_off, limits[t, ROOM]
        if may[t]:
            polynomial = (cost[ON, t], cost[ABOVE, t], limits[t, QUADRATIC])
            free, steps = (limits[t, TOP], room, room, 0.0), ladders[t, : counts[t, 0]]
            end = advance(table, point, table, point[1], free, polynomial, unit.pieces[t], steps, turns)
            on = lowest(table, (point[1], end), 0.0)[1] + outlook[t + 1]
        outlook[t] = min(on, off + cost[STOP, t])
        was_off = min(off, on + cost[START, t] - unit.tiers[0, 1])
    return outlook


def _forward(
    unit: Units, cost: Floats, ladders: Floats, counts: Ints, must: Bools, may: Bools, complete: bool
) -> tuple[float, int, Paths, Floats]:
    """The least cost, the last stop on the way to it, the paths, and a log of the runs.

    If `complete`, a run is dropped only where it joins another, and the log has every run in every period.
    """
    periods, limits, pieces, tiers = len(must), unit.limits, unit.pieces, unit.tiers
    min_up, min_down, was_on = unit.times[MIN_UP], unit.times[MIN_DOWN], unit.times[WAS_ON] > 0
    started, stopped = np.full(periods + 1, inf), np.full(periods + 1, inf)
    started_from, stopped_from = np.zeros(periods + 1, dtype=np.int64), np.zeros(periods + 1, dtype=np.int64)
    live, least = np.zeros((periods + 1, 3), dtype=np.int64), np.zeros(periods + 1)  # run, span; minimum
    before, now, log = np.empty((64, 5)), np.empty((64, 5)), np.empty((64, 5))
    turns = np.empty((ladders.shape[1] + 2, 2))
    count = used = logged = ZERO
    outlook, last_must = _outlook(unit, cost, ladders, counts, must, may), -1
    for t in range(periods):
        if must[t]:
            last_must = t
    # Since `free`, nothing has forced the unit on. `idle` is the best stop since then, and `cold` the best
    # one that is older than every tier.
    free, idle, idle_from, cold, cold_from = 0, inf if was_on else 0.0, NEVER, inf, NEVER
    memory = max(int(tiers[-1, 0]), min_down)
    if was_on:
        live[0, 0], live[0, 2], count, used = periods, set_point(before, used, 0.0)[1], count + 1, used + 1
        stopped[0] = cost[STOP, 0]

    for t in range(periods):
        if stopped[t] < idle:
            idle, idle_from = stopped[t], t
        if t - memory >= free and stopped[t - memory] < cold:
            cold, cold_from = stopped[t - memory], t - memory
        beaten = idle if t > last_must and not complete else inf  # by staying off to the end
        if may[t] and limits[t, FIRST] >= 0:
            best, source = cold, cold_from
            if free == 0 and not was_on and -_saving(tiers, unit.times[WAS_FOR] + t) <= best:
                best, source = -_saving(tiers, unit.times[WAS_FOR] + t), NEVER
            for s in range(max(t - memory + 1, free), t - min_down + 1):
                if stopped[s] < inf and stopped[s] - _saving(tiers, t - s) < best:
                    best, source = stopped[s] - _saving(tiers, t - s), s
            started[t], started_from[t] = best + cost[START, t], source
            if started[t] < inf and started[t] + outlook[t] < beaten:
                if used == len(before):
                    before = _grown(before, used + 1)
                live[count, 0], live[count, 1], live[count, 2] = (
                    t,
                    used,
                    set_point(before, used, started[t])[1],
                )
                count, used = count + 1, used + 1
        if must[t]:
            free, idle, cold = t + 1, inf, inf

        final, kept, leader, used = t == periods - 1, 0, -1, ZERO
        polynomial, own, ladder = (
            (cost[ON, t], cost[ABOVE, t], limits[t, QUADRATIC]),
            pieces[t],
            ladders[t, : counts[t, 0]],
        )
        for i in range(count if may[t] else 0):
            run, span = live[i, 0], (live[i, 1], live[i, 2])
            needed = used + 2 * most_rows(span, len(own), len(ladder))
            if needed >= len(now):
                now = _grown(now, needed)
            going, ending = _limits(limits, t, run == t, False), _limits(limits, t, run == t, not final)
            end = advance(before, span, now, used, going, polynomial, own, ladder, turns)
            minimum = closing = lowest(now, (used, end), 0.0)[1]
            if not minimum + outlook[t + 1] < beaten:
                continue
            mature = run == periods or t + 1 - run >= min_up
            if not final and (not mature or must[t + 1] or ending[1] < 0):
                closing = inf
            elif not final:
                if ending[1] < going[1] and (complete or minimum + cost[STOP, t + 1] < stopped[t + 1]):
                    span = (end, advance(before, span, now, end, ending, polynomial, own, ladder, turns))
                    closing = lowest(now, span, 0.0)[1]
                closing += cost[STOP, t + 1]
            if closing < stopped[t + 1]:
                stopped[t + 1], stopped_from[t + 1] = closing, run
            if complete:
                if logged + kept == len(log):
                    log = _grown(log, logged + kept)
                row = logged + kept
                log[row, PERIOD], log[row, RUN], log[row, CLOSING], log[row, JOINS] = t, run, closing, -1
            if mature and (leader < 0 or minimum < least[leader]):
                leader = kept
            live[kept, 0], live[kept, 1], live[kept, 2], least[kept] = run, used, end, minimum
            kept, used = kept + 1, end

        count = ZERO
        leading, ahead = live[leader, 0], (live[leader, 1], live[leader, 2])
        for i in range(kept):
            run = live[i, 0]
            if leader >= 0 and i != leader and least[i] >= least[leader]:
                low, high = difference(now, (live[i, 1], live[i, 2]), ahead)
                alike = high - low <= SAME * abs(least[i]) and (run == periods or t + 1 - run >= min_up)
                if alike and complete:
                    log[logged + i, JOINS], log[logged + i, EXTRA] = leading, low
                if alike or (low >= 0 and not complete):
                    continue
            live[count, 0], live[count, 1], live[count, 2] = run, live[i, 1], live[i, 2]
            count += 1
        before, now, logged = now, before, logged + kept * complete

    paths = Paths(started, started_from, stopped, stopped_from)
    if stopped[periods] < idle:
        idle, idle_from = stopped[periods], periods
    return idle, idle_from, paths, log[:logged]


def _trace(
    unit: Units, cost: Floats, ladders: Floats, counts: Ints, run: int, stop: int, plan: Floats
) -> None:
    """Write the best output and reserve of one run into `plan`: advance it again, then walk it backward."""
    periods, rungs, limits = len(ladders), ladders.shape[1], unit.limits
    first = 0 if run == periods else run
    before, now = np.empty((64, 5)), np.empty((64, 5))
    turns = np.empty((stop - first, rungs + 2, 2))
    top = ZERO
    span: Span = set_point(before, top, 0.0)
    for t in range(first, stop):
        needed = most_rows(span, unit.pieces.shape[1], rungs)
        if needed > len(now):
            now = _grown(now, needed)
        bounds = _limits(limits, t, t == run, t == stop - 1 and stop < periods)
        polynomial = (cost[ON, t], cost[ABOVE, t], limits[t, QUADRATIC])
        span = (
            top,
            advance(
                before,
                span,
                now,
                top,
                bounds,
                polynomial,
                unit.pieces[t],
                ladders[t, : counts[t, 0]],
                turns[t - first],
            ),
        )
        before, now = now, before

    p = lowest(before, span, 0.0)[0]
    for t in range(stop - 1, first - 1, -1):
        bounds, steps = _limits(limits, t, t == run, t == stop - 1 and stop < periods), ladders[t]
        earlier, so_far = output_before(turns[t - first], p, bounds[3]), 0.0
        for k in range(counts[t, 0]):
            if k > 0 and steps[k, SIDE] != steps[k - 1, SIDE]:
                so_far = 0.0
            more = max(held(steps, k, bounds, p, earlier) - so_far, 0.0)
            plan[HELD + int(steps[k, PRODUCT]), t], so_far = more, so_far + more
        plan[ON, t], plan[ABOVE, t], p = 1.0, p, earlier


def _backward(unit: Units, cost: Floats, must: Bools, paths: Paths, log: Floats, forced: Floats) -> None:
    """From the last period to the first, the best whole schedule through each run and each time off."""
    periods, tiers, row = len(must), unit.tiers, len(log)
    through = np.full(periods + 1, inf)  # by run, given that it lasts to the current period at least
    restart = np.full(periods + 1, inf)  # the least cost from a start in each period on
    rest = 0.0  # the least cost from a stop in the next period on
    forced.fill(inf)
    for t in range(periods - 1, -2, -1):
        end = row
        while row > 0 and log[row - 1, PERIOD] == t:
            row -= 1
            if log[row, JOINS] >= 0:
                through[int(log[row, RUN])] = through[int(log[row, JOINS])] + log[row, EXTRA]
        for entry in range(row, end):
            run = int(log[entry, RUN])
            through[run] = min(through[run], log[entry, CLOSING] + rest)
            forced[1, t] = min(forced[1, t], through[run])
        if t >= 0 and through[t] < inf:
            restart[t] = through[t] - paths.started[t] + cost[START, t]

        first = barrier = max(t, 0)
        so_far = paths.stopped[t] if t >= 0 else inf if unit.times[WAS_ON] else 0.0
        while barrier < periods and not must[barrier]:
            barrier += 1
        rest = 0.0 if barrier == periods else inf
        for start in range(barrier, first, -1):
            periods_off = start - t if t >= 0 else start + unit.times[WAS_FOR]
            if t < 0 or periods_off >= unit.times[MIN_DOWN]:
                rest = min(rest, restart[start] - _saving(tiers, periods_off))
            forced[0, start - 1] = min(forced[0, start - 1], so_far + rest)
