"""Order 0 with each unit's exact convex hull, whose best prices are the convex-hull prices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import ABSENT, Floats
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..progress import Progress
from ..relaxation.order_zero import Root, first_tangents, tangent_tolerance
from .dive import Dive
from .kernel import is_large, kernel_for
from .lagrangian import Lagrangian
from .master import Mix
from .passes import Passes
from .splicing import LONG
from .units import UnitPrograms

LEAST_UNITS, LEAST_COLUMNS = 100, 30_000  # from here on, unit by unit beats one linear program
MOST_SIDE_ROWS = 3_000  # each has a price to settle
MAX_PASSES = 300
ACCURACY, LOOSEST, TIGHTEST = 0.1, 3e-5, 1e-7  # of the gap that was asked for; limits on the result
EARLY_PASS = 30  # if the prices haven't settled by then, a first schedule doesn't wait for them
PROBE = 0.015  # of a price: a column that doesn't move within this counts as settled


def suits(formulation: Formulation) -> bool:
    model, shape = formulation.model, formulation.fleet.shape
    many = shape[0] >= LEAST_UNITS and model.columns >= LEAST_COLUMNS
    long = shape[1] > LONG and is_large(shape)
    return bool((many or long) and shape[0] and (model.kind == Kind.SIDE).sum() <= MOST_SIDE_ROWS)


class Decomposition:
    """`offer` takes a commitment to dispatch. Without it, nothing is offered or reported."""

    def __init__(
        self,
        formulation: Formulation,
        progress: Progress,
        threads: int,
        offer: Callable[[Floats], object] | None,
    ) -> None:
        units = UnitPrograms(formulation, kernel_for(formulation.fleet.shape), threads)
        self._lagrangian, self._progress = Lagrangian(formulation, units), progress
        self._passes = Passes(self._lagrangian, progress)
        self._dive = offer and Dive(self._passes, progress, offer)
        self._mix: Mix | None = None

    def solve(self) -> Root:
        """The root has no point if no mix of plans was found that meets every row."""
        lagrangian, passes, progress = self._lagrangian, self._passes, self._progress
        if not lagrangian.exact:
            return Root()
        if all(self._report() for _ in passes.guess()):
            accuracy = min(max(ACCURACY * progress.target_gap, TIGHTEST), LOOSEST)
            for done, mix in enumerate(passes.converge(accuracy, MAX_PASSES)):
                self._mix, proceed = mix, self._report()
                if self._dive and (done == EARLY_PASS or progress.expired) and np.isinf(progress.upper):
                    self._dive.round_up(mix)
                if not proceed:
                    break
        best, last = passes.best, self._mix
        if best.bound > lagrangian.dearest:
            return Root(infeasible=True)
        met = last is not None and not last.pressed.any() and not progress.expired
        point = passes.master.point(last, costs=True) if last and met else None
        return Root(best.bound, point, lagrangian.duals(best.prices))

    def dive(self, root: Root) -> Root:
        """Find schedules from the root's mix. If the gap stays open, prepare the root for the searches."""
        if root.point is None or root.duals is None or self._mix is None:
            return root
        if self._dive:
            self._dive.run(self._mix)
        if self._progress.done:
            return root
        formulation, point = self._lagrangian.formulation, root.point
        first_tangents(formulation)
        tolerance = tangent_tolerance(formulation, self._progress.allowance)
        formulation.curves.add_tangents(formulation.curves.level(point), tolerance, point[formulation.on] > 0)
        return replace(root, settled=self._settled(point, root.duals))

    def _report(self) -> bool:
        """Report the best bound, and return whether to go on."""
        bound, progress = self._passes.best.bound, self._progress
        if bound > self._lagrangian.dearest:
            return False
        if self._dive:
            progress.raise_bound(bound, by_relaxation=True)
            progress.report("relaxation")
        return not progress.expired

    def _settled(self, point: Floats, duals: Floats) -> Floats:
        """The value of each unit's column that stays put at nearby prices, and NaN for the others."""
        lagrangian = self._lagrangian
        columns, prices = (
            lagrangian.units.columns,
            lagrangian.formulation.model.padded(duals)[lagrangian.rows],
        )
        steady, settled = columns != ABSENT, np.full(len(point), np.nan)
        for change in (-PROBE, PROBE):
            steady &= (
                np.abs(lagrangian.respond(prices * (1 + change)).responses.plans - point[columns]) < 1e-7
            )
        settled[columns[steady]] = point[columns[steady]]
        return settled
