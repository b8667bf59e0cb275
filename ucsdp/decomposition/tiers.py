"""Start-up tiers, in the subset of Python that Numba compiles. `tiers` has a row (periods off, saving against
the coldest start) for each, and savings never rise.

A *queue* finds the best stop before a start, or the best start after a stop, without a scan. Its rows are
(time, cost) in order of time, and a row is dropped once a later one is as cheap. So the cheapest row that is
recent enough for a tier is the first such row, and `heads` remembers where that was.
"""

from math import inf

from ..arrays import Floats, Ints

AFTER, SAVING = range(2)
TIME, COST = range(2)


def saving(tiers: Floats, periods_off: int) -> float:
    tier = len(tiers) - 1
    while tier > 0 and tiers[tier, AFTER] > periods_off:
        tier -= 1
    return float(tiers[tier, SAVING])


def push(queue: Floats, length: int, heads: Ints, time: int, cost: float) -> int:
    """Returns the new length."""
    while length > 0 and queue[length - 1, COST] >= cost:
        length -= 1
    queue[length, TIME], queue[length, COST] = time, cost
    for tier in range(len(heads)):
        heads[tier] = min(heads[tier], length) if length else 0
    return length + 1


def cheapest(queue: Floats, length: int, heads: Ints, tiers: Floats, now: int) -> tuple[float, int]:
    """The least of a row's cost less the saving after the periods from it to `now`, and that row's time."""
    if length == 0:
        return inf, 0
    best, time = queue[0, COST], queue[0, TIME]
    for tier in range(len(tiers) - 1):
        row = heads[tier]
        while row < length and now - queue[row, TIME] >= tiers[tier + 1, AFTER]:
            row += 1
        heads[tier] = row
        if row < length and queue[row, COST] - tiers[tier, SAVING] < best:
            best, time = queue[row, COST] - tiers[tier, SAVING], queue[row, TIME]
    return best, int(time)
