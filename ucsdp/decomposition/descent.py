"""Coordinate descent on the augmented Lagrangian of the core, in the subset of Python that Numba compiles.

A row with activity a has the price `centre + stiffness * (bound - a)`, or 0 if that has the wrong sign. A
*block* is a unit, whose plans' weights sum to 1, or one other column. A step moves one block as far as pays
while the prices react to it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

CENTRE, LOWER, UPPER, STIFFNESS, PRICE, CHANGE = range(6)
"""The fields of a row. The first is `centre - stiffness * a`; the bounds are multiplied by the stiffness."""
COST, LEAST, MOST, VALUE = range(4)
"""The fields of a column."""
BETWEEN, FEWEST, MOST_SWEEPS = 2, 6, 50
OVERHEAD = 10  # entries that take as long as a step's fixed part


class Columns(NamedTuple):
    """Their fields, and their entries in the shared rows as a sparse matrix has them."""

    fields: Floats
    starts: Ints
    rows: Ints
    entries: Floats


def descend(plans: Columns, first: Ints, others: Columns, rows: Floats, work: int, least_gain: float) -> None:
    """Sweep the blocks until `work` entries are read, or a sweep of all gains little.

    Unit g's plans are those from `first[g]` up to `first[g + 1]`. After each sweep of all, those that moved
    are swept in random order, for some times as long.
    """
    units, touched = len(first) - 1, np.empty(2 * len(rows), np.int64)
    moving, state = np.empty(units + len(others.fields), np.int64), 1
    for row in range(len(rows)):
        set_price(rows, row)
    whole = len(moving) + len(plans.entries) + len(others.entries)
    while True:
        count, part, gain = 0, 0, 0.0
        for block in range(len(moving)):
            own = move_block(plans, first, others, block, rows, touched)
            if own > 0:
                moving[count] = block
                count, gain = count + 1, gain + own
                if block < units:
                    part += OVERHEAD + plans.starts[first[block + 1]] - plans.starts[first[block]]
                else:
                    part += OVERHEAD + others.starts[block - units + 1] - others.starts[block - units]
        if work <= 0 or gain <= least_gain:
            return
        sweeps = min(max(BETWEEN * whole // part, FEWEST), MOST_SWEEPS)
        work -= whole + sweeps * part
        for _ in range(sweeps):
            for place in range(count):
                state = state * 48_271 % 2_147_483_647
                drawn = place + state % (count - place)
                moving[drawn], moving[place] = moving[place], moving[drawn]
                move_block(plans, first, others, moving[place], rows, touched)


def move_block(
    plans: Columns, first: Ints, others: Columns, block: int, rows: Floats, touched: Ints
) -> float:
    if block < len(first) - 1:
        return shift_weight(plans, first[block], first[block + 1], rows, touched)
    return move_column(others, block - len(first) + 1, rows, touched)


def shift_weight(plans: Columns, first: int, last: int, rows: Floats, touched: Ints) -> float:
    """From the dearest plan in use to the cheapest of all. Returns about what that gains."""
    if last - first < 2:
        return 0.0
    least, most, cheapest, dearest = inf, -inf, first, first
    for plan in range(first, last):
        net = net_cost(plans, plan, rows)
        if net < least:
            least, cheapest = net, plan
        if net > most and plans.fields[plan, VALUE] > 0:
            most, dearest = net, plan
    if most <= least:
        return 0.0
    count = gather(plans, dearest, -1.0, rows, touched, gather(plans, cheapest, 1.0, rows, touched, 0))
    step = take_step(most - least, plans.fields[dearest, VALUE], rows, touched, count)
    plans.fields[dearest, VALUE] -= step
    plans.fields[cheapest, VALUE] += step
    return step * (most - least)


def move_column(others: Columns, column: int, rows: Floats, touched: Ints) -> float:
    net, value = net_cost(others, column, rows), others.fields[column, VALUE]
    sign, end = (1.0, others.fields[column, MOST]) if net < 0 else (-1.0, others.fields[column, LEAST])
    if net == 0 or value == end:
        return 0.0
    room = abs(end - value)
    step = take_step(abs(net), room, rows, touched, gather(others, column, sign, rows, touched, 0))
    others.fields[column, VALUE] = end if step == room else value + sign * step
    return step * abs(net)


def net_cost(columns: Columns, column: int, rows: Floats) -> float:
    net: float = columns.fields[column, COST]
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        net -= columns.entries[entry] * rows[columns.rows[entry], PRICE]
    return net


def gather(columns: Columns, column: int, sign: float, rows: Floats, touched: Ints, count: int) -> int:
    """Add a column to the rows' `CHANGE`, and list those that had none."""
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        row = columns.rows[entry]
        if rows[row, CHANGE] == 0:
            touched[count] = row
            count += 1
        rows[row, CHANGE] += sign * columns.entries[entry]
    return count


def take_step(slope: float, room: float, rows: Floats, touched: Ints, count: int) -> float:
    """Move along `CHANGE` until the prices use up the `slope`. A slack row counts if the step reaches it."""
    curvature = 0.0
    for place in range(count):
        row = touched[place]
        if rows[row, PRICE] != 0:
            curvature += rows[row, STIFFNESS] * rows[row, CHANGE] ** 2
    step = room if slope >= room * curvature else slope / curvature
    reached = step
    for place in range(count):
        row = touched[place]
        rate = rows[row, STIFFNESS] * rows[row, CHANGE]
        if rows[row, PRICE] == 0 and rate != 0:
            free = (rows[row, CENTRE] + rows[row, UPPER if rate > 0 else LOWER]) / rate
            if free < reached:
                slope += free * rate * rows[row, CHANGE]
                curvature += rate * rows[row, CHANGE]
                step = min(step, slope / curvature)
    for place in range(count):
        row = touched[place]
        rows[row, CENTRE] -= step * rows[row, STIFFNESS] * rows[row, CHANGE]
        rows[row, CHANGE] = 0.0
        set_price(rows, row)
    return step


def set_price(rows: Floats, row: int) -> None:
    centre = rows[row, CENTRE]
    rows[row, PRICE] = max(centre + rows[row, LOWER], 0.0) + min(centre + rows[row, UPPER], 0.0)
