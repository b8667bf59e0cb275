"""The search for a unit's best runs, exactly, in the subset of Python that Numba compiles.

A *run* is an unbroken stretch of periods on. Run t starts in period t, and run `periods` is the one that
began before the horizon. It carries its least net cost so far as a convex function of its last output, and it
is *ripe* once it has lasted its minimum time. Each period opens a run from the best earlier stop, advances
the live ones, and offers the ripe ones a stop.

A run is dropped when another beats it at every output, or when the outlook shows that it can't win. After a
few ramps it has forgotten how it started, and its function is an older run's plus a constant. That run then
*hosts* it, and one function serves both. So the work is near linear in the horizon.
"""

from math import inf
from typing import NamedTuple

from ..arrays import Floats, Ints
from .convex import Span, advance, difference, lowest, most_rows, set_point
from .outlook import STARTING, STOPPING, TILT, going_on
from .tiers import AFTER, cheapest, push, saving
from .unit import ABOVE, FIRST, HELD, ON, QUADRATIC, START, STOP, ZERO, Unit, limits_in

__all__ = ["ABOVE", "HELD", "ON", "START", "STOP"]  # the layers of a plan

# By period: the least cost up to a start in it, and up to a stop. By run: what it costs beyond its host; the
# least such offset among the runs that it hosts, and among the ripe ones; its offset when it became ripe; and
# the least of its function.
STARTED, STOPPED, OFFSET, BEST, BEST_RIPE, RIPE_OFFSET, MINIMUM = range(7)
# By period: the stop before that start, and the run before that stop. By run: its host, and since when; the
# run that has BEST_RIPE; its host when it became ripe; and the rows of its function.
STOP_BEFORE, RUN_BEFORE, HOST, SINCE, RIPE_RUN, RIPE_HOST, BEGIN, END = range(8)
PERIOD, RUN, CLOSING, RIPE = range(4)  # of the log: a host's cost up to a stop after a period, and BEST_RIPE
NEVER = -1  # in place of a period of a stop: off since before the horizon
FULL = -2  # in place of a count or a period: the table or the log is too short


class Search(NamedTuple):
    """Room to work in, which one unit after another uses."""

    costs: Floats  # (periods + 1) x 7
    links: Ints  # (periods + 1) x 8
    live: Ints  # the hosts, oldest first
    table: Floats  # of functions. Its halves take turns to hold those of a period.
    turns: Floats  # periods x turns x 2
    log: Floats
    queue: Floats
    heads: Ints


