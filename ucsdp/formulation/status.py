"""Statuses, starts and stops, with minimum up and down times: (3b), (3g), (3h)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, Ints, delayed, ranges
from .fleet import Fleet
from .model import Kind, Model, assemble


@dataclass(frozen=True)
class Switches:
    on: Ints  # x
    start: Ints  # 1 in a first period on
    stop: Ints  # 1 in a first period off


def status_bounds(fleet: Fleet) -> tuple[Floats, Floats]:
    """What forced statuses, the initial state and the end state leave of 0 <= x <= 1. They may cross."""
    periods = np.arange(fleet.shape[1])
    held = periods < np.where(fleet.was_on, fleet.min_up, fleet.min_down) - fleet.was_for
    must = (fleet.status == 1) | (held & fleet.was_on) | (fleet.stuck_on & (periods == 0))
    barred = (fleet.status == 0) | (held & ~fleet.was_on)
    if fleet.ends_off:
        barred[:, -1] |= fleet.stop_mw[:, -1] < fleet.p_min[:, -1]
    return must.astype(float), (~barred).astype(float)


def add_switches(model: Model, fleet: Fleet) -> Switches:
    lower, upper = status_bounds(fleet)
    count, unit = fleet.count, fleet.index
    first = np.arange(fleet.shape[1]) == 0
    cost = fleet.cost_at_min.copy()
    if fleet.ends_off:
        cost[:, -1:] += fleet.stop_cost
    on = model.add_columns(count * upper, lower=count * lower, cost=cost, integer=True, unit=unit)

    lower_before = np.where(first, fleet.was_on, delayed(lower, 1))
    upper_before = np.where(first, fleet.was_on, delayed(upper, 1))
    can_start = (fleet.start_mw >= fleet.p_min) * upper * (1 - lower_before)
    can_stop = delayed(fleet.stop_mw >= fleet.p_min, 1, True) * upper_before * (1 - lower)
    # Whole statuses make a single unit's starts and stops whole too.
    start = model.add_columns(count * can_start, cost=fleet.tier_cost[:, -1:], integer=count > 1, unit=unit)
    stop = model.add_columns(count * can_stop, cost=fleet.stop_cost, unit=unit)

    before = count * (fleet.was_on & first)
    change = [(on, 1), (delayed(on, 1), -1), (start, -1), (stop, 1)]
    model.add_rows(np.ones(fleet.shape, dtype=bool), change, lower=before, upper=before)
    _add_minimum_time(model, start, fleet.min_up, on, -1, 0 * count)  # (3g) after Rajan and Takriti
    _add_minimum_time(model, stop, fleet.min_down, on, 1, count)  # (3h) likewise
    return Switches(on, start, stop)


def _add_minimum_time(model: Model, switch: Ints, length: Ints, on: Ints, sign: int, limit: Floats) -> None:
    """Switches within the last `length` periods, plus `sign * x`, stay under the limit."""
    window = np.minimum(length, np.arange(1, on.shape[1] + 1)).ravel()
    row, cell = ranges(np.arange(on.size) - window + 1, window)
    recent = np.where(model.upper[switch] > 0, switch, ABSENT).ravel()[cell]
    matrix = assemble([(row, recent, 1), (np.arange(on.size), on.ravel(), sign)], on.size, model.columns)
    needed = np.diff(matrix.indptr) > 1
    model.add_matrix(matrix[needed], -np.inf, np.broadcast_to(limit, on.shape).ravel()[needed], Kind.OWN)
