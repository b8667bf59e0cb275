"""Branch and bound on the loop's own linear program, totals first, with a certified bound at every node.

Where the loop's cuts have taken hold, the gap that is left lies in a few totals. A short search on those
closes it sooner than HiGHS would find the same cuts again.
"""

from collections import deque
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ..arrays import Floats, Ints
from ..relaxation.order_zero import refine
from ..relaxation.undecided import Solved, Undecided
from ..solvers.cutting import Basis
from .box import Box
from .polish import SMALL
from .pseudocosts import PseudoCosts
from .recovery import Recovery
from .space import Space

WHOLE = 1e-6
TAKEN_HOLD = 0.09  # what the loop must have gained, as a share of the gap that is still open
MOST_STATUSES = 4_500  # among more, the gap lies in many places, and their trees multiply
TRIALS = 2  # columns whose two branches are solved before one is chosen
DIVE_SHARE, DIVE_STEPS, DIVE_POINTS = 0.4, 14, 24
QUICK_NODES = 16  # a small search often ends within these, without a dive
SHRUNK = 0.75  # with this share of the statuses still open, a smaller program is worth starting again
FIRST_CHECK, HEADWAY = 100, 0.1  # each doubling of the nodes must close this share of the open gap
MOST_BYTES = 300e6  # in the bases of open nodes
NODE_SHARE = 0.002  # of the budget for searching on against the cost of supply
REPORT_STEP = 0.05  # share of the open gap that a bound must close to be worth an iteration
MAX_PASSES = 10

Branches = tuple[tuple[int, float, float], ...]  # columns and their new bounds


@dataclass(order=True)
class _Node:
    """One without columns to branch on has only been solved far enough to know that it can wait."""

    bound: float
    number: int
    branches: Branches = field(compare=False)
    basis: Basis = field(compare=False)
    columns: Ints = field(compare=False)
    values: Floats = field(compare=False)


def search_tree(space: Space, recovery: Recovery, threads: int) -> None:
    """Search until the gap is closed or the search stalls."""
    progress = space.progress
    gained = progress.relaxation_bound - space.root.bound
    if progress.done or not len(space.pool.cuts) or not gained > TAKEN_HOLD * progress.open_gap:
        return
    if space.promising().size > MOST_STATUSES:
        return
    costs, again = PseudoCosts(space.pool), True
    with ThreadPoolExecutor(1) as second:
        while again and not progress.done:
            space.refine_at_best()
            part = space.undecided(progress.cutoff)
            again = (
                part is not None
                and _Tree(space, part, costs, recovery, second if threads > 1 else None).run()
            )


