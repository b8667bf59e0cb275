"""Each unit's cheapest plan at given prices, exactly, in the subset of Python that Numba compiles.

The outlook suggests a commitment, and its runs are dispatched. Most often that shows it to be the best, since
the outlook's bound on every other commitment is higher. Otherwise its cost narrows the search in `runs`.
"""

from math import inf

import numpy as np

from ..arrays import Bools, Floats, Ints
from .convex import advance, lowest, most_rows, output_before, set_point
from .offers import PRODUCT, SIDE, TOTAL, WORTH, held, write_steps
from .outlook import COLUMNS, likely_runs, write_outlook
from .runs import FULL, Search, backward, best_runs, forward
from .tiers import saving
from .unit import (
    ABOVE,
    HELD,
    MIN_DOWN,
    MIN_UP,
    ON,
    QUADRATIC,
    START,
    STOP,
    WAS_FOR,
    WAS_ON,
    ZERO,
    Unit,
    Units,
    limits_in,
)

ROWS = 8192  # of the table and the log at first. They are doubled for a unit that needs more.


def solve(
    units: Units,
    chosen: Ints,
    earnings: Floats,
    must: Bools,
    may: Bools,
    forcing: bool,
    value: Floats,
    out: Floats,
) -> None:
    """For each chosen unit, write its least cost, infinite if it has no schedule, and a plan that has it.

    With `forcing`, `out` gets in place of the plan the least cost with each period forced off, and on.
    """
    periods, products, rows, done = must.shape[1], len(units.products), ROWS, 0
    cost, outlook = np.empty((periods, HELD + products)), np.empty((periods + 1, COLUMNS))
    steps, left = np.empty((periods + 1, products, 5)), np.empty((len(units.nests), 2))
    counts, runs = np.empty((periods, 2), np.int64), np.empty((periods + 1, 2), np.int64)
    costs, links = np.empty((periods + 1, 7)), np.empty((periods + 1, 8), np.int64)
    live, heads = np.empty(periods + 1, np.int64), np.empty(units.tiers.shape[1], np.int64)
    turns, queue = np.empty((periods, products + 3, 2)), np.empty((periods, 2))
    while done < len(chosen):
        search = Search(costs, links, live, np.empty((rows, 5)), turns, np.empty((rows, 4)), queue, heads)
        rows *= 2
        for g in chosen[done:]:
            times, plan = units.times[g], out[g]
            unit = Unit(
                units.limits[g],
                units.pieces[g],
                units.tiers[g],
                cost,
                steps,
                counts,
                must[g],
                may[g],
                times[MIN_UP],
                times[MIN_DOWN],
                times[WAS_ON] > 0,
                times[WAS_FOR],
            )
            resting = _price(
                units.cost[g], earnings[g], units.caps[g], units.products, units.nests, unit, left
            )
            least, others, noise, count = inf, -inf, 0.0, ZERO
            if not forcing:
                noise = write_outlook(unit, outlook, queue, heads)
                count, others = likely_runs(unit, outlook, runs)
                least = _write_plan(unit, search.table, turns, runs, count, least < inf, plan)
            if least > others - noise:
                found, stop, logged = forward(unit, search, outlook, least, noise, forcing)
                if logged == FULL:
                    break
                if forcing:
                    backward(unit, costs, links, search.log, logged, outlook, resting, plan)
                elif found < least:
                    count = best_runs(links, stop, runs)
                    if _write_plan(unit, search.table, turns, runs, count, least < inf, plan) == -inf:
                        break
                least = min(least, found)
            if least == -inf:
                break
            value[g], done = least - resting, done + 1


