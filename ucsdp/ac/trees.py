"""Branch and bound on each period alone, which costs the sum of the periods' trees and not their product.

With the rows that tie it to others priced, a period's least cost is a row that every schedule meets. Each
node is a conic program, whose cut then tells the master what those statuses cost.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..formulation.model import assemble
from ..progress import Progress
from ..relaxation.pool import Rows
from ..solvers.direct import certified_minimum, solve_cones
from ..solvers.program import Status
from .cones import Cut
from .master import Relaxed
from .periods import Conic, Period
from .pool import Pool
from .problem import Problem
from .separation import Separator

DECIDED = 1e-3


@dataclass(order=True)
class _Leaf:
    """Until it is solved, it has its parent's bound and no statuses."""

    bound: float
    number: int
    fixed: dict[int, float] = field(compare=False)  # by unit
    on: Floats | None = field(default=None, compare=False)


class _Tree:
    def __init__(self, problem: Problem, separator: Separator, period: Period) -> None:
        self._problem, self._separator, self._t = problem, separator, period.t
        self._period = replace(period, tied=False)
        self._leaves = [_Leaf(-np.inf, 0, {})]
        self._on, self._count = problem.formulation.on[:, period.t], 1
        self._cost = np.zeros(0)

    @property
    def lowest(self) -> _Leaf:
        return self._leaves[0]

    def row(self) -> Rows:
        columns, size = self._period.own.columns, max(float(np.abs(self._cost).max()), 1e-9)
        matrix = assemble([(0, columns, self._cost / size)], 1, self._problem.model.columns)
        return Rows(matrix, np.array([self.lowest.bound / size]))

    def grow(self, nodes: int, deadline: float) -> list[Cut]:
        """Solve so many leaves, always the lowest, unless that one has whole statuses."""
        cuts: list[Cut] = []
        while len(cuts) < nodes and self.lowest.bound < np.inf:
            leaf = self.lowest
            if leaf.on is None:
                if (cut := self._solve(leaf, deadline)) is None:
                    break
                cuts.append(cut)
                heapq.heapify(self._leaves)
                continue
            undecided = (leaf.on > DECIDED) & (leaf.on < 1 - DECIDED)
            undecided[list(leaf.fixed)] = False
            if not undecided.any():
                break
            # Running a unit costs the rest of its weight, and doing without it costs more the more it ran.
            score = self._problem.weight * (1 - leaf.on) * np.abs(leaf.on) ** 0.3
            unit, _ = int(np.where(undecided, score, -1).argmax()), heapq.heappop(self._leaves)
            for status in (0.0, 1.0):
                self._count += 1
                heapq.heappush(self._leaves, _Leaf(leaf.bound, self._count, leaf.fixed | {unit: status}))
        return cuts

    def _solve(self, leaf: _Leaf, deadline: float) -> Cut | None:
        own, separator = self._period.own, self._separator
        places = np.searchsorted(own.columns, self._on[list(leaf.fixed)])
        narrower = replace(own, program=own.program.fixing(places, np.array(list(leaf.fixed.values()))))
        conic = Conic(
            self._problem, separator.cones, replace(self._period, own=narrower), scaled_as=own.program
        )
        program = conic.priced(conic.penalty(separator.steepest[self._t]))
        if (found := solve_cones(program, separator.solver, deadline)) is None:
            return None
        self._cost = program.c[: len(conic.scale)] / conic.scale
        leaf.bound = max(leaf.bound, certified_minimum(program, found.y, conic.lower, conic.upper))
        leaf.on = own.expand(found.x[: len(conic.scale)] * conic.scale)[self._on]
        if found.status is Status.INFEASIBLE:
            leaf.on = np.round(leaf.on)  # there is nothing to branch on
            if certified_minimum(replace(program, c=0 * program.c), found.y, conic.lower, conic.upper) > 0:
                leaf.bound = np.inf
        return conic.cut(found.y)


class Trees:
    """One for each period, at the prices of one relaxation."""

    def __init__(
        self, problem: Problem, pool: Pool, separator: Separator, progress: Progress, relaxed: Relaxed
    ) -> None:
        self._pool, self._separator, self._progress = pool, separator, progress
        periods = (Period.of(problem, relaxed, t) for t in range(problem.periods))
        self._trees = [_Tree(problem, separator, own) for own in periods if own is not None]
        self._none = Rows.none(problem.model.columns)

    def grow(self, nodes: int) -> Rows:
        """Solve so many more nodes in each. Returns the rows of those that have grown."""
        found = self._separator.in_parallel(
            lambda tree: tree.grow(nodes, self._progress.deadline), self._trees
        )
        rows = self._none
        for tree, cuts in zip(self._trees, found, strict=True):
            self._pool.add(cuts, proved=True)
            if cuts and np.isfinite(tree.lowest.bound):
                rows += tree.row()
        return rows
