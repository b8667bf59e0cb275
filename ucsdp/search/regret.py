"""A status's *regret* is its reduced cost: what it adds to the bound if it goes against order 0's prices."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..decomposition.fixing import status_costs
from ..formulation.tight import Formulation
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


def regrets(formulation: Formulation, duals: Floats, decomposed: bool = False) -> Regrets:
    costs = status_costs(formulation, duals, decomposed)
    return Regrets(costs.bound, costs.if_on, costs.if_off, formulation.fleet.count)
