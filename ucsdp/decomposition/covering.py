"""Where a commitment is short of capacity, turn on the units that lose least by it."""

from collections.abc import Callable

import numpy as np

from ..arrays import ABSENT, Bools, Floats
from ..formulation.covers import covers
from ..formulation.tight import Formulation
from .lagrangian import Pass
from .unit import ON
from .units import Statuses, UnitPrograms

SHORT_MW = 1e-6


def covered(
    units: UnitPrograms,
    at: Pass,
    on: Bools,
    loss_if_on: Floats,
    shortage: Callable[[Bools], Floats],
    rounds: int,
) -> Bools:
    """`on`, and more in the periods that `shortage` finds short. Each unit can follow its statuses."""
    size_mw, loss_if_on = np.maximum(units.fleet.p_max, 1e-9), loss_if_on.copy()
    for _ in range(rounds):
        short_mw = shortage(on)
        short = np.flatnonzero(short_mw > SHORT_MW)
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
        on = _following(units, at, must, on)
        loss_if_on[must & ~on] = np.inf
    return on


def _following(units: UnitPrograms, at: Pass, must: Bools, known: Bools) -> Bools:
    """The best statuses that are on wherever `must` is. A unit that has none keeps those of `known`."""
    changed = np.flatnonzero((must != known).any(axis=1))
    statuses = Statuses(must | units.statuses.must, units.statuses.may)
    responses = units.revise(at.responses, changed, at.earnings, statuses)
    found, on = changed[np.isfinite(responses.net_cost[changed])], known.copy()
    on[found] = responses.plans[found, ON] > 0
    return on


class Shortage:
    """How far the units that are on fall short of demand and reserve, if everything else gives its most."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, (matrix, least) = formulation, covers(formulation)
        by_status = matrix[:, formulation.on.ravel()]
        upward = by_status.sum(axis=1) > 0
        self._matrix, self._least = matrix[upward], least[upward]
        self._period = by_status.indices[by_status.indptr[:-1][upward]] % formulation.on.shape[1]

    def by_period(self, point: Floats, on: Bools) -> Floats:
        """It is 0 where `point` pays a penalty or leaves a bid, since the price decides there."""
        formulation, point = self._formulation, point[: self._matrix.shape[1]]
        slack = np.where(formulation.model.unit[: len(point)] == ABSENT, point, 0.0)
        statuses, short_mw = np.zeros(len(point)), np.zeros(on.shape[1])
        formulation.commit(statuses, on.astype(float))
        short_mw[self._period] = (self._least - self._matrix @ statuses) * (abs(self._matrix) @ slack == 0)
        return short_mw
