"""A commitment for the whole horizon from prices: what the units choose, and more where that is short."""

import numpy as np

from ..arrays import Bools, Floats, delayed, table
from ..decomposition.runs import ON
from ..decomposition.units import Statuses
from ..formulation.tight import Formulation
from .prices import Prices


def covering(prices: Prices, rounds: int) -> Floats:
    """Statuses that each unit can follow: its own choice, and more in periods that are short."""
    formulation = prices.lagrangian.formulation
    on, need_mw = prices.on > 0, _need_mw(formulation)
    size_mw = np.maximum(formulation.fleet.p_max, 1e-9)
    loss_if_on = prices.losses.copy()
    for _ in range(rounds):
        short_mw = need_mw - _reach_mw(formulation, on).sum(axis=0)
        short = np.flatnonzero(short_mw > 1e-6)
        if not len(short):
            break
        # A unit that is larger than the shortage is no better for that.
        useful_mw = np.minimum(size_mw[:, short], short_mw[short])
        loss = np.where(on[:, short], np.inf, loss_if_on[:, short] / useful_mw)
        order = np.argsort(loss, axis=0, kind="stable")
        added_mw = np.take_along_axis(size_mw[:, short], order, axis=0)
        wanted = added_mw.cumsum(axis=0) - added_mw < short_mw[short]
        rank, column = np.nonzero(wanted & np.isfinite(np.take_along_axis(loss, order, axis=0)))
        if not len(rank):
            break
        must = on.copy()
        must[order[rank, column], short[column]] = True
        on = _following(prices, must, on)
        loss_if_on[must & ~on] = np.inf
    return on.astype(float)


def _following(prices: Prices, must: Bools, known: Bools) -> Bools:
    """The best statuses that are on wherever `must` is. A unit that has none keeps those of `known`."""
    units, best = prices.lagrangian.units, prices.best
    changed = np.flatnonzero((must != known).any(axis=1))
    statuses = Statuses(must | units.statuses.must, units.statuses.may)
    responses = units.revise(best.responses, changed, best.earnings, statuses)
    found, on = changed[np.isfinite(responses.net_cost[changed])], known.copy()
    on[found] = responses.plans[found, ON] > 0
    return on


def _need_mw(formulation: Formulation) -> Floats:
    """By period: demand and upward reserve, less what renewables can give."""
    instance = formulation.case.instance
    upward = np.array([product.direction == "up" for product in instance.reserves], dtype=bool)
    free_mw = table((plant.p_max_mw for plant in instance.renewables), instance.periods)
    reserve_mw = formulation.reserves.requirement_mw[upward]
    return np.asarray(formulation.case.demand_mw.sum(axis=0) + reserve_mw.sum(axis=0) - free_mw.sum(axis=0))


def _reach_mw(formulation: Formulation, on: Bools) -> Floats:
    """The most that each unit can give, so soon after a start and before a stop."""
    fleet = formulation.fleet
    periods = np.arange(on.shape[1])
    before = np.where(periods == 0, fleet.was_on, delayed(on, 1, False))
    started = np.maximum.accumulate(np.where(on & ~before, periods, -1), axis=1)
    climb_mw = np.take_along_axis(fleet.start_mw, started, axis=1)
    climb_mw += (periods - started) * np.minimum(fleet.ramp_up, fleet.p_max)
    reach_mw = np.where(started < 0, fleet.p_max, np.minimum(fleet.p_max, climb_mw))
    return np.asarray(on * np.where(delayed(on, -1, True), reach_mw, np.minimum(reach_mw, fleet.stop_mw)))
