"""A commitment for the whole horizon from prices: what the units choose, and more where that is short."""

import numpy as np

from ..arrays import Bools, Floats, delayed, table
from ..decomposition.covering import covered
from ..formulation.tight import Formulation
from .prices import Prices


def covering(prices: Prices, rounds: int) -> Floats:
    """Statuses that each unit can follow: its own choice, and more in periods that are short."""
    formulation = prices.lagrangian.formulation
    need_mw = _need_mw(formulation)

    def shortage(on: Bools) -> Floats:
        return np.asarray(need_mw - _reach_mw(formulation, on).sum(axis=0))

    on = covered(prices.lagrangian.units, prices.best, prices.on > 0, prices.losses, shortage, rounds)
    return on.astype(float)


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
