"""Convex-hull prices for a fleet whose order 0 is one linear program.

A unit's rows are its convex hull unless ramps, caps on reserve or start-up tiers come into play, and a point
with whole statuses lies in the hull anyway. So only the few fractional units of that kind are *loose*. The
master mixes their plans, and keeps the rows of all the others.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..progress import Progress
from ..relaxation.loop import fractional
from ..relaxation.order_zero import SMALL_COLUMNS, Root
from .kernel import kernel_for
from .lagrangian import Lagrangian
from .passes import Passes
from .units import UnitPrograms

MAX_PASSES = 80
ACCURACY, SMALL_ACCURACY = 1e-6, 1e-9
NOISE = 1e-9  # of the bound: a smaller gain leaves the linear program's prices as they are


def hull_prices(formulation: Formulation, root: Root, progress: Progress) -> tuple[float, Floats]:
    """Order 0's bound and duals, raised to those of the units' hulls."""
    assert root.point is not None and root.duals is not None
    bound, duals, point = root.bound, root.duals, root.point
    small, suspect = formulation.model.columns < SMALL_COLUMNS, _may_be_loose(formulation)
    mixed = np.zeros(len(suspect), dtype=bool)
    while (loose := suspect & fractional(point[formulation.on]).any(axis=1) & ~mixed).any():
        mixed |= loose
        units = UnitPrograms(formulation, kernel_for(formulation.fleet.shape), members=np.flatnonzero(mixed))
        lagrangian = Lagrangian(formulation, units)
        passes = Passes(lagrangian, progress)
        if not lagrangian.exact or not passes.start(formulation.model.padded(duals)[lagrangian.rows]):
            break
        mixes = list(passes.converge(SMALL_ACCURACY if small else ACCURACY, MAX_PASSES, smoothing=0.0))
        if passes.best.bound > lagrangian.dearest:
            break
        if passes.best.bound > bound + NOISE * abs(bound):
            bound, duals = passes.best.bound, lagrangian.duals(passes.best.prices)
        if not mixes or progress.expired:
            break
        point = passes.master.point(mixes[-1])
    return bound, duals


def _may_be_loose(formulation: Formulation) -> Bools:
    model, fleet = formulation.model, formulation.fleet
    loose = fleet.tier_cost[:, 0] < fleet.tier_cost[:, -1]
    loose[model.row_unit()[model.kind == Kind.RAMP]] = True
    return np.asarray(loose & (fleet.count[:, 0] == 1))
