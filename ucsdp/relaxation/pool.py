"""The one pool of cuts, which the loop fills and which recovery and branch and bound start from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse
from ..formulation.covers import covers, pocket_covers
from ..formulation.model import widened
from ..formulation.tight import Formulation
from ..formulation.totals import Totals
from ..solvers.program import Program

YOUNGEST = 2  # rounds in a row that a cut must have been slack before it is dropped
UPKEEP = 300  # and those rounds times its terms: a short cut costs little to keep


@dataclass(frozen=True)
class Rows:
    """`matrix @ z >= least`."""

    matrix: Sparse
    least: Floats

    @classmethod
    def none(cls, columns: int) -> "Rows":
        return cls(sparse.csr_array((0, columns)), np.empty(0))

    def __len__(self) -> int:
        return len(self.least)

    def __getitem__(self, rows: Ints | Bools) -> "Rows":
        return Rows(self.matrix[rows], self.least[rows])

    def __add__(self, other: "Rows") -> "Rows":
        columns = max(self.matrix.shape[1], other.matrix.shape[1])
        matrix = sparse.vstack([widened(part.matrix, columns) for part in (self, other)], format="csr")
        return Rows(matrix, np.concatenate([self.least, other.least]))

    @property
    def terms(self) -> Ints:
        return np.asarray(np.diff(self.matrix.indptr))

    def slack(self, point: Floats) -> Floats:
        return np.asarray(self.matrix @ point[: self.matrix.shape[1]] - self.least)

    def distinct(self, point: Floats) -> "Rows":
        """Without repeats, which are told by their slack at a point. Several hubs can lead to one cut."""
        marks = np.column_stack([self.slack(point), self.least, self.terms]).round(9)
        return self[np.sort(np.unique(marks, axis=0, return_index=True)[1])]


class CutPool:
    """Cuts over the totals and the model's columns. They hold for every schedule cheaper than `cap`."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.cuts, self.cap = Rows.none(0), np.inf
        self._age = np.empty(0, dtype=np.int64)

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.formulation)

    @cached_property
    def covers(self) -> Rows:
        """The knapsack rows of each period, stated on the totals."""
        matrix, least = covers(self.formulation)
        return Rows(self.totals.restated(matrix), least)

    @cached_property
    def knapsacks(self) -> Rows:
        """The covers, and the same rows unit by unit, whose roundings tell the units on from those off."""
        matrix, least = covers(self.formulation)
        return self.covers + Rows(self.totals.shifted(matrix), least) if self.totals.count else self.covers

    def pockets(self, point: Floats) -> Rows:
        """The knapsack rows of the lines and interfaces that are full at a point of the model."""
        matrix, least = pocket_covers(self.formulation, point)
        return Rows(self.totals.shifted(matrix), least)

    def add(self, cuts: Rows, cap: float) -> None:
        self.cuts, self._age = self.cuts + cuts, np.pad(self._age, (0, len(cuts)))
        if len(cuts):
            self.cap = min(self.cap, cap)

    def hold_up_to(self, cost: float) -> None:
        """Forget the cuts unless they hold for every schedule cheaper than `cost`."""
        if self.cap < cost:
            self.cuts, self.cap, self._age = Rows.none(0), np.inf, self._age[:0]

    def age(self, slack: Bools) -> Bools:
        """Count another round for each cut that is `slack`. Returns those that are dropped for their age."""
        age = np.where(slack, self._age + 1, 0)
        old = (age >= YOUNGEST) & (age * self.cuts.terms >= UPKEEP)
        self.cuts, self._age = self.cuts[~old], age[~old]
        return old

    def program(self, program: Program) -> Program:
        """For an integer solver: a program over the model's columns, with totals, covers and cuts.

        Long cuts that are slack are left out, because they would slow every node.
        """
        extended = self.totals.program(program)
        rows = self.covers + self.cuts[self._age * self.cuts.terms < UPKEEP]
        return extended.with_floors(widened(rows.matrix, len(extended.cost)), rows.least)
