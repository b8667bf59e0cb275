"""The cost (3a), written as (9): linear in w and in the moments W."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import ABSENT, Floats, Ints, ranges
from ..formulation.fleet import Fleet
from ..formulation.model import Kind, Model, assemble
from ..relaxation.products import Forms
from .units import Units, padded_statuses


def add_costs(model: Model, fleet: Fleet, units: Units) -> Forms:
    """Puts the linear part of the cost into the model, and returns the part in W."""
    a, p_min = fleet.quadratic, fleet.p_min
    linear = fleet.slope - 2 * a * p_min  # (1)
    model.cost[units.p] += linear
    model.cost[units.x] += fleet.cost_at_min - linear * p_min - a * p_min**2

    # (2): with d = x[t+1] - x[t], starts are (d² + d) / 2 and stops are (d² - d) / 2.
    x = padded_statuses(fleet, units.x)[:, : fleet.shape[1] + 1 + fleet.ends_off]
    early, late = x[:, :-1], x[:, 1:]
    start, stop = fleet.tier_cost[:, :1], fleet.stop_cost
    steps = [(0, late, (start - stop) / 2), (0, early, (stop - start) / 2)]
    model.cost += assemble(steps, 1, model.columns).toarray()[0]
    mean = (start + stop) / 2

    _add_pieces(model, fleet, units)
    _add_colder_starts(model, fleet, units.x)
    return _form([(units.p, units.p, a), (late, late, mean), (early, early, mean), (early, late, -2 * mean)])


def _form(terms: list[tuple[Ints, Ints, Floats]]) -> Forms:
    flat = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
    left, right, coefficient = (np.concatenate(parts) for parts in zip(*flat, strict=True))
    kept = (left != ABSENT) & (right != ABSENT) & (coefficient != 0)
    row = np.zeros(kept.sum(), dtype=np.int64)
    return Forms(row, left[kept], right[kept], coefficient[kept], np.zeros(1, dtype=bool))


def _add_pieces(model: Model, fleet: Fleet, units: Units) -> None:
    """What a piecewise cost adds to its first slope."""
    most = (fleet.piece_slope * fleet.span - fleet.piece_offset).max(axis=0, initial=0.0)
    excess = model.add_columns(most, cost=1, where=most > 0, implied_upper=True, unit=fleet.index)
    for slope, offset in zip(fleet.piece_slope, fleet.piece_offset, strict=True):
        terms = [(excess, 1.0), (units.p, -slope), (units.x, slope * fleet.p_min + offset)]
        model.add_rows((most > 0) & (slope * fleet.span > offset), terms, lower=0)


def _add_colder_starts(model: Model, fleet: Fleet, x: Ints) -> None:
    """What a later tier adds to the first: it is due if the unit was off in all the periods before."""
    dearer = fleet.tier_cost - fleet.tier_cost[:, :1]
    most = np.broadcast_to(dearer[:, -1:], x.shape)
    extra = model.add_columns(most, cost=1, where=most > 0, implied_upper=True, unit=fleet.index)
    longest_off = np.arange(x.shape[1]) + np.where(fleet.was_on, 0, fleet.was_for)
    for tier in range(1, dearer.shape[1]):
        after, price = fleet.tier_after[:, tier], dearer[:, tier]
        unit, period = np.nonzero((price > dearer[:, tier - 1])[:, None] & (longest_off >= after[:, None]))
        window = np.minimum(after[unit], period)
        row, past = ranges(period - window, window)
        own = np.arange(len(unit))
        entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (own, extra[unit, period], 1 / price[unit]),
            (own, x[unit, period], -1),
            (row, x[unit[row], past], 1),
        ]
        model.add_matrix(assemble(entries, len(own), model.columns), 0, np.inf, Kind.OWN)
