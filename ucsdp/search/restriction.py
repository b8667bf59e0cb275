"""The whole program, bounded to the part that one search covers."""

from dataclasses import replace

import numpy as np

from ..arrays import delayed
from ..formulation.tight import Formulation
from ..solvers.program import Program
from .box import Box


def within(formulation: Formulation, box: Box) -> Program:
    """Starts and stops are bounded by the statuses around them too, so that `reduce` can drop them."""
    fleet, switches, program = formulation.fleet, formulation.switches, formulation.model.program()
    lower, upper = program.lower.copy(), program.upper.copy()
    first = np.arange(fleet.shape[1]) == 0
    low, high = (
        np.where(first, fleet.was_on * fleet.count, delayed(side, 1)) for side in (box.lower, box.upper)
    )
    for columns, least, most in (
        (switches.on, box.lower, box.upper),
        (switches.start, box.lower - high, np.minimum(box.upper, fleet.count - low)),
        (switches.stop, low - box.upper, np.minimum(high, fleet.count - box.lower)),
    ):
        lower[columns] = np.maximum(lower[columns], least)
        upper[columns] = np.minimum(upper[columns], most)
    return replace(program, lower=lower, upper=upper)
