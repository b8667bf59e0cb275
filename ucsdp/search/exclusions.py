"""No-good cuts: rows that each cut off one commitment and no other."""

import numpy as np

from ..arrays import ABSENT, Floats
from ..formulation.model import assemble
from ..formulation.tight import Formulation
from ..solvers.program import Program


class Exclusions:
    """Commitments that need no more searching, because each has been dispatched."""

    def __init__(self, formulation: Formulation) -> None:
        modes = formulation.modes
        self._columns = np.concatenate([formulation.on.ravel(), modes[modes != ABSENT]])
        self.possible = bool(np.all(formulation.fleet.count == 1))
        """No single row cuts off one value of a merged count."""
        self._values: list[Floats] = []

    def __len__(self) -> int:
        return len(self._values)

    def add(self, point: Floats) -> None:
        self._values.append(np.round(point[self._columns]))

    def applied(self, program: Program) -> Program:
        """The program in which at least one status or mode differs from each excluded commitment's."""
        if not self._values:
            return program
        values = np.array(self._values)
        rows = np.arange(len(values))[:, None]
        matrix = assemble([(rows, self._columns, 1 - 2 * values)], len(values), len(program.cost))
        return program.with_floors(matrix, 1 - values.sum(axis=1))
