"""The search space: the integer program that recovery and branching search, and its points as schedules."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import ABSENT, Floats, Ints, delayed, take
from ..formulation.tight import Formulation
from ..model.result import Phase
from ..progress import Progress
from ..relaxation.order_zero import Root, tangent_tolerance
from ..relaxation.pool import CutPool
from ..relaxation.undecided import Restriction, Undecided
from ..solvers.highs import Search, solve_integer
from ..solvers.program import Program, Solution, Status
from ..solvers.reduction import reduce
from .box import Box
from .dispatch import Commitment
from .exclusions import Exclusions
from .incumbent import Incumbent
from .merging import split
from .regret import Regrets, regrets
from .restriction import within

NEAR_LIMIT = 0.97  # lines loaded beyond this get their row before a search, which saves restarts
REACH = 3  # periods over which ramps pass on a change of output
ROOT_STEPS, STEP_WORK = 2_000, 4  # what HiGHS's presolve, cuts and propagation add to its simplex steps


class Space:
    """`formulation` may have equal units merged; `group` then maps each unit to its row."""

    def __init__(
        self, formulation: Formulation, group: Ints, incumbent: Incumbent, progress: Progress
    ) -> None:
        self.formulation, self.group, self.incumbent, self.progress = formulation, group, incumbent, progress
        model = formulation.model
        self.whole = Box(model.lower[formulation.on], model.upper[formulation.on])
        self.root = Root()
        self.excluded = Exclusions(formulation)
        self.pool = CutPool(formulation)
        self.with_start = True
        """Whether a search is given the best schedule to start from."""
        self.work = 0.0
        """Of the searches so far, counted as `CuttingSolver` does."""

    @cached_property
    def regrets(self) -> Regrets | None:
        root = self.root
        return None if root.duals is None else regrets(self.formulation, root.duals, root.settled is not None)

    def holding(self, cost: float) -> Box:
        """A box with the best schedule in it, and every schedule that costs less than `cost`."""
        on = self.best_on()
        if on is None or self.regrets is None:
            return self.whole
        return (self.regrets.box(cost) | Box(on, on)) & self.whole

    def promising(self) -> Box:
        """A box outside which no schedule beats the best by more than the gap."""
        return self.holding(self.progress.cutoff)

    def undecided(self, cost: float) -> Undecided | None:
        """The linear program of the statuses that may still change in a schedule cheaper than `cost`."""
        if self.root.duals is None:
            return None
        box = self.holding(cost)
        restriction = Restriction(within(self.formulation, box), np.inf if box.holds(self.whole) else cost)
        return Undecided.of(self.pool, restriction, self.root.duals, self.progress.deadline)

    def best_on(self) -> Floats | None:
        best = self.incumbent.best
        return None if best is None else self._summed(best.commitment.on)

    def prepare(self, root: Root) -> None:
        """Give the program the rows that a search near order 0's point is likely to need."""
        formulation, self.root = self.formulation, root
        if root.point is not None:
            formulation.lines.add(formulation.lines.violated(root.point, NEAR_LIMIT))

    def near_best(self, box: Box) -> Program:
        """The program within `box`, with much of the best schedule's output fixed, so it bounds nothing.

        Output stays as it is in periods far from any open status, and on units that can't switch wherever
        it agrees with the prices around order 0's.
        """
        formulation, exact = self.formulation, self.incumbent.formulation
        program, best, settled = within(formulation, box), self.incumbent.best, self.root.settled
        if best is None or best.eased:
            return program
        columns = np.stack([formulation.above, *formulation.reserves.held])
        values = np.stack(
            [self._summed(take(best.point, own)) for own in (exact.above, *exact.reserves.held)]
        )
        closed = box.lower == box.upper
        near = np.any([delayed(~closed.all(axis=0), lag, False) for lag in range(-REACH, REACH + 1)], axis=0)
        steady = np.broadcast_to(~near, columns.shape)
        if settled is not None:
            steady = steady | closed.all(axis=1, keepdims=True) & (
                np.abs(take(settled, columns) - values) < 1e-7
            )
        fixed = steady & (columns != ABSENT)
        return program.fixing(columns[fixed], values[fixed])

    def solve(self, box: Box, search: Search, nearby: bool = False) -> Solution:
        """Search within `box`, from the best schedule if the box holds it. Points are the whole model's."""
        program = self.near_best(box) if nearby else within(self.formulation, box)
        totals = self.pool.totals
        reduced = reduce(self.pool.program(self.excluded.applied(program)))
        if reduced is None:
            return Solution(Status.INFEASIBLE)

        def expand(point: Floats) -> Floats:
            return reduced.expand(point)[totals.count :]

        if (start := self._start(box) if self.with_start else None) is not None:
            start = np.maximum(totals.extend(start)[reduced.columns], reduced.program.lower)
        on_point = search.on_point
        search = replace(
            search,
            gap=search.gap * self.progress.tightening,
            start=start,
            on_point=on_point and (lambda point: on_point(expand(point))),
        )
        solution = solve_integer(reduced.program, search)
        self.work += STEP_WORK * (solution.steps + ROOT_STEPS) * sum(reduced.program.matrix.shape)
        return solution if solution.point is None else replace(solution, point=expand(solution.point))

    def offer(self, point: Floats, phase: Phase) -> None:
        """Dispatch the commitment of an integer point, unless even its underestimated cost is no better."""
        formulation, incumbent = self.formulation, self.incumbent
        if not incumbent.improves(float(formulation.model.cost[: len(point)] @ point)):
            return
        incumbent.formulation.lines.add(formulation.lines.active)
        incumbent.offer(self.commitment(point), phase)

    def commitment(self, point: Floats) -> Commitment:
        """The commitment of an integer point, unit by unit."""
        formulation, whole = self.formulation, np.round(point) + 0.0
        fleet = self.incumbent.formulation.fleet
        on = split(fleet, self.group, whole[formulation.on], whole[formulation.switches.start])
        return Commitment(on, take(whole, formulation.modes))

    def refine(self, point: Floats) -> int:
        """Add the line rows and tangents that `point` and the dispatches so far have shown to be missing."""
        formulation, curves = self.formulation, self.formulation.curves
        added = formulation.lines.separate(point)[1]
        tolerance = tangent_tolerance(formulation, self.progress.allowance)
        added += curves.add_tangents(curves.level(point), tolerance, curves.underestimate(point) > tolerance)
        return added + self.refine_at_best()

    def refine_at_best(self) -> int:
        """Add the rows that give the best schedule its true cost."""
        formulation, exact, best = self.formulation, self.incumbent.formulation, self.incumbent.best
        added = formulation.lines.add(exact.lines.active)
        if best is not None:
            on = self._summed(best.commitment.on)
            level = self._summed(take(best.point, exact.above)) / np.maximum(on, 1)
            tolerance = tangent_tolerance(formulation, self.progress.allowance)
            added += formulation.curves.add_tangents(level, tolerance, on > 0)
        return added

    def _summed(self, by_unit: Floats) -> Floats:
        total = np.zeros(self.formulation.on.shape)
        np.add.at(total, self.group, by_unit)
        return total

    def _start(self, box: Box) -> Floats | None:
        """The best schedule's integers; HiGHS works out the rest."""
        best, on = self.incumbent.best, self.best_on()
        if best is None or on is None or np.any((on < box.lower) | (on > box.upper)):
            return None
        formulation, exact = self.formulation, self.incumbent.formulation
        start = np.zeros(formulation.model.columns)
        for name in ("on", "start", "stop"):
            start[getattr(formulation.switches, name)] = self._summed(
                best.point[getattr(exact.switches, name)]
            )
        modes = formulation.modes
        start[modes[modes != ABSENT]] = best.commitment.modes[modes != ABSENT]
        return start
