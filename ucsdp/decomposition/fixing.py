"""Reduced-cost fixing: what each status adds to order 0's bound if it goes against the prices."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..formulation.tight import Formulation
from ..relaxation.bound import certify
from .kernel import is_large, kernel_for
from .lagrangian import Lagrangian
from .units import UnitPrograms


@dataclass(frozen=True)
class StatusCosts:
    """A schedule with k units of a row on in a period costs at least `bound + k * if_on`; likewise off."""

    bound: float
    if_on: Floats
    if_off: Floats


def status_costs(formulation: Formulation, duals: Floats, decomposed: bool) -> StatusCosts:
    """For a large fleet, exact at the prices in `duals`. A small one has the linear program's own."""
    model, duals = formulation.model, formulation.model.padded(duals)
    if decomposed or is_large(formulation.fleet.shape):
        units = UnitPrograms(formulation, kernel_for(formulation.fleet.shape))
        lagrangian = Lagrangian(formulation, units)
        if np.isfinite((answer := lagrangian.respond(duals[lagrangian.rows])).bound):
            if_off, if_on = units.forced(answer.earnings)
            return StatusCosts(answer.bound, if_on, if_off)
    certificate, on = certify(model.program(), duals), formulation.on
    reduced = certificate.reduced_cost[on] * (model.lower[on] < model.upper[on])
    return StatusCosts(certificate.bound, np.maximum(reduced, 0.0), np.maximum(-reduced, 0.0))
