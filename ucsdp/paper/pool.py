"""The products (10) or (14c) that a relaxation holds, and the search for those that it violates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..formulation.model import ONE, assemble
from ..relaxation.products import Factors, Forms, joined, multiply
from .groups import Layout

CHUNK_ENTRIES = 2_000_000


@dataclass(frozen=True)
class Choice:
    """Products of two inequalities, and equalities that are multiplied by each variable around them."""

    pairs: Ints  # first row * rows + second row, with first <= second
    equalities: Ints


class Pool:
    """An equality e brings all its products at once.

    As the paper's two inequalities it has the product -e² >= 0, which is violated as soon as any other
    product of e is, and which with the cone implies them all.
    """

    def __init__(self, factors: Factors, layout: Layout, outputs: Ints, scale: Floats) -> None:
        self._factors, self._layout, self._scale = factors, layout, scale
        self._terms = np.diff(factors.matrix.indptr).astype(np.int64)
        self._held = Choice(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))
        self._pivot = _pivots(factors, outputs, scale)
        self._partners = {row: self._around(row) for row in np.flatnonzero(factors.equality).tolist()}
        self.forms = joined([])

    def cones(self) -> list[Ints]:
        """The products of an equality make a cone singular, so one of its outputs leaves the cone."""
        spent = [self._pivot[row] for row in self._held.equalities.tolist() if row in self._pivot]
        return [np.setdiff1d(cone, spent) for cone in self._layout.cones] if spent else self._layout.cones

    def size_of_all(self) -> tuple[float, float]:
        """The rows and coefficients of every product, counted without forming any."""
        rows, entries = map(float, self.size(Choice(self._held.pairs[:0], self._every_equality())))
        for group in self._layout.groups:
            terms = self._terms[self._inequalities(group.rows)].astype(float)
            rows += len(terms) * (len(terms) + 1) / 2
            entries += (terms.sum() ** 2 + terms @ terms) / 2
        return rows, entries

    def size(self, choice: Choice) -> tuple[int, int]:
        first, second = np.divmod(choice.pairs, max(len(self._factors), 1))
        partners = np.array([len(self._partners[row]) for row in choice.equalities.tolist()], dtype=np.int64)
        entries = self._terms[first] @ self._terms[second] + self._terms[choice.equalities] @ partners
        return len(first) + int(partners.sum()), int(entries)

    def everything(self) -> Choice:
        pairs = []
        for group in self._layout.groups:
            rows = self._inequalities(group.rows)
            first, second = np.triu_indices(len(rows))
            pairs.append(rows[first] * len(self._factors) + rows[second])
        return self._new(pairs, [self._every_equality()])

    def violated(self, moments: Callable[[Ints, Ints], Floats], tolerance: float) -> tuple[int, Choice]:
        """(14c) at a solution: how many of the products that are not held it violates, and what to add."""
        pairs, equalities, broken = [], [], [np.empty(0, dtype=np.int64)]
        for group in self._layout.groups:
            columns = np.append(ONE, group.columns)
            matrix = moments(columns[:, None], columns[None, :])
            equal = np.setdiff1d(group.rows[self._factors.equality[group.rows]], self._held.equalities)
            residual = self._factors.matrix[equal][:, columns] @ matrix / self._scale[columns]
            row, column = np.nonzero(np.abs(residual[:, 1:]) > tolerance)
            equalities.append(equal[row])
            broken.append(equal[row] * len(self._scale) + group.columns[column])

            rows = self._inequalities(group.rows)
            y = self._factors.matrix[rows][:, columns]
            step = max(CHUNK_ENTRIES // max(len(rows), len(columns)), 1)
            for start in range(0, len(rows), step):
                second, first = np.nonzero(y[start:] @ (y[start : start + step] @ matrix).T < -tolerance)
                ordered = first <= second
                pairs.append(
                    rows[start + first[ordered]] * len(self._factors) + rows[start + second[ordered]]
                )
        choice = self._new(pairs, equalities)
        return len(choice.pairs) + len(np.unique(np.concatenate(broken))), choice

    def add(self, choice: Choice) -> int:
        factors, before = self._factors, len(self.forms)
        first, second = np.divmod(choice.pairs, max(len(factors), 1))
        parts: list[Forms] = [self.forms, multiply(factors[first], factors[second])]
        for row in choice.equalities.tolist():
            columns = self._partners[row]
            count = len(columns)
            single = assemble([(np.arange(count), columns, 1)], count, factors.matrix.shape[1])
            parts.append(multiply(factors[np.full(count, row)], Factors(single, np.zeros(count, dtype=bool))))
        self.forms = joined(parts)
        held = self._held
        self._held = Choice(
            np.append(held.pairs, choice.pairs), np.append(held.equalities, choice.equalities)
        )
        return len(self.forms) - before

    def _new(self, pairs: list[Ints], equalities: list[Ints]) -> Choice:
        held = self._held
        return Choice(
            np.setdiff1d(np.concatenate([held.pairs[:0], *pairs]), held.pairs),
            np.setdiff1d(np.concatenate([held.pairs[:0], *equalities]), held.equalities),
        )

    def _inequalities(self, rows: Ints) -> Ints:
        return rows[~self._factors.equality[rows]]

    def _every_equality(self) -> Ints:
        return np.flatnonzero(self._factors.equality & bool(self._layout.groups))

    def _around(self, row: int) -> Ints:
        """The variables of the groups and the cones in which a row lies."""
        own = _variables(self._factors, row)
        sets = [group.columns for group in self._layout.groups] + self._layout.cones
        if not self._layout.groups:
            return own[:0]
        return np.unique(np.concatenate([own, *(columns for columns in sets if _within(own, columns))]))


def _within(own: Ints, columns: Ints) -> bool:
    return bool(own[0] in columns and np.isin(own, columns).all())


def _variables(factors: Factors, row: int) -> Ints:
    matrix = factors.matrix
    columns: Ints = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].astype(np.int64)
    return np.delete(columns, columns == ONE)


def _pivots(factors: Factors, outputs: Ints, scale: Floats) -> dict[int, int]:
    """An output that each equality determines: the largest of those that no earlier equality mentions."""
    open_: Bools = np.zeros(len(scale), dtype=bool)
    open_[outputs] = True
    pivots = {}
    for row in np.flatnonzero(factors.equality).tolist():
        own = _variables(factors, row)
        if len(candidates := own[open_[own]]):
            pivots[row] = int(candidates[np.argmax(scale[candidates])])
        open_[own] = False
    return pivots
