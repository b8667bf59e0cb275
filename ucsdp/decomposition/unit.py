"""What the dynamic program knows of the units, and of the one that it is working on."""

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Bools, Floats, Ints
from .offers import Limits

ON, START, STOP, ABOVE, HELD = range(5)  # the layers of a plan and of its costs; a HELD for each product
ROOM, FIRST, LAST, UP, DOWN, QUADRATIC, TOP = range(7)
MIN_UP, MIN_DOWN, WAS_ON, WAS_FOR = range(4)
ZERO = cast(int, np.int64(0))  # with a plain 0, Numba would compile each callee once more for that literal


class Units(NamedTuple):
    """What doesn't depend on prices. `pieces` and `caps` have one period if they are the same in all."""

    limits: Floats  # units x periods x 7. FIRST and LAST cap a run's ends; negative where it can't end.
    pieces: Floats  # units x periods x pieces x 3
    caps: Floats  # units x periods x (products, then nests), in MW
    times: Ints  # units x 4
    tiers: Floats  # units x tiers x 2
    products: Ints  # products x 2, in order of their sides
    nests: Bools  # nests x products: those that share a cap
    cost: Floats  # units x layers x periods; infinite for a start or a stop that is ruled out


class Unit(NamedTuple):
    """One unit at given prices."""

    limits: Floats
    pieces: Floats
    tiers: Floats
    cost: Floats  # periods x the layers before HELD, net of earnings
    steps: Floats  # periods x steps x 5, and a spare period
    counts: Ints  # periods x 2: the steps while on, and all of them
    must: Bools
    may: Bools
    min_up: int
    min_down: int
    was_on: bool
    was_for: int


def limits_in(limits: Floats, t: int, starts: bool, stops: bool) -> Limits:
    """For a period on, which may be a run's first or its last."""
    top, cap = limits[t, TOP], limits[t, FIRST] if starts else limits[t, ROOM]
    if stops:
        cap = min(cap, limits[t, LAST])
    return (top, cap, cap, 0.0) if starts else (top, cap, limits[t, UP], limits[t, DOWN])
