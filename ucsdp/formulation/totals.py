"""How many units of each size are on, start and stop: whole numbers to cut and to branch on.

Units of one size but different costs stand in for each other, so a cut or a branch on one of them hardly
moves the bound. One on their total does.
"""

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse
from ..solvers.program import Program
from .model import assemble
from .tight import Formulation

SIZE = ("p_min", "p_max", "start_mw", "stop_mw", "ramp_up", "min_up")  # all that a capacity row depends on


class Totals:
    """Columns that each hold the sum of two or more open statuses, starts or stops.

    They stand in front of the model's columns, so that every column keeps its number as the model grows.
    """

    def __init__(self, formulation: Formulation) -> None:
        switches, fleet, model = formulation.switches, formulation.fleet, formulation.model
        sizes = np.hstack([getattr(fleet, name) for name in SIZE])
        seen: dict[bytes, int] = {}
        size = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in sizes], dtype=np.int64)
        member = np.stack([switches.on, switches.start, switches.stop])
        kind, unit, period = np.indices(member.shape)
        free = model.lower[member] < model.upper[member]
        key = ((kind * len(seen) + size[unit]) * member.shape[2] + period)[free]
        shared = np.bincount(key)[key] > 1
        _, first, self._total = np.unique(key[shared], return_index=True, return_inverse=True)
        self.members, self.count = member[free][shared], len(first)
        self.first_member = self.members[first]

    def extend(self, point: Floats) -> Floats:
        """The totals of a point of the model, followed by that point."""
        return np.concatenate([np.bincount(self._total, point[self.members], self.count), point])

    def program(self, program: Program) -> Program:
        """A program over the model's columns, with the totals and the rows that define them."""
        count, own = self.count, np.arange(self.count)
        entries = [(self._total, count + self.members, 1), (own, own, -1)]
        rows = [self.shifted(program.matrix), assemble(entries, count, count + len(program.cost))]
        return Program(
            np.pad(program.cost, (count, 0)),
            self.extend(program.lower),
            self.extend(program.upper),
            sparse.vstack(rows, format="csr"),
            np.pad(program.row_lower, (0, count)),
            np.pad(program.row_upper, (0, count)),
            np.pad(program.integer, (count, 0), constant_values=True),
            program.offset,
        )

    def shifted(self, rows: Sparse) -> Sparse:
        """Rows over the model's columns, renumbered to make room for the totals."""
        shape = (rows.shape[0], self.count + rows.shape[1])
        return sparse.csr_array((rows.data, rows.indices + self.count, rows.indptr), shape=shape)

    def spelled_out(self, rows: Sparse) -> Sparse:
        """Rows over the model's columns alone, with its members in place of each total."""
        sums = assemble([(self._total, self.members, 1)], self.count, rows.shape[1] - self.count)
        return sparse.csr_array(rows[:, : self.count] @ sums + rows[:, self.count :])

    def restated(self, covers: Sparse) -> Sparse:
        """Each total in place of its members, with the largest of their coefficients so that rows hold."""
        target, width = self.count + np.arange(covers.shape[1]), self.count + covers.shape[1]
        target[self.members] = self._total
        entries = covers.tocoo()
        cells, cell, present = np.unique(
            entries.row.astype(np.int64) * width + target[entries.col],
            return_inverse=True,
            return_counts=True,
        )
        row, column = np.divmod(cells, width)
        largest = np.where(present < np.bincount(target)[column], 0.0, -np.inf)  # an absent member has 0
        np.maximum.at(largest, cell, entries.data)
        return assemble([(row, column, largest)], covers.shape[0], width)
