"""`adaptive`: the paper's loop, with the cheapest kind of round that still raises the bound."""

from collections.abc import Callable

from ..formulation.tight import Formulation
from ..model.options import Options
from ..progress import Progress
from .loop import Cuts, Round
from .order_zero import Root
from .rows import RowRounds
from .semidefinite import BlockRounds
from .undecided import Undecided

STALL_ROUNDS, STALL_SHARE = 6, 0.05  # so many rounds that close less of the open gap have stalled
FEW_STATUSES, QUICK_ROUNDS, QUICK_SHARE = 100, 2, 0.3  # likewise, where blocks cost no more than rows
BLOCK_ROUNDS, BLOCK_SHARE = 3, 0.02  # likewise, for rounds with blocks
NOISE_ROUNDS, NOISE_SHARE = 12, 0.002  # and these add only the solver's noise
NODE_STEPS, NODE_WORK = 600, 1e6  # the work of a node of branch and bound: simplex steps, and a fixed part
NODE_GAIN, NODE_STATUSES = 0.03, 4_000  # the share of the open gap that it closes, among so many at most
LEAST_GAIN = 0.004  # of the open gap
ROUND_WORK = 4e6  # what a round takes besides its solvers
USUAL_GAP = 0.003  # a wider gap is put down to a poor first schedule
TRIAL_HUBS = 15


class Adaptive:
    """`undecided(cost)` gives the part of the fleet that may change in a schedule cheaper than `cost`."""

    def __init__(
        self,
        formulation: Formulation,
        root: Root,
        undecided: Callable[[float], Undecided | None],
        progress: Progress,
        options: Options,
        threads: int,
    ) -> None:
        self._formulation, self._root, self._undecided = formulation, root, undecided
        self._progress, self._options, self._threads = progress, options, threads
        self._optional = options.branch and options.max_order is None  # nothing asks for further rounds
        self._rows: RowRounds | None = None
        self._blocks: BlockRounds | None = None
        self._blocks_tried = self._projecting = False
        self._work = 0.0  # up to the last round
        self._bounds: list[float] = []  # of the rounds of the present kind

    def solve(self) -> Round:
        if (rounds := self._blocks or self._rows) is None:
            root = self._root
            on = None if root.point is None else root.point[self._formulation.on]
            return Round(root.bound, on, root.infeasible)
        solved = rounds.solve()
        self._bounds.append(max([solved.bound, *self._bounds[-1:]]))
        return solved

    def separate(self) -> Cuts:
        rows = self._rows or self._first_rows()
        if rows is None or rows.point is None:
            return Cuts()
        if self._optional:
            return self._while_they_pay(rows)
        if self._blocks is not None:
            if not self._stalled(BLOCK_ROUNDS, BLOCK_SHARE) and (cuts := self._blocks.separate()).added:
                return cuts
            self._blocks, self._bounds = None, []
        elif not self._blocks_tried:
            small = self._formulation.on.size <= FEW_STATUSES
            stall = (QUICK_ROUNDS, QUICK_SHARE) if small else (STALL_ROUNDS, STALL_SHARE)
            if not self._stalled(*stall) and (cuts := self._any_rows(rows)).added:
                return cuts
            self._blocks_tried, self._bounds = True, []
            self._blocks = BlockRounds(
                rows.part, rows.point, self._progress, self._options.solver, self._threads
            )
            return self.separate()
        return Cuts() if self._stalled(NOISE_ROUNDS, NOISE_SHARE) else self._any_rows(rows)

    def _first_rows(self) -> RowRounds | None:
        progress = self._progress
        if (part := self._undecided(progress.cutoff if self._options.branch else progress.upper)) is not None:
            self._rows = RowRounds(part, progress, self._threads)
            self._bounds.append(self._rows.solve().bound)
            progress.raise_bound(self._bounds[0], by_relaxation=True)
        return self._rows

    def _any_rows(self, rows: RowRounds) -> Cuts:
        rounded, projected = rows.round(), rows.project()
        return Cuts(rounded.violated + projected.violated, rounded.added + projected.added)

    def _while_they_pay(self, rows: RowRounds) -> Cuts:
        """Rounding first and then projection, each for as long as it gains more than branching would."""
        progress, first, work = self._progress, len(self._bounds) == 1, rows.work - self._work
        self._work = rows.work
        if not first:
            nodes = (work + ROUND_WORK) / (NODE_STEPS * sum(rows.part.program.matrix.shape) + NODE_WORK)
            gap = min(progress.open_gap, max(USUAL_GAP * progress.scale, 2 * progress.allowance))
            share = NODE_GAIN / max(self._formulation.on.size / NODE_STATUSES, 1.0) ** 2
            if not self._bounds[-1] - self._bounds[-2] > max(share * nodes, LEAST_GAIN) * gap:
                if self._projecting:
                    return Cuts()
                self._projecting = True
        if not self._projecting and (cuts := rows.round()).added:
            return cuts
        self._projecting = True
        return rows.project(TRIAL_HUBS, only_short=not first)

    def _stalled(self, rounds: int, share: float) -> bool:
        if len(self._bounds) <= rounds:
            return False
        before, now = self._bounds[-1 - rounds], self._bounds[-1]
        return not now - before > share * (self._progress.open_gap + now - before)
