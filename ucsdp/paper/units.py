"""The variables w = (x, p) of (5), and the rows (3c), (3f) and VUB that limit output."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, Ints, delayed
from ..formulation.fleet import Fleet
from ..formulation.model import ONE, Model, Term
from ..formulation.status import status_bounds


@dataclass(frozen=True)
class Units:
    """Columns, units x periods."""

    x: Ints
    p: Ints


def add_units(model: Model, fleet: Fleet) -> Units:
    status = np.stack(status_bounds(fleet))
    x = model.add_columns(status[1], lower=status[0], integer=True, unit=fleet.index)  # (4)
    lowest, highest = (fleet.p_min * status).min(axis=0), (fleet.p_max * status).max(axis=0)
    return Units(x, model.add_columns(highest, lower=lowest, implied_upper=True, unit=fleet.index))


def padded_statuses(fleet: Fleet, x: Ints) -> Ints:
    """x over the slots 0 to t0 + 1: a unit that is known to be on is ONE, and one that is off is ABSENT."""
    return np.hstack([np.where(fleet.was_on, ONE, ABSENT), x, np.full(fleet.was_on.shape, ABSENT)])


def add_capacity(model: Model, fleet: Fleet, units: Units, reserve: Ints) -> None:
    """(3c). With a single output level it is one equality, which leaves the solvers an interior."""
    x, p = units.x, units.p
    runs, single = model.upper[x] > 0, fleet.span == 0
    model.add_rows(runs, [(p, 1), (x, -fleet.p_min)], lower=0, upper=np.where(single, 0, np.inf))
    model.add_rows(runs & ~single, [(p, 1), (reserve, 1), (x, -fleet.p_max)], upper=0)


def add_ramps(model: Model, fleet: Fleet, units: Units, reserve: Ints) -> None:
    """(3f), for each pair of slots from (0, 1) to (t0, t0 + 1)."""
    before, zero = np.nan_to_num(fleet.was_mw), np.zeros(fleet.was_mw.shape)

    def padded(values: Floats) -> Floats:
        return np.hstack([before, values, zero])

    x = padded_statuses(fleet, units.x)
    p = np.hstack([x[:, :1], units.p, x[:, -1:]])
    p_weight, low, high = padded(np.ones(fleet.shape)), padded(fleet.p_min), padded(fleet.p_max)
    held = np.pad(reserve, ((0, 0), (0, 0), (1, 1)), constant_values=ABSENT)
    statuses = [np.where(x == ABSENT, 0.0, bound[x]) for bound in (model.lower, model.upper)]
    tied = np.ones(x[:, 1:].shape, dtype=bool)
    tied[:, :1] = ~fleet.was_on | np.isfinite(fleet.was_mw)
    tied[:, -1] = fleet.ends_off

    early, late = np.s_[..., :-1], np.s_[..., 1:]
    for to, away, ramp, limit, extra in (
        (late, early, fleet.ramp_up, fleet.start_mw, held),
        (early, late, fleet.ramp_down, fleet.stop_mw, held[:0]),
    ):
        # p[to] - p[away] is at most r with the unit on in both, s with it on in `to` alone.
        r = np.minimum(ramp, high[to] - np.minimum(low[away], 0))
        s = padded(limit)[to]
        # The paper allows s the other way round too. That is too little if r > 2s, or if p can be negative.
        mirrored = np.maximum(np.maximum(s, r - s), -low[away])
        neither, per_to, per_away = s + mirrored - r, r - mirrored, r - s
        excess = sum(
            np.maximum(*(slope * status[side] for status in statuses))
            for side, slope in ((to, high[to] - per_to), (away, -low[away] - per_away))
        )
        terms: list[Term] = [
            (p[to], p_weight[to]),
            (extra[to], 1.0),
            (p[away], -p_weight[away]),
            (x[to], -per_to),
            (x[away], -per_away),
        ]
        model.add_rows(tied & (excess > neither + 1e-9), terms, upper=neither)  # the others follow from (3c)


def add_upper_bounds(model: Model, fleet: Fleet, units: Units, reserve: Ints, vub: bool) -> None:
    """The VUB inequalities of Section III-E. Reserve needs the second anyway, for its shut-down limit."""
    x = padded_statuses(fleet, units.x)
    followed = delayed(np.ones(fleet.shape, dtype=bool), -1, fleet.ends_off)
    for wanted, limit, neighbour in (
        (vub, fleet.start_mw, x[:, :-2]),
        (followed & (vub | (reserve != ABSENT).any(axis=0)), fleet.stop_mw, x[:, 2:]),
    ):
        terms: list[Term] = [
            (units.p, 1.0),
            (reserve, 1.0),
            (units.x, -limit),
            (neighbour, limit - fleet.p_max),
        ]
        model.add_rows(wanted & (limit < fleet.p_max), terms, upper=0)
