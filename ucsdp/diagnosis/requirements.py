"""The part of each reserve requirement that no penalty can buy off."""

import numpy as np

from ..arrays import Floats, table
from ..formulation.demand import read_requirements
from ..formulation.reserves import counted_in
from ..model.instance import Instance
from ..model.values import NO_LIMIT_MW


def firm_requirements(instance: Instance) -> Floats:
    """Products x periods: each requirement less all the shortfall that may count in it."""
    products = instance.reserves
    allowed = (0.0 if own.shortfall_per_mwh is None else own.shortfall_max_mw for own in products)
    short = table(allowed, instance.periods, NO_LIMIT_MW)
    carries = np.array([product.shortfall_carries for product in products], dtype=bool)[:, None]
    excused = counted_in(instance).T @ (short * carries) + short * ~carries
    return np.asarray(np.maximum(read_requirements(instance) - excused, 0.0))
