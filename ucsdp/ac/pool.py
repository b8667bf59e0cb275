"""The cuts on the ports. One that any period has found serves all the others too."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..formulation.model import assemble
from ..relaxation.pool import Rows
from ..relaxation.tidying import ROUNDING, tidied
from ..solvers.program import Program
from .cones import Cut
from .problem import Problem


class Pool:
    """A *key* is `cut * periods + period`. Cuts are scaled so that their largest weight on a column is 1."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.weights: Floats = np.empty((0, len(problem.ports)))
        self._least: Floats = np.empty((0, problem.periods))
        self.proved: Bools = np.empty(0, dtype=bool)
        """False for Ipopt's tangents, which may cut off schedules and so never enter a bound."""
        self.add(_least_losses(problem), proved=True)

    def add(self, cuts: list[Cut], proved: bool) -> None:
        movable = (self._problem.ports >= 0).any(axis=1)
        for cut in cuts:
            size = max(np.abs(cut.weights[movable]).max(initial=0.0), 1e-4 * np.abs(cut.weights).max())
            if size > 1e-9 and not np.isnan(cut.least).any():
                self.weights = np.vstack([self.weights, cut.weights / size])
                self._least = np.vstack([self._least, cut.least / size])
                self.proved = np.append(self.proved, proved)

    def shortfall(self, point: Floats) -> Floats:
        """Cuts x periods: by how much a point of the model violates each."""
        return np.asarray(self._least - self.weights @ self._problem.values(point))

    def rows(self, keys: Ints, program: Program) -> Rows:
        """These cuts, for a program over the model's columns."""
        problem = self._problem
        cut, t = np.divmod(keys, problem.periods)
        weights, constants = self.weights[cut], self.weights[cut] * problem.offset.T[t]
        matrix = assemble(
            [(np.arange(len(keys))[:, None], problem.ports.T[t], weights)], len(keys), problem.model.columns
        )
        least = self._least[cut, t] - constants.sum(axis=1)
        least -= ROUNDING * (np.abs(self._least[cut, t]) + np.abs(constants).sum(axis=1))
        return tidied(Rows(matrix, least), program)


def _least_losses(problem: Problem) -> list[Cut]:
    """Each island's supply covers its demand and its shunts. Only a negative resistance makes power."""
    grid, network = problem.grid, problem.grid.network
    shunts = np.minimum(
        *(grid.shunts[: grid.buses] * limit[:, None] ** 2 for limit in (grid.v_min, grid.v_max))
    )
    gains = np.bincount(grid.tail, 2 * grid.reach() * (grid.resistance < 0), grid.buses)
    least = network.island_sum(shunts - gains[:, None]) * grid.base_mva
    others = (0, len(problem.ports) - grid.buses)
    return [Cut(np.pad(1.0 * (network.island == own), others), least[own]) for own in range(network.islands)]
