"""A guess at the prices of order 0: raise each where its row falls short, lower it where it overshoots."""

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from .self_schedule import SelfSchedules, affordable

STEPS = 40
GROW, SHRINK = 1.25, 0.55


def price_level(formulation: Formulation) -> float:
    """The median cost of a MW at full output: a scale for prices."""
    fleet = formulation.fleet
    full = fleet.cost_at_min + fleet.slope * fleet.span + fleet.excess_cost(fleet.span)
    average = np.abs(full[fleet.p_max > 0] / fleet.p_max[fleet.p_max > 0])
    return float(np.median(average[average > 0])) if average.any() else 1.0


def guess_prices(formulation: Formulation, rows: Ints) -> Floats:
    """Duals for the system's `rows`. Each has a step that grows until its row's error changes sign."""
    model, level = formulation.model, price_level(formulation)
    matrix, lower, upper = model.matrix[rows], model.row_lower[rows], model.row_upper[rows]
    prices = np.where(lower == upper, level, 0.0)
    if not affordable(formulation):
        return prices
    floor, ceiling = np.where(np.isfinite(upper), -np.inf, 0.0), np.where(np.isfinite(lower), np.inf, 0.0)
    side = np.where(np.isfinite(lower), lower, upper)
    step, direction = np.where(lower == upper, 0.2, 0.05) * level, np.zeros(len(rows))
    stored = np.zeros(model.columns, dtype=bool)  # storage stays idle here
    stored[model.matrix[(model.kind == Kind.OWN) & (model.row_unit() == ABSENT)].indices] = True
    schedules = SelfSchedules(formulation)
    for _ in range(STEPS):
        reduced = model.cost - matrix.T @ prices
        point = np.where((reduced < 0) & ~stored, model.upper, model.lower)
        schedules.respond(reduced, point)
        pull = np.sign(side - matrix @ point)
        moved = np.clip(prices + pull * step, floor, ceiling) != prices
        step *= np.where(pull * direction < 0, SHRINK, np.where(moved & (pull == direction), GROW, 1.0))
        prices, direction = np.clip(prices + pull * step, floor, ceiling), pull
    return prices