def _price(
    own: Floats, earnings: Floats, caps: Floats, products: Ints, nests: Bools, unit: Unit, left: Floats
) -> float:
    """Write the unit's net costs and steps. Returns what it would earn by resting throughout: what it would
    earn in each period is added to the cost of being on then."""
    cost, steps, counts, resting = unit.cost, unit.steps, unit.counts, 0.0
    for layer in range(cost.shape[1]):
        for t in range(len(cost)):
            cost[t, layer] = own[layer, t] - earnings[layer, t]
    for t in range(len(cost)):
        offered = caps[min(t, len(caps) - 1)]
        counts[t, 0], counts[t, 1] = write_steps(products, nests, offered, cost[t, HELD:], steps[t], left)
        for k in range(counts[t, 0], counts[t, 1]):
            earned = steps[t, k, WORTH] * steps[t, k, TOTAL]
            cost[t, ON], resting = cost[t, ON] + earned, resting + earned
    return resting


def _write_plan(
    unit: Unit, table: Floats, turns: Floats, runs: Ints, count: int, written: bool, plan: Floats
) -> float:
    """Dispatch the `count` runs. Returns the cost of that plan, or minus infinity if the table is too short.

    If `written`, `plan` holds an earlier attempt. Its runs are kept where they are the same, and the
    cost leaves those out.
    """
    periods, limits, half = len(unit.must), unit.limits, len(table) // 2
    total, stop, done = inf if count < 0 else 0.0, -unit.was_for, ZERO
    for i in range(max(count, 0) + 1):
        run = first = periods
        if i < count:
            run, first = runs[i, 0], runs[i, 0] % periods
        _rest(unit, done, first, i > 0, plan)
        if i >= count:
            break
        if run < periods:
            total += unit.cost[run, START] - saving(unit.tiers, run - stop)
        done = stop = runs[i, 1]
        total += unit.cost[stop, STOP] if stop < periods else 0.0
        if written and _has_run(plan, run, stop):
            continue

        span = set_point(table, (first + 1) % 2 * half, 0.0)
        for t in range(first, stop):
            pieces, steps = unit.pieces[min(t, len(unit.pieces) - 1)], unit.steps[t, : unit.counts[t, 0]]
            if most_rows(span, len(pieces), len(steps)) > half:
                return -inf
            bounds, begin = limits_in(limits, t, t == run, t == stop - 1 and stop < periods), t % 2 * half
            cost = (unit.cost[t, ON], unit.cost[t, ABOVE], limits[t, QUADRATIC])
            span = (begin, advance(table, span, begin, bounds, cost, pieces, steps, turns[t]))
            if span[1] == begin:
                _rest(unit, ZERO, periods, stop < 0, plan)
                return inf
        p, least = lowest(table, span, 0.0)
        total += least
        for t in range(stop - 1, first - 1, -1):
            bounds = limits_in(limits, t, t == run, t == stop - 1 and stop < periods)
            before, so_far, steps = output_before(turns[t], p, bounds[3]), 0.0, unit.steps[t]
            for layer in range(len(plan)):
                plan[layer, t] = 0.0
            for k in range(unit.counts[t, 0]):
                if k > 0 and steps[k, SIDE] != steps[k - 1, SIDE]:
                    so_far = 0.0
                more = max(held(steps, k, bounds, p, before) - so_far, 0.0)
                plan[HELD + int(steps[k, PRODUCT]), t], so_far = more, so_far + more
            plan[ON, t], plan[START, t], plan[ABOVE, t], p = 1.0, t == run, p, before
    return total


def _has_run(plan: Floats, run: int, stop: int) -> bool:
    periods = plan.shape[1]
    t = run % periods
    if plan[START, t] != (run < periods):
        return False
    while t < periods and plan[ON, t]:
        t += 1
    return bool(t == stop)


def _rest(unit: Unit, first: int, end: int, stops: bool, plan: Floats) -> None:
    """Write periods off, with the reserve that the unit holds in them."""
    for layer in range(len(plan)):
        for t in range(first, end):
            plan[layer, t] = 0.0
    if stops and first < end:
        plan[STOP, first] = 1.0
    for t in range(first, end):
        so_far = 0.0
        for k in range(unit.counts[t, 0], unit.counts[t, 1]):
            plan[HELD + int(unit.steps[t, k, PRODUCT]), t] = unit.steps[t, k, TOTAL] - so_far
            so_far = unit.steps[t, k, TOTAL]
