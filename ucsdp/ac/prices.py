"""The part of a price that losses cause."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats
from .grid import Grid


def island_mean(grid: Grid, demand_mw: Floats, values: Floats) -> Floats:
    """By bus: its island's demand-weighted mean, or the plain mean where the demand adds up to nothing."""
    network = grid.network
    weight = np.where((np.abs(network.island_sum(demand_mw)) > 1e-9)[network.island], demand_mw, 1.0)
    return np.asarray((network.island_sum(weight * values) / network.island_sum(weight))[network.island])


def delivery_factors(grid: Grid, voltage: Floats, angle: Floats) -> Floats:
    """Buses x periods: the MW that an island's first bus must send for one more at a bus, voltages held."""
    factors, others = np.ones(voltage.shape), np.setdiff1d(np.arange(grid.buses), grid.references)
    first, second = grid.entries.pairs
    ends = sparse.eye_array(grid.buses, format="csr")
    across, active = ends[first] - ends[second], grid.drawn(grid.entries)[: grid.buses, grid.buses :]
    for t, entries in enumerate(grid.entries.at(voltage, angle).T if len(others) else ()):
        real, imaginary = entries[grid.buses :].reshape(2, -1)
        turned = sparse.vstack([sparse.diags_array(-imaginary) @ across, sparse.diags_array(real) @ across])
        slopes = sparse.csr_array(active @ turned)[:, others]  # of each bus's power, by angle
        try:
            factors[others, t] = splu(slopes[others].T.tocsc()).solve(-slopes[grid.references].sum(axis=0))
        except RuntimeError:
            continue  # at the limit of what the grid can carry, the factors are undefined
    return factors
