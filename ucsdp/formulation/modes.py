"""Modes: the whole-number decisions of a schedule apart from its commitment, read back from a result."""

import numpy as np

from ..arrays import Floats, table
from ..model.instance import Instance
from ..model.result import Result
from .bends import curves_of
from .likeness import has_bends

NOISE_MW = 1e-7


def modes_of(instance: Instance, result: Result) -> Floats:
    """The values of `Formulation.modes` that the result's schedule has."""
    stores = [result.storage[store.id] for store in instance.storage]
    rates = [
        table((getattr(store, name) for store in stores), instance.periods)
        for name in ("charge_mw", "discharge_mw")
    ]
    flow_mw = table((result.links[link.id].from_mw for link in instance.links), instance.periods)
    past = [
        np.array(result.dispatch_mw[unit.id])[curve.periods] > curve.bends_mw[:, None]
        for unit in filter(has_bends, instance.generators)
        for curve in curves_of(unit, instance.periods)
    ]
    modes = [np.stack(rates) > NOISE_MW, flow_mw < -NOISE_MW, *past]
    return np.concatenate([own.ravel() for own in modes]).astype(float)