class _Tree:
    def __init__(
        self, space: Space, part: Undecided, costs: PseudoCosts, recovery: Recovery, second: Executor | None
    ) -> None:
        self._space, self._progress, self._part = space, space.progress, part
        self._costs, self._recovery = costs, recovery
        self._second = None if second is None else (second, part.twin())  # for each branching's upper side
        self._open: list[_Node] = []
        self._closed = part.cap  # the least bound of what is no longer searched
        self._horizon = np.inf  # a node whose bound passes this can wait
        self._seen: deque[Floats] = deque(maxlen=DIVE_POINTS)  # the statuses of the last nodes
        self._numbers, self._reported, self._earlier_work = count(), space.progress.lower, space.work

    def run(self) -> bool:
        """Best bound first, with dives for schedules. Returns whether to start again on fewer statuses."""
        space, progress = self._space, self._progress
        self._keep(self._node((), -np.inf))
        statuses, check, gap = space.promising().size, FIRST_CHECK, progress.open_gap
        dived, share = 0.0, DIVE_SHARE
        for nodes in count():
            if not self._open or progress.done or self._stuck:
                break
            node, before = min(self._open), self._work
            self._open.remove(node)
            self._horizon = node.bound + max(1.5 * progress.allowance, 0.25 * progress.open_gap)
            if node.bound >= self._enough:
                self._keep(node)
            elif not len(node.columns):
                self._horizon = np.inf
                self._part.solver.restore(node.basis)
                self._keep(self._node(node.branches, node.bound))
            elif (dived <= share * before or not dived) and (statuses > SMALL or nodes >= QUICK_NODES):
                share = DIVE_SHARE if self._dive(node) else max(share / 2, DIVE_SHARE / 4)
                dived += self._work - before
            else:
                self._keep(*self._children(node, TRIALS))
            self._report()
            if not nodes and space.promising().size < SHRUNK * statuses:
                return True
            if nodes == check:
                stalled = progress.open_gap > (1 - HEADWAY) * gap
                if stalled or len(self._open) * sum(self._part.program.matrix.shape) > MOST_BYTES:
                    break
                check, gap = 2 * check, progress.open_gap
        self._report()
        return False

    @property
    def _work(self) -> float:
        twins = self._second[1].solver.work if self._second else 0.0
        return self._part.solver.work + twins + self._space.work - self._earlier_work

    @property
    def _stuck(self) -> bool:
        """Whether a node that couldn't be settled holds the bound down, whatever the others show."""
        return self._closed < min(min(self._open).bound, self._progress.cutoff)

    @property
    def _enough(self) -> float:
        """A node with this bound holds no schedule that is better by enough to matter."""
        return self._progress.upper - 0.2 * self._progress.allowance

    def _dive(self, node: _Node) -> bool:
        """Follow the better branch, then search the statuses on which the last nodes disagree.

        Returns whether that gave a better schedule.
        """
        for _ in range(DIVE_STEPS):
            children = sorted(filter(None, self._children(node, 1)))
            self._keep(*children)
            self._report()
            if self._progress.done or not children or not len(children[0].columns):
                break
            node = children[0]
            if node.bound >= self._enough:
                break
            self._open.remove(node)
        else:
            self._keep(node)
        return bool(self._seen) and not self._progress.done and self._recovery.blend(Box.around(*self._seen))

    def _keep(self, *nodes: _Node | None) -> None:
        for node in filter(None, nodes):
            if node.bound < self._enough:
                self._open.append(node)
            else:
                self._closed = min(self._closed, node.bound)

    def _children(self, node: _Node, trials: int) -> list[_Node | None]:
        """The two parts of a node, by the column that raises both bounds most among the few tried."""
        columns = self._part.columns[node.columns]
        scores, known = self._costs.scores(columns, node.values)
        best_score = -np.inf
        best: list[tuple[Branches, Solved, Basis]] = []
        for place in np.argsort(-scores, kind="stable"):
            if best and known[place] and scores[place] <= best_score:
                continue
            value = float(node.values[place])
            sides = self._sides(node, int(node.columns[place]), value)
            bounds = np.minimum([solved.bound for _, solved, _ in sides], min(self._enough, self._horizon))
            score = self._costs.learn(columns[place], value, np.maximum(bounds - node.bound, 0.0))
            if score > best_score or not best:
                best_score, best = score, sides
            if not (trials := trials - 1):
                break
        self._progress.spend(NODE_SHARE)
        return [self._settled(*side) for side in best]

    def _sides(self, node: _Node, column: int, value: float) -> list[tuple[Branches, Solved, Basis]]:
        def solve(part: Undecided, least: float, most: float) -> tuple[Branches, Solved, Basis]:
            branches = (*node.branches, (column, least, most))
            return branches, self._solve(branches, node.bound, part), part.solver.basis()

        part, down, up = self._part, (-np.inf, np.floor(value)), (np.ceil(value), np.inf)
        part.solver.restore(node.basis)
        if self._second is None:
            lower = solve(part, *down)
            part.solver.restore(node.basis)
            return [lower, solve(part, *up)]
        thread, twin = self._second
        part.catch_up()
        twin.catch_up()
        twin.solver.restore(node.basis)
        upper = thread.submit(solve, twin, *up)
        return [solve(part, *down), upper.result()]

    def _node(self, branches: Branches, bound: float) -> _Node | None:
        return self._settled(branches, self._solve(branches, bound, self._part), self._part.solver.basis())

    def _solve(self, branches: Branches, bound: float, part: Undecided) -> Solved:
        """`bound` is known to hold already."""
        deadline, enough = self._progress.deadline, min(self._enough, self._horizon)
        part.catch_up()
        lower, upper = part.program.lower.copy(), part.program.upper.copy()
        for column, least, most in branches:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        within = replace(part.program, lower=lower, upper=upper)
        solved = part.solve(deadline, within, enough + 0.05 * self._progress.allowance)
        if solved.point is None and solved.bound < enough:  # the duals don't bear the solver out
            solved = part.solve(deadline, within)
        return replace(solved, bound=max(solved.bound, bound))

    def _settled(self, branches: Branches, solved: Solved, basis: Basis) -> _Node | None:
        """The node, once its point meets the rows that it calls for. None if it needs no more branching."""
        space, part = self._space, self._part
        for passes in range(MAX_PASSES):
            if solved.bound >= self._enough:
                break
            if solved.point is None or solved.duals is None:
                if solved.bound < self._horizon:
                    break
                nothing = np.empty(0, dtype=np.int64)
                return _Node(solved.bound, next(self._numbers), branches, basis, nothing, np.empty(0))
            point, whole = part.expand(solved.point), part.program.integer[: len(solved.point)]
            self._seen.append(point[space.formulation.on])
            columns = np.flatnonzero(whole & (np.abs(solved.point - np.round(solved.point)) > WHOLE))
            if not len(columns):
                space.offer(point, "branch")
                if not space.refine(point):
                    break
            elif passes or not refine(space.formulation, point, self._progress):
                values = solved.point[columns]
                chosen = self._costs.candidates(part.columns[columns], values, part.prices(solved.duals))
                return _Node(
                    solved.bound, next(self._numbers), branches, basis, columns[chosen], values[chosen]
                )
            part.catch_up()
            part.solver.restore(basis)
            solved, basis = self._solve(branches, solved.bound, part), part.solver.basis()
        self._closed = min(self._closed, solved.bound)
        return None

    def _report(self) -> None:
        """Raise the bound to the least of any node's. No node may be out of the lists at this time."""
        progress = self._progress
        bound = min([self._closed, *(node.bound for node in self._open)])
        if bound < np.inf:  # otherwise there is no schedule, which is left for HiGHS to confirm
            progress.raise_bound(bound, by_relaxation=False)
        if progress.lower - self._reported > (0.0 if progress.closed else REPORT_STEP * progress.open_gap):
            self._reported = progress.lower
            progress.report("branch")
