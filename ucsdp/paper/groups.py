"""Which rows each relaxation multiplies, and over which variables it has a cone."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from ..formulation.model import ONE
from ..model.options import Options
from ..relaxation.moments import Blocks
from ..relaxation.products import Factors
from .problem import Problem


@dataclass(frozen=True)
class Group:
    """The rows Y_t w - y_t of (12) or (13), and their variables V_t."""

    rows: Ints
    columns: Ints


@dataclass(frozen=True)
class Layout:
    groups: list[Group]
    cones: list[Ints]
    """The variables of each cone, without the leading 1."""


def lay_out(problem: Problem, factors: Factors, timed: Bools, options: Options) -> Layout:
    w = np.flatnonzero(problem.lifted)
    whole = Group(np.arange(len(factors)), w)
    match options.method:
        case "qp":
            return Layout([], [])
        case "sdp":
            return Layout([], [w])  # (8)
        case "rlt":
            return Layout([whole], [])  # (10)
        case "strengthened":
            return Layout([whole], [w])  # (11)
    pairs = _pairs(problem, factors)
    if options.blocks == "full":
        return Layout(pairs + _histories(problem, factors, timed, together=True), [w])  # (14e)
    histories = _histories(problem, factors, timed, together=False)
    cones = pairs if len(pairs) == 1 else pairs + histories
    return Layout(pairs + histories, [group.columns for group in cones])  # (15)


def as_blocks(cones: list[Ints]) -> list[Blocks]:
    """Cones of one size go to the solver together."""
    by_size = defaultdict(list)
    for columns in filter(len, cones):
        by_size[len(columns)].append(np.append(ONE, columns))
    return [Blocks.over(np.stack(members)) for _, members in sorted(by_size.items())]


def _pairs(problem: Problem, factors: Factors) -> list[Group]:
    """(12): the rows that lie within two consecutive periods."""
    first, last = _extent(factors, problem.model.period)
    w = np.stack([problem.x, problem.p])
    return [
        Group(np.flatnonzero((first >= t) & (last <= t + 1)), np.sort(problem.free(w[..., t : t + 2])))
        for t in range(max(w.shape[-1] - 1, 1))
    ]


def _histories(problem: Problem, factors: Factors, timed: Bools, together: bool) -> list[Group]:
    """(13): the minimum times, with the bounds on x that (3g) and (3h) state at their first τ."""
    unit = _extent(factors, problem.model.unit)[0]
    bound = np.arange(len(factors)) >= len(factors) - 2 * len(problem.free(problem.x))
    units = np.unique(unit[timed])
    return [
        Group(np.flatnonzero((timed | bound) & np.isin(unit, chosen)), problem.free(problem.x[chosen]))
        for chosen in ([units] if together else list(units[:, None]))
        if len(chosen)
    ]


def _extent(factors: Factors, label: Ints) -> tuple[Ints, Ints]:
    """The lowest and the highest label among each row's variables."""
    entries = factors.matrix.tocoo()
    row, column = entries.row[entries.col != ONE], entries.col[entries.col != ONE]
    lowest, highest = np.full(len(factors), label.max()), np.zeros(len(factors), dtype=np.int64)
    np.minimum.at(lowest, row, label[column])
    np.maximum.at(highest, row, label[column])
    return lowest, highest
