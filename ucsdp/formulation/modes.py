"""Modes: the whole-number decisions of a schedule apart from its commitment, read back from a result."""

import numpy as np

from ..arrays import Floats, table
from ..model.instance import Instance
from ..model.result import Result

NOISE_MW = 1e-7


def modes_of(instance: Instance, result: Result) -> Floats:
    """The values of `Formulation.modes` that the result's schedule has."""
    stores = [result.storage[store.id] for store in instance.storage]
    rates = [
        table((getattr(store, name) for store in stores), instance.periods)
        for name in ("charge_mw", "discharge_mw")
    ]
    flow_mw = table((result.links[link.id].from_mw for link in instance.links), instance.periods)
    return np.concatenate([np.ravel(rates) > NOISE_MW, flow_mw.ravel() < -NOISE_MW]).astype(float)
