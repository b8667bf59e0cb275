"""Price the rows that no unit's program states, let everything respond, and certify the bound."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import Kind, widened
from ..formulation.tight import Formulation
from ..relaxation.bound import certify
from ..solvers.program import Program
from .runs import ON
from .units import Responses, Statuses, UnitPrograms


@dataclass(frozen=True)
class Pass:
    """The answer to one set of prices."""

    prices: Floats  # for the shared rows of its time
    statuses: Statuses
    earnings: Floats  # of each entry of each unit's plan
    responses: Responses
    reduced_cost: Floats  # of the other columns
    bound: float  # on the cost of every schedule that keeps to the statuses


class Lagrangian:
    """The *shared* rows are all but the units' own, and the *other* columns all but theirs."""

    def __init__(self, formulation: Formulation, units: UnitPrograms) -> None:
        self.formulation, self.units = formulation, units
        model = formulation.model
        self._member = np.zeros(formulation.fleet.shape[0] + 1, dtype=bool)
        self._member[units.members] = True
        self.rows: Ints = np.flatnonzero(~self._member[model.row_unit()])
        self.matrix = model.matrix[self.rows]
        self._seen = model.rows
        self._slice()

    def catch_up(self) -> bool:
        """Take in the rows and columns that the model has gained. Returns whether there were any."""
        model = self.formulation.model
        if model.rows == self._seen:
            return False
        self.rows, self._seen = np.flatnonzero(~self._member[model.row_unit()]), model.rows
        self.matrix = model.matrix[self.rows]
        self._slice()
        return True

    def respond(self, prices: Floats, statuses: Statuses | None = None) -> Pass:
        prices, statuses = self.usable(prices), statuses or self.units.statuses
        earnings, certificate = self.earnings(prices), certify(self.other_program, prices)
        responses = self.units.respond(earnings, statuses)
        bound = certificate.bound + self.units.least_total(responses, earnings)
        return Pass(prices, statuses, earnings, responses, certificate.reduced_cost, bound)

    def revise(self, known: Pass, statuses: Statuses) -> Pass:
        """The pass at the same prices under other statuses. It asks only the units that these affect."""
        before, on = known.statuses, known.responses.plans[:, ON] > 0
        freed = (statuses.must < before.must) | (statuses.may > before.may)
        units = np.flatnonzero((freed | (on < statuses.must) | (on > statuses.may)).any(axis=1))
        prices = self.usable(known.prices)
        certificate = certify(self.other_program, prices)
        responses = self.units.revise(known.responses, units, known.earnings, statuses)
        bound = certificate.bound + self.units.least_total(responses, known.earnings)
        return Pass(prices, statuses, known.earnings, responses, certificate.reduced_cost, bound)

    def usable(self, prices: Floats) -> Floats:
        """With 0 for newer rows, and for a price whose sign its row doesn't allow."""
        others = self.other_program
        prices = np.pad(prices, (0, len(self.rows) - len(prices)))
        return np.where(np.isfinite(np.where(prices > 0, others.row_lower, others.row_upper)), prices, 0.0)

    def earnings(self, prices: Floats) -> Floats:
        return np.asarray(self.by_plan.T @ prices).reshape(self.units.columns.shape)

    def duals(self, prices: Floats) -> Floats:
        """For all of the model's rows."""
        duals = np.zeros(self.formulation.model.rows)
        duals[self.rows[: len(prices)]] = prices
        return duals

    def _slice(self) -> None:
        model, columns = self.formulation.model, self.units.columns.ravel()
        self.others = others = np.flatnonzero(~self._member[model.unit])
        padded = widened(self.matrix, model.columns + 1)
        self.by_plan = padded[:, np.where(columns == ABSENT, model.columns, columns)]
        """Shared rows x the entries of all units' plans."""
        self.other_program = Program(
            model.cost[others],
            model.lower[others],
            model.upper[others],
            self.matrix[:, others],
            model.row_lower[self.rows],
            model.row_upper[self.rows],
            model.integer[others],
        )
        most = np.abs(model.cost) @ np.maximum(-model.lower, model.upper)
        self.dearest = 2 * float(most) + 1
        """More than any point of the model costs, so a bound beyond it proves that there is none."""
        self.coupling = (model.kind[self.rows] == Kind.SYSTEM) | (np.diff(self.by_plan.indptr) > 0)
        """The shared rows that are the system's or touch a unit, unlike a store's own."""

    @property
    def exact(self) -> bool:
        """Whether the plans state all that the shared rows ask of the units."""
        return bool(self.by_plan.nnz + self.other_program.matrix.nnz == self.matrix.nnz)
