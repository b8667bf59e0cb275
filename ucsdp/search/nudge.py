"""At a kink of the cost several duals are optimal. A little more demand picks the cost of one more MW."""

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse, table
from ..formulation.model import assemble
from ..formulation.tight import Formulation
from ..solvers.highs import LinearSolver
from ..solvers.program import Program

NUDGE_MW = 1e-5


class Nudges:
    """For each island and period, extra demand at its first bus; behind full lines, at all its buses too."""

    def __init__(self, formulation: Formulation, rows: Ints) -> None:
        """`rows` are the model's rows that the dispatch still has."""
        instance, balance = formulation.case.instance, formulation.system.balance
        penalty = table([instance.penalties.unserved_per_mwh], instance.periods) * instance.period_hours
        self.penalty = np.broadcast_to(penalty, balance.shape)
        cell = np.arange(balance.size).reshape(balance.shape)
        plain = assemble([(balance, cell, -1.0)], formulation.model.rows, balance.size)
        through_lines = _spread_over_lines(formulation, cell)
        live = np.isin(balance, rows).ravel()
        congested = live & (through_lines.count_nonzero(axis=0) > 0)
        columns = [plain[:, live], (plain + through_lines)[:, congested]]
        self._matrix = sparse.hstack(columns, format="csr")[rows]
        self._worth = np.concatenate([self.penalty.ravel()[live], self.penalty.ravel()[congested]])

    def extend(self, program: Program) -> Program:
        """The program with a column for each nudge, held at 0 for now."""
        zero = np.zeros(len(self._worth))
        return program.with_columns(self._matrix, zero, zero, zero)

    def duals(self, solver: LinearSolver, program: Program) -> Floats | None:
        """The duals with as many of the nudges as can be served. `program` is the one before `extend`."""
        columns, zero = len(program.cost) + np.arange(len(self._worth)), np.zeros(len(self._worth))
        firm = np.isinf(self._worth)
        solver.set_cost(columns, -np.where(firm, 100 * np.abs(program.cost).max() + 1, self._worth))
        solver.set_bounds(columns, zero, zero + NUDGE_MW)
        solution = solver.solve()
        if (
            solution.point is not None
            and (refused := firm & (solution.point[columns] < 0.99 * NUDGE_MW)).any()
        ):
            solver.set_cost(columns[refused], zero[refused])
            solver.set_bounds(columns[refused], zero[refused], zero[refused])
            solution = solver.solve()
        return solution.duals


def _spread_over_lines(formulation: Formulation, cell: Ints) -> Sparse:
    """Rows x cells: how the line rows take 1 MW of demand that is spread evenly over an island."""
    network, lines = formulation.case.network, formulation.lines
    limits, share = lines.active, 1 / np.bincount(network.island)[network.island]
    flow = network.transfer(-share[:, None])[:, 0]
    load = limits.sign * (flow[limits.line] + limits.factor * flow[limits.outage])
    column = cell[network.island[network.from_bus[limits.line]], limits.period]
    return assemble([(lines.rows, column, load * (np.abs(load) > 1e-9))], formulation.model.rows, cell.size)
