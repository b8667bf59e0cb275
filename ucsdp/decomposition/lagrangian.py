"""Price the rows that no unit's program states, let everything respond, and certify the bound."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse
from ..formulation.model import Kind, widened
from ..formulation.penalties import WITH_IT
from ..formulation.tight import Formulation
from ..relaxation.bound import certify
from ..solvers.program import Program
from .runs import ON
from .units import Responses, Statuses, UnitPrograms

NEAR = 0.98  # of its cost: what a waiting column is paid when it joins the others


@dataclass(frozen=True)
class Pass:
    """The answer to one set of prices."""

    prices: Floats  # for the shared rows of its time
    statuses: Statuses
    earnings: Floats  # of each entry of each unit's plan
    responses: Responses
    reduced_cost: Floats  # of the other columns of its time
    bound: float  # on the cost of every schedule that keeps to the statuses


class Lagrangian:
    """The *shared* rows are all but the units' own, and the *other* columns all but theirs.

    A grid has penalties at every bus, which nearly all stay at 0. So a column that costs money and rests at 0
    *waits*: it is among the others only from the first prices that nearly pay for it. Both lists only grow.
    """

    def __init__(self, formulation: Formulation, units: UnitPrograms) -> None:
        self.formulation, self.units = formulation, units
        self._member = np.zeros(formulation.fleet.shape[0] + 1, dtype=bool)
        self._member[units.members] = True
        self.rows: Ints = np.empty(0, dtype=np.int64)
        self.others: Ints = np.empty(0, dtype=np.int64)
        self._waiting: Ints = np.empty(0, dtype=np.int64)
        self.by_plan: Sparse = sparse.csr_array((0, units.columns.size))
        """Shared rows x the entries of all units' plans."""
        self._blocks: list[Sparse] = []  # the waiting columns' entries, in the order that their rows came
        self._seen = (-1, 0)
        self.catch_up()

    def catch_up(self) -> bool:
        """Take in the rows and columns that the model has gained. Returns whether there were any."""
        model, (rows, columns) = self.formulation.model, self._seen
        if model.rows == rows:
            return False
        self._seen = model.rows, model.columns
        new = np.flatnonzero(~self._member[model.row_unit()])[len(self.rows) :]
        block, entries = model.matrix[new], self.units.columns.ravel()
        by_plan = widened(block, model.columns + 1)[:, np.where(entries == ABSENT, model.columns, entries)]
        assert by_plan.nnz == self._member[model.unit][block.indices].sum(), "the plans lack a shared column"
        self.rows = np.append(self.rows, new)
        self.by_plan = sparse.vstack([self.by_plan, by_plan], format="csr")
        self.coupling: Bools = (model.kind[self.rows] == Kind.SYSTEM) | (np.diff(self.by_plan.indptr) > 0)
        """The shared rows that are the system's or touch a unit, unlike a store's own."""
        most = np.abs(model.cost) @ np.maximum(-model.lower, model.upper)
        self.dearest = 2 * float(most) + 1
        """More than any point of the model costs, so a bound beyond it proves that there is none."""

        others = columns + np.flatnonzero(~self._member[model.unit[columns:]])
        waits = (model.lower[others] == 0) & (model.cost[others] > 0)
        waits &= ~np.isin(others, block[~self.coupling[len(self.rows) - len(new) :]].indices)
        self._waiting = np.append(self._waiting, others[waits])
        self._blocks = [*self._blocks, self._of_waiting(block, new)]
        self._join(others[~waits])
        return True

    def respond(self, prices: Floats, statuses: Statuses | None = None) -> Pass:
        prices, statuses = self.usable(prices), statuses or self.units.statuses
        earnings = self._earnings(prices)
        return self._pass(prices, statuses, earnings, self.units.respond(earnings, statuses))

    def revise(self, known: Pass, statuses: Statuses) -> Pass:
        """The pass at the same prices under other statuses. It asks only the units that these affect."""
        before, on = known.statuses, known.responses.plans[:, ON] > 0
        freed = (statuses.must < before.must) | (statuses.may > before.may)
        units = np.flatnonzero((freed | (on < statuses.must) | (on > statuses.may)).any(axis=1))
        responses = self.units.revise(known.responses, units, known.earnings, statuses)
        return self._pass(self.usable(known.prices), statuses, known.earnings, responses)

    def usable(self, prices: Floats) -> Floats:
        """With 0 for newer rows, and for a price whose sign its row doesn't allow."""
        others = self.other_program
        prices = np.pad(prices, (0, len(self.rows) - len(prices)))
        return np.where(np.isfinite(np.where(prices > 0, others.row_lower, others.row_upper)), prices, 0.0)

    def duals(self, prices: Floats) -> Floats:
        """For all of the model's rows."""
        duals = np.zeros(self.formulation.model.rows)
        duals[self.rows[: len(prices)]] = prices
        return duals

    def point(self, plans: Floats, others: Floats) -> Floats:
        """In the model's columns. Those that only carry a unit's cost stay 0."""
        point = np.zeros(self.formulation.model.columns)
        point[self.others[: len(others)]] = others
        self.units.write(point, plans)
        return point

    def _pass(self, prices: Floats, statuses: Statuses, earnings: Floats, responses: Responses) -> Pass:
        certificate = certify(self.other_program, prices)
        bound = certificate.bound + self.units.least_total(responses, earnings)
        return Pass(prices, statuses, earnings, responses, certificate.reduced_cost, bound)

    def _earnings(self, prices: Floats) -> Floats:
        """Those of the plans' entries. The columns that wait after this add nothing to the bound."""
        paid, first = np.zeros(self._seen[1]), 0
        for block in self._blocks:
            paid[: block.shape[1]] += block.T @ prices[first : first + block.shape[0]]
            first += block.shape[0]
        if len((system := self.formulation.system).lines.rows) and len(system.penalties.columns):
            paid[system.penalties.columns] += system.penalties.paid(
                system.lines.bus_value(self.duals(prices))
            )
        paid, cost = paid[self._waiting], self.formulation.model.cost[self._waiting]
        # Beside very large prices, rounding could hide that a column is paid for.
        paid += 1e-9 * np.abs(prices).sum()
        if np.any(paid >= NEAR * cost):
            near = paid >= WITH_IT * cost
            joining, self._waiting = self._waiting[near], self._waiting[~near]
            self._join(joining)
        return np.asarray(self.by_plan.T @ prices).reshape(self.units.columns.shape)

    def _of_waiting(self, block: Sparse, rows: Ints) -> Sparse:
        """Without the penalties at buses in line rows, for which one solve of the network is quicker."""
        system, kept = self.formulation.system, np.zeros(block.shape[1], dtype=bool)
        kept[self._waiting] = True
        on_line = np.isin(rows, system.lines.rows).repeat(np.diff(block.indptr))
        kept_on_line = kept.copy()
        kept_on_line[system.penalties.columns] = False
        entries = np.flatnonzero(np.where(on_line, kept_on_line[block.indices], kept[block.indices]))
        packed = block.data[entries], block.indices[entries], np.searchsorted(entries, block.indptr)
        return sparse.csr_array(packed, shape=block.shape)

    def _join(self, columns: Ints) -> None:
        model = self.formulation.model
        self.others = others = np.append(self.others, columns)
        self.other_program = Program(
            model.cost[others],
            model.lower[others],
            model.upper[others],
            model.matrix[:, others][self.rows],
            model.row_lower[self.rows],
            model.row_upper[self.rows],
            model.integer[others],
        )
