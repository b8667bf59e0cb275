"""Minimum up and down times: (3g), and (3h) with τ from t to t + D - 1."""

import numpy as np

from ..arrays import Ints, ranges
from ..formulation.fleet import Fleet
from ..formulation.model import Model
from .units import padded_statuses


def add_minimum_times(model: Model, fleet: Fleet, x: Ints) -> Ints:
    """Returns the rows. The first τ of each only restates a bound of x, and is left to that bound."""
    first, periods = model.rows, fleet.shape[1]
    before = padded_statuses(fleet, x)[:, :-2].ravel()
    for length, sign, limit in ((fleet.min_up, 1, 0), (fleet.min_down, -1, 1)):
        later = np.minimum(length - 1, periods - 1 - np.arange(periods)).ravel()
        cell, tau = ranges(np.arange(x.size) + 1, later)
        terms = [(x.ravel()[cell], sign), (before[cell], -sign), (x.ravel()[tau], -sign)]
        model.add_rows(np.ones(len(cell), dtype=bool), terms, upper=limit)
    return np.arange(first, model.rows)
