"""What each status would add to order 0's bound if it went against the prices: fixing by reduced cost."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..relaxation.bound import certify
from ..relaxation.self_schedule import SelfSchedules, affordable
from .box import Box

MARGIN = 1e-9  # of the bound, for rounding in the dynamic program


@dataclass(frozen=True)
class Regrets:
    """A schedule with k units of a row on in a period costs at least `bound + k * if_on`; likewise off."""

    bound: float
    if_on: Floats
    if_off: Floats
    count: Floats

    def box(self, cost: float) -> Box:
        """Holds every schedule that costs less than `cost`."""
        slack = max(cost - self.bound, 0.0) + MARGIN * abs(self.bound) + 1e-9
        with np.errstate(divide="ignore"):
            most_on, most_off = (
                np.minimum(np.floor(slack / regret), self.count) for regret in (self.if_on, self.if_off)
            )
        return Box(np.minimum(self.count - most_off, most_on), most_on)

    def cost_freeing(self, statuses: int) -> float:
        """The cost at which `box` leaves about that many statuses open."""
        regret = np.sort(np.maximum(self.if_on, self.if_off), axis=None)
        return self.bound + (regret[statuses] if statuses < len(regret) else np.inf)


def regrets(formulation: Formulation, duals: Floats) -> Regrets | None:
    """Price the rows that the dynamic program doesn't know, and let it replace each unit's own duals."""
    if not affordable(formulation):
        return None
    model, fleet = formulation.model, formulation.fleet
    program = model.program()
    duals = model.padded(duals)
    duals = np.where(np.isfinite(np.where(duals > 0, model.row_lower, model.row_upper)), duals, 0.0)
    priced = (model.kind == Kind.RAMP) | (model.row_unit() == ABSENT)
    lagrangian = certify(program, duals * priced)
    plans = SelfSchedules(formulation).plans(lagrangian.reduced_cost)
    if not np.isfinite(plans.best).all():
        return None
    owned = model.unit != ABSENT
    bound = (
        lagrangian.bound
        - lagrangian.reduced_cost[owned] @ lagrangian.corner[owned]
        + (fleet.count * plans.best).sum()
    )
    if_on, if_off = (np.maximum(cost - plans.best, 0.0) for cost in (plans.if_on, plans.if_off))
    return Regrets(float(bound), if_on, if_off, fleet.count)
