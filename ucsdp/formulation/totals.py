"""How many units of each size are on, start and stop: whole numbers for branch and bound to round.

Units of one size but different costs stand in for each other, so a cut or a branch on one of them hardly
moves the bound. One on their total does.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse
from ..solvers.program import Program
from .model import assemble, widened
from .tight import Formulation

SIZE = ("p_min", "p_max", "start_mw", "stop_mw", "ramp_up", "min_up")  # all that a capacity row depends on


class Totals:
    """Columns after the program's own, each the sum of two or more of its open statuses, starts or stops."""

    def __init__(self, formulation: Formulation, program: Program) -> None:
        switches, fleet = formulation.switches, formulation.fleet
        sizes = np.hstack([getattr(fleet, name) for name in SIZE])
        seen: dict[bytes, int] = {}
        size = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in sizes], dtype=np.int64)
        member = np.stack([switches.on, switches.start, switches.stop])
        kind, unit, period = np.indices(member.shape)
        free = program.lower[member] < program.upper[member]
        key = ((kind * len(seen) + size[unit]) * member.shape[2] + period)[free]
        shared = np.bincount(key)[key] > 1
        keys, self._total = np.unique(key[shared], return_inverse=True)
        self._member, self._program, self.count = member[free][shared], program, len(keys)

    def extend(self, point: Floats) -> Floats:
        """`point` followed by its totals."""
        return np.concatenate([point, np.bincount(self._total, point[self._member], self.count)])

    def program(self, covers: Sparse, least: Floats) -> Program:
        """The program with its totals, and with `covers @ w >= least` stated on them."""
        program, count = self._program, self.count
        first = len(program.cost)
        entries = [(self._total, self._member, 1), (np.arange(count), first + np.arange(count), -1)]
        rows = [widened(program.matrix, first + count), assemble(entries, count, first + count)]
        return replace(
            program,
            cost=np.pad(program.cost, (0, count)),
            lower=self.extend(program.lower),
            upper=self.extend(program.upper),
            integer=np.pad(program.integer, (0, count), constant_values=True),
            matrix=sparse.vstack([*rows, self._restated(covers)], format="csr"),
            row_lower=np.concatenate([program.row_lower, np.zeros(count), least]),
            row_upper=np.concatenate([program.row_upper, np.zeros(count), np.full(len(least), np.inf)]),
        )

    def _restated(self, covers: Sparse) -> Sparse:
        """Each total in place of its members, with the largest of their coefficients so that rows hold."""
        first = len(self._program.cost)
        target, width = np.arange(first), first + self.count
        target[self._member] = first + self._total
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
