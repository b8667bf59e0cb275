"""The lifted program: a column for each entry of W that a cut or a block mentions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints
from ..formulation.model import ONE, Model, assemble, widened
from ..solvers.program import Program
from .products import Forms

RANK_TOLERANCE = 1e-4  # of the largest eigenvalue


@dataclass(frozen=True)
class Blocks:
    """Matrices with entries W[left, right], of shape (count, n, n), each positive semidefinite."""

    left: Ints
    right: Ints

    @classmethod
    def over(cls, members: Ints) -> "Blocks":
        """(15): the principal submatrix of W over each row of `members`."""
        left, right = np.broadcast_arrays(members[:, :, None], members[:, None, :])
        return cls(left, right)


@dataclass(frozen=True)
class Identities:
    """W[left, right] is `column`, when all three are scaled: (14d), for one."""

    left: Ints
    right: Ints
    column: Ints


def column_scale(model: Model) -> Floats:
    """Divides every column into [-1, 1], and so every moment too."""
    size = np.maximum(np.abs(model.lower), np.abs(model.upper))
    return np.where(size > 0, size, 1.0)


class Lifted:
    """The model's `rows` with cuts and blocks, in scaled columns followed by scaled moments."""

    def __init__(
        self,
        model: Model,
        rows: Ints,
        identities: Identities,
        cuts: Forms,
        blocks: Sequence[Blocks],
        objective: Forms | None = None,
    ) -> None:
        self.scale = scale = column_scale(model)
        self._width = model.columns
        self._constant = np.where(model.lower == model.upper, model.lower / scale, np.nan)
        known = self._key(identities.left, identities.right)
        blocks = [group for group in blocks if len(group.left)]
        costs = [] if objective is None else [objective]
        forms = [self._scaled(part) for part in (cuts, *costs)]
        wanted = [key for key, _ in forms] + [self._key(group.left, group.right).ravel() for group in blocks]
        new = np.setdiff1d(np.concatenate(wanted), known)
        new = new[new >= self._width]  # smaller keys are W[ONE, z] = z
        keys = np.concatenate([np.arange(self._width), known, new])
        columns = np.concatenate(
            [np.arange(self._width), identities.column, self._width + np.arange(len(new))]
        )
        order = np.argsort(keys, kind="stable")
        self._keys, self._columns = keys[order], columns[order]
        total = self._width + len(new)

        base = widened(model.matrix[rows] @ sparse.diags_array(scale), total)
        lifted = assemble([(cuts.row, self._find(forms[0][0]), forms[0][1])], len(cuts), total)
        lifted.data[
            np.abs(lifted.data) < 1e-13 * _row_size(cuts.row, forms[0][1], len(cuts))[_rows_of(lifted)]
        ] = 0
        matrix = sparse.vstack([base, lifted], format="csr")
        matrix.eliminate_zeros()
        row_scale = _row_size(_rows_of(matrix), matrix.data, matrix.shape[0])
        matrix.data /= row_scale[_rows_of(matrix)]

        cost = np.concatenate([model.cost * scale, np.zeros(len(new))])
        for key, coefficient in forms[1:]:
            cost += np.bincount(self._find(key), coefficient, total)
        box = np.stack([model.lower, model.upper]) / scale
        corners = box[:, None, new // self._width] * box[None, :, new % self._width]
        moment = np.ones(len(new), dtype=bool)
        self.program = Program(
            cost,
            np.concatenate([box[0], corners.min(axis=(0, 1))]),
            np.concatenate([box[1], corners.max(axis=(0, 1))]),
            matrix,
            np.concatenate([model.row_lower[rows], np.zeros(len(cuts))]) / row_scale,
            np.concatenate([model.row_upper[rows], np.where(cuts.equality, 0.0, np.inf)]) / row_scale,
            np.zeros(total, dtype=bool),
            blocks=tuple(self._find(self._key(group.left, group.right)) for group in blocks),
            implied_lower=np.concatenate([np.zeros(self._width, dtype=bool), moment]),
            implied_upper=np.concatenate([model.implied_upper, moment]),
        )

    def first_moments(self, solved: Floats) -> Floats:
        """w, in the model's units."""
        return solved[: self._width] * self.scale

    def second_moments(self, solved: Floats, left: Ints, right: Ints) -> Floats:
        """W[left, right] in the model's units; w[left] w[right] where the program has no such moment."""
        column = self._find(self._key(left, right))
        scaled = np.where(column == ABSENT, solved[left] * solved[right], solved[column])
        return np.asarray(scaled * self.scale[left] * self.scale[right])

    def rank(self, solved: Floats) -> int | None:
        """The largest numerical rank of a block."""
        spectra = [np.linalg.eigvalsh(solved[blocks]) for blocks in self.program.blocks]
        ranks = [
            (values > RANK_TOLERANCE * np.maximum(values[:, -1:], 1.0)).sum(axis=1).max()
            for values in spectra
        ]
        return max(int(max(ranks)), 1) if ranks else None

    def _scaled(self, forms: Forms) -> tuple[Ints, Floats]:
        """Each entry's key and scaled coefficient, with fixed columns read as multiples of ONE."""
        coefficient = forms.coefficient * self.scale[forms.left] * self.scale[forms.right]
        sides = []
        for side in (forms.left, forms.right):
            fixed = ~np.isnan(self._constant[side])
            coefficient = coefficient * np.where(fixed, self._constant[side], 1.0)
            sides.append(np.where(fixed, ONE, side))
        return self._key(*sides), coefficient

    def _key(self, left: Ints, right: Ints) -> Ints:
        return np.asarray(np.minimum(left, right) * self._width + np.maximum(left, right))

    def _find(self, keys: Ints) -> Ints:
        place = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[place] == keys, self._columns[place], ABSENT)


def _rows_of(matrix: sparse.csr_array) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _row_size(row: Ints, coefficient: Floats, rows: int) -> Floats:
    size = np.zeros(rows)
    np.maximum.at(size, row, np.abs(coefficient))
    return np.where(size > 0, size, 1.0)
