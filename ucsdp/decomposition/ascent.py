"""A guess at the prices: raise each where its row falls short, and lower it where it overshoots."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..formulation.fleet import Fleet
from .lagrangian import Lagrangian, Pass

FIRST_STEP, GROW, SHRINK = 0.15, 1.25, 0.55


def merit_order_prices(lagrangian: Lagrangian) -> tuple[Floats, float]:
    """Prices for the shared rows, with each period's energy at the average cost of the unit that fills its
    demand; and their typical size."""
    formulation = lagrangian.formulation
    fleet, model = formulation.fleet, formulation.model
    average, size = _average_cost(fleet), np.maximum(fleet.p_max, 0.0) * model.upper[formulation.on]
    order = np.argsort(average, axis=0, kind="stable")
    supply = np.cumsum(np.take_along_axis(size, order, axis=0), axis=0)
    need = formulation.case.demand_mw.sum(axis=0) - model.upper[formulation.system.renewables.columns].sum(
        axis=0
    )
    periods = np.arange(len(need))
    marginal = average[order[np.minimum((supply < need).sum(axis=0), len(order) - 1), periods], periods]
    duals = np.zeros(model.rows)
    duals[formulation.system.balance] = marginal
    level = np.median(np.abs(marginal)) or np.abs(average).mean() or 1.0
    return duals[lagrangian.rows], float(level)


def _average_cost(fleet: Fleet) -> Floats:
    full = fleet.cost_at_min + fleet.slope * fleet.span + fleet.excess_cost(fleet.span)
    return np.asarray(np.divide(full, fleet.p_max, out=np.zeros(full.shape), where=fleet.p_max > 0))


def ascend(lagrangian: Lagrangian, prices: Floats, level: float) -> Iterator[Pass]:
    """Passes without end. Each price has a step that grows until its row's error changes sign."""
    others, count = lagrangian.other_program, lagrangian.units.count[:, None, None]
    lower, upper = others.row_lower, others.row_upper
    step = np.where(lower == upper, FIRST_STEP, FIRST_STEP / 4) * level * lagrangian.coupling
    direction = np.zeros(len(prices))
    while True:
        answer = lagrangian.respond(prices)
        others = lagrangian.other_program
        yield answer
        stored = np.zeros(len(others.cost), dtype=bool)  # storage stays idle here
        stored[others.matrix[~lagrangian.coupling].indices] = True
        point = np.where((answer.reduced_cost < 0) & ~stored, others.upper, others.lower)
        activity = others.matrix @ point + lagrangian.by_plan @ (count * answer.responses.plans).ravel()
        pull = np.sign(
            np.where(np.isfinite(lower) & ((prices >= 0) | np.isinf(upper)), lower, upper) - activity
        )
        moved = lagrangian.usable(prices + pull * step) != prices
        step *= np.where(pull * direction < 0, SHRINK, np.where(moved & (pull == direction), GROW, 1.0))
        prices, direction = lagrangian.usable(prices + pull * step), pull