def forward(
    unit: Unit, search: Search, outlook: Floats, known: float, noise: float, complete: bool
) -> tuple[float, int, int]:
    """The least cost if it is under `known`, the last stop on the way to it, and the length of the log.

    If `complete`, no run is dropped, the outlook isn't read, and the log has every ripe host in every period.
    """
    periods, limits, must = len(unit.must), unit.limits, unit.must
    costs, links, live, table, log = search.costs, search.links, search.live, search.table, search.log
    half, turns, last_must = len(table) // 2, search.turns[0], -1
    for t in range(periods + 1):
        costs[t, STARTED], costs[t, STOPPED], links[t, HOST] = inf, inf, NEVER
        if t < periods and must[t]:
            last_must = t
    count = logged = waiting = ZERO
    used = half + 1
    # Since `free`, nothing has forced the unit on. `idle` is the best stop since then.
    free, idle, idle_from = 0, inf if unit.was_on else 0.0, NEVER
    if unit.was_on:
        _open(costs, links, table, periods, half, 0.0)
        _ripen(costs, links, periods)
        live[0], count, costs[0, STOPPED], links[0, RUN_BEFORE] = (
            periods,
            count + 1,
            unit.cost[0, STOP],
            periods,
        )

    for t in range(periods):
        final, stop = t == periods - 1, t - unit.min_down
        if costs[t, STOPPED] < idle:
            idle, idle_from = costs[t, STOPPED], t
        beaten = noise + (min(known, idle) if t > last_must else known)
        if stop >= free and costs[stop, STOPPED] < inf:
            waiting = push(search.queue, waiting, search.heads, stop, costs[stop, STOPPED])
        if unit.may[t] and limits[t, FIRST] >= 0:
            best, source = cheapest(search.queue, waiting, search.heads, unit.tiers, t)
            if free == 0 and not unit.was_on and -saving(unit.tiers, unit.was_for + t) <= best:
                best, source = -saving(unit.tiers, unit.was_for + t), NEVER
            if best + unit.cost[t, START] < inf and (complete or best + outlook[t, STARTING] < beaten):
                costs[t, STARTED], links[t, STOP_BEFORE] = best + unit.cost[t, START], source
                _open(costs, links, table, t, used, costs[t, STARTED])
                live[count], count = t, count + 1
        if must[t]:
            free, idle, waiting = t + 1, inf, ZERO
        for run in range(max(t + 1 - unit.min_up, 0), periods if final else t + 2 - unit.min_up):
            if links[run, HOST] != NEVER:
                _ripen(costs, links, run)

        kept, used = ZERO, t % 2 * half
        full, cost = used + half, (unit.cost[t, ON], unit.cost[t, ABOVE], limits[t, QUADRATIC])
        pieces, steps = unit.pieces[min(t, len(unit.pieces) - 1)], unit.steps[t, : unit.counts[t, 0]]
        for i in range(count if unit.may[t] else 0):
            run = live[i]
            span, ripe = (links[run, BEGIN], links[run, END]), costs[run, BEST_RIPE]
            if used + 2 * most_rows(span, len(pieces), len(steps)) >= full or logged == len(log):
                return inf, FULL, FULL
            going, ending = limits_in(limits, t, run == t, False), limits_in(limits, t, run == t, not final)
            end = advance(table, span, used, going, cost, pieces, steps, turns)
            if end == used:
                continue
            minimum = closing = lowest(table, (used, end), 0.0)[1]
            if not final:
                closing, least = inf, minimum + ripe
                hopeful = complete or (
                    least + outlook[t + 1, STOPPING] < beaten
                    and least + unit.cost[t + 1, STOP] < costs[t + 1, STOPPED]
                )
                if hopeful and ripe < inf and ending[1] >= 0 and not must[t + 1]:
                    closing = minimum
                    if ending[1] < going[1]:
                        span = (end, advance(table, span, end, ending, cost, pieces, steps, turns))
                        closing = lowest(table, span, 0.0)[1]
                    closing += unit.cost[t + 1, STOP]
            if closing + ripe < costs[t + 1, STOPPED]:
                costs[t + 1, STOPPED], links[t + 1, RUN_BEFORE] = closing + ripe, links[run, RIPE_RUN]
            if complete and ripe < inf:
                log[logged, PERIOD], log[logged, RUN] = t, run
                log[logged, CLOSING], log[logged, RIPE], logged = closing, ripe, logged + 1
            bound = -inf
            if not complete:
                tilt, earliest = outlook[t + 1, TILT], t if run == periods else run + unit.min_up - 1
                p, there = lowest(table, (used, end), tilt)
                bound = there - tilt * p + costs[run, BEST] + going_on(outlook, t + 1, earliest)
            if bound < beaten:
                links[run, BEGIN], links[run, END], costs[run, MINIMUM] = used, end, minimum
                live[kept], kept, used = run, kept + 1, end
        count = _thin(costs, links, table, live, kept, t, complete) if kept > 1 else kept

    if costs[periods, STOPPED] < idle:
        idle, idle_from = costs[periods, STOPPED], periods
    return idle, idle_from, logged


def _open(costs: Floats, links: Ints, table: Floats, run: int, row: int, cost: float) -> None:
    links[run, BEGIN], links[run, END] = set_point(table, row, cost)
    links[run, HOST], links[run, SINCE], costs[run, BEST], costs[run, BEST_RIPE] = run, NEVER, 0.0, inf


def _ripen(costs: Floats, links: Ints, run: int) -> None:
    host, offset = run, 0.0
    while links[host, HOST] != host:
        host, offset = links[host, HOST], offset + costs[host, OFFSET]
    links[run, RIPE_HOST], costs[run, RIPE_OFFSET] = host, offset
    if offset < costs[host, BEST_RIPE]:
        costs[host, BEST_RIPE], links[host, RIPE_RUN] = offset, run


def _thin(costs: Floats, links: Ints, table: Floats, live: Ints, count: int, t: int, complete: bool) -> int:
    """Drop the hosts that are beaten, and join the others to the one before where they are alike.

    A run can only be beaten by one that may stop whenever it may: an older one, or a ripe one.
    """
    rival, level, lead = live[0], inf, 0.0
    for i in range(0 if complete else count):
        if costs[live[i], MINIMUM] + costs[live[i], BEST_RIPE] < level:
            rival, lead = live[i], costs[live[i], BEST_RIPE]
            level = costs[rival, MINIMUM] + lead
    kept = 0
    for i in range(count):
        run = live[i]
        span, best = _span(links, run), costs[run, BEST]
        if kept > 0:
            host = live[kept - 1]
            offset, alike = difference(table, span, _span(links, host), inf)
            if alike:
                links[run, HOST], links[run, SINCE], costs[run, OFFSET] = host, t, offset
                costs[host, BEST] = min(costs[host, BEST], best + offset)
                if costs[run, BEST_RIPE] + offset < costs[host, BEST_RIPE]:
                    costs[host, BEST_RIPE] = costs[run, BEST_RIPE] + offset
                    links[host, RIPE_RUN] = links[run, RIPE_RUN]
                continue
        if costs[run, MINIMUM] + best < level:
            if not complete:
                rival, level, lead = run, costs[run, MINIMUM] + best, best
        elif run != rival and difference(table, span, _span(links, rival), lead - best)[0] >= lead - best:
            continue
        live[kept], kept = run, kept + 1
    return kept


