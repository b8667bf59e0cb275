"""Pseudo-costs: what branching on each column has added to the bound, and so which one to branch on next."""

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints
from ..relaxation.pool import CutPool

FADING = 0.9  # of the earlier nodes' prices
LEAST_MOVE = 0.1  # a rise is never put down to a smaller change of its column
FIRST_GUESS = 10.0  # rise per MW, before any branch has been solved


class PseudoCosts:
    """Columns are numbered as in the pool. An untried one is judged by its size and its period's price."""

    def __init__(self, pool: CutPool) -> None:
        formulation, totals = pool.formulation, pool.totals
        model, switches = formulation.model, formulation.switches
        column = np.concatenate([totals.first_member, np.arange(model.columns)])
        size = np.abs(formulation.fleet.p_max).max(axis=1) + 1.0
        self._size = np.append(size, size.max(initial=1.0))[model.unit[column]]
        self._period = np.where(model.period == ABSENT, 0, model.period)[column]
        # Totals come before their members, and statuses before the starts and stops that follow from them.
        self._rank = 2 * np.isin(column, [switches.start, switches.stop])
        self._rank[totals.count + totals.members] += 1
        self._price = np.zeros(formulation.on.shape[1])
        self._rises, self._tries = np.zeros((2, len(column))), np.zeros(len(column))
        self._all_rises, self._all_mw = np.zeros((2, 1)), 0.0

    def candidates(self, columns: Ints, values: Floats, prices: Floats) -> Ints:
        """The places of the columns worth a branch. Of equal values, that of the dearest period."""
        self._price = FADING * self._price + prices
        places = np.flatnonzero(self._rank[columns] == self._rank[columns].min())
        places = places[np.argsort(-self._price[self._period[columns[places]]], kind="stable")]
        return places[np.unique(values[places].round(7), return_index=True)[1]]

    def scores(self, columns: Ints, values: Floats) -> tuple[Floats, Bools]:
        """How good a branch on each column should be, and whether that is from its own record."""
        tries = self._tries[columns]
        guess = (self._all_rises / self._all_mw if self._all_mw else FIRST_GUESS) * self._mw(columns)
        rises = np.where(tries > 0, self._rises[:, columns] / np.maximum(tries, 1), guess)
        return _score(rises * np.stack([values % 1, 1 - values % 1])), tries > 0

    def learn(self, column: int, value: float, rises: Floats) -> float:
        """Record how far the bound rose in the branch down and in the branch up, and return their score."""
        rate = rises / np.maximum([value % 1, 1 - value % 1], LEAST_MOVE)
        self._rises[:, column] += rate
        self._tries[column] += 1
        self._all_rises[:, 0] += rate
        self._all_mw += float(self._mw(column))
        return float(_score(rises))

    def _mw(self, columns: Ints | int) -> Floats:
        weight = self._price + 0.01 * self._price.max() + 1e-9
        return np.asarray(self._size[columns] * weight[self._period[columns]] / weight.max())


def _score(rises: Floats) -> Floats:
    """The product of the two rises, which favours a branch that moves both sides."""
    return np.asarray(np.maximum(rises, 1e-3 * rises.max(axis=0) + 1e-12).prod(axis=0))