def _span(links: Ints, run: int) -> Span:
    return links[run, BEGIN], links[run, END]


def best_runs(links: Ints, last: int, runs: Ints) -> int:
    """After `forward`, write the (run, stop) of each run on the way to the `last` stop. Returns how many."""
    count, stop = 0, last
    while stop != NEVER:
        run = links[stop, RUN_BEFORE]
        runs[count, 0], runs[count, 1], count = run, stop, count + 1
        stop = NEVER if run == len(links) - 1 else links[run, STOP_BEFORE]
    for i in range(count // 2):
        j = count - 1 - i
        runs[i, 0], runs[i, 1], runs[j, 0], runs[j, 1] = runs[j, 0], runs[j, 1], runs[i, 0], runs[i, 1]
    return count


def backward(
    unit: Unit,
    costs: Floats,
    links: Ints,
    log: Floats,
    logged: int,
    work: Floats,
    earned: float,
    forced: Floats,
) -> None:
    """After a complete `forward`, write the least cost with each period forced off, and on, less `earned`."""
    periods, tiers, must, row = len(unit.must), unit.tiers, unit.must, logged
    # By host, the least cost to the end if it lasts to the current period at least. By period, the least
    # cost from a start in it on, and from one in it or later that the unit can wait for.
    through, restart, waiting = work[:, 0], work[:, 1], work[:, 2]
    for t in range(periods):
        through[t] = restart[t] = forced[0, t] = forced[1, t] = inf
    through[periods], restart[periods], waiting[periods] = inf, inf, 0.0
    memory = max(int(tiers[-1, AFTER]), unit.min_down)
    rest, barrier = (
        0.0,
        periods,
    )  # the least cost from a stop in the next period on; the next period forced on
    for t in range(periods - 1, -1, -1):
        end = row
        while row > 0 and log[row - 1, PERIOD] == t:
            row -= 1
            run = int(log[row, RUN])
            if links[run, SINCE] == t:
                through[run] = through[links[run, HOST]] + costs[run, OFFSET]
        for entry in range(row, end):
            run = int(log[entry, RUN])
            through[run] = min(through[run], log[entry, CLOSING] + rest)
            forced[1, t] = min(forced[1, t], through[run] + log[entry, RIPE])
        for run in range(max(t + 1 - unit.min_up, 0), periods if t == periods - 1 else t + 2 - unit.min_up):
            if links[run, HOST] != NEVER:
                whole = through[links[run, RIPE_HOST]] + costs[run, RIPE_OFFSET]
                restart[run] = whole - costs[run, STARTED] + unit.cost[run, START]
                for unripe in range(run, t):
                    forced[1, unripe] = min(forced[1, unripe], whole)

        barrier = t if must[t] else barrier
        waiting[t] = restart[t] if must[t] else min(restart[t], waiting[t + 1])
        rest = inf
        if costs[t, STOPPED] < inf:
            cold = min(t + memory, barrier)
            rest = waiting[cold] if cold == periods or cold == t + memory else inf
            for start in range(cold, t, -1):
                if start - t >= unit.min_down:
                    rest = min(rest, restart[start] - saving(tiers, start - t))
                forced[0, start - 1] = min(forced[0, start - 1], costs[t, STOPPED] + rest)

    # That leaves the periods long after a stop, and those before a first start.
    stopped, free = inf, 0
    for t in range(periods):
        if must[t]:
            stopped, free = inf, t + 1
        elif t - memory >= free:
            stopped = min(stopped, costs[t - memory, STOPPED])
        forced[0, t] = min(forced[0, t], stopped + waiting[t + 1])
    rest = 0.0 if barrier == periods else inf
    for start in range(0 if unit.was_on else barrier, 0, -1):
        rest = min(rest, restart[start] - saving(tiers, start + unit.was_for))
        forced[0, start - 1] = min(forced[0, start - 1], rest)
    for t in range(periods):
        forced[0, t], forced[1, t] = forced[0, t] - earned, forced[1, t] - earned
