"""Order 0 with each unit's exact convex hull, whose best prices are the convex-hull prices."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import ABSENT, Floats
from ..formulation.tight import Formulation
from ..progress import Progress
from ..relaxation.loop import Cuts
from ..relaxation.order_zero import Root, first_tangents, tangent_tolerance
from .cuts import CoreCuts
from .dive import Dive
from .helper import Helper
from .kernel import load
from .lagrangian import Lagrangian
from .passes import Passes
from .settings import Settings
from .sharing import Task, share_work
from .units import UnitPrograms


def suits(formulation: Formulation, settings: Settings) -> bool:
    units, periods = formulation.fleet.shape
    many = units >= settings.least_units and formulation.model.columns >= settings.least_columns
    return units * periods >= max(settings.least_statuses, 1) and (many or periods > settings.long_periods)


class Decomposition:
    """`offer` takes a commitment to dispatch. Without it, nothing is offered or reported."""

    def __init__(
        self,
        formulation: Formulation,
        progress: Progress,
        threads: int,
        offer: Callable[[Floats], object] | None,
        settings: Settings,
    ) -> None:
        self._lagrangian = Lagrangian(formulation, UnitPrograms(formulation, load(), threads))
        self._progress, self._offer, self._settings = progress, offer, settings
        share, least, most = settings.accuracy
        self._passes = Passes(self._lagrangian, min(max(share * progress.target_gap, least), most), settings)
        self._dive = offer and Dive(self._passes, progress, offer, settings)
        self._cuts, self._separating = CoreCuts(self._passes, settings), True

    def solve(self) -> Root:
        """The root has no point if the prices didn't settle."""
        lagrangian, passes, progress = self._lagrangian, self._passes, self._progress
        if all(self._report() for _ in passes.guess(lambda: progress.hurried)):
            self._converge()
        if passes.best.bound > lagrangian.dearest:
            return Root(infeasible=True)
        point = passes.core.point() if not progress.expired and passes.usable else None
        return Root(passes.best.bound, point, lagrangian.duals(passes.best.prices))

    def search(self, root: Root, cutting: bool) -> Root:
        """Dive for schedules and, if `cutting`, raise the bound. Returns the root for the later searches."""
        progress, passes = self._progress, self._passes
        if root.point is None:
            return root
        if self._dive and self._offer:
            self._share_work(self._dive, self._offer, cutting)
        if progress.done:
            return root
        formulation, point = self._lagrangian.formulation, passes.core.point()
        first_tangents(formulation)
        tolerance = tangent_tolerance(formulation, progress.allowance)
        formulation.curves.add_tangents(formulation.curves.level(point), tolerance, point[formulation.on] > 0)
        self._lagrangian.catch_up()
        duals = self._lagrangian.duals(passes.best.prices)
        return replace(root, bound=passes.best.bound, point=point, duals=duals, settled=self._settled(point))

    def _converge(self) -> None:
        """A first schedule doesn't wait for prices that are slow to settle, or for which time is short."""
        passes, progress, settings = self._passes, self._progress, self._settings
        (pause, factor), tries, earliest = settings.retry, 0, 0
        for done, _ in enumerate(passes.converge(settings.most_passes)):
            proceed = self._report()
            slow = (
                done >= settings.early_pass or done * passes.lagrangian.by_plan.nnz >= settings.early_entries
            )
            due = done >= earliest and (progress.hurried or slow)
            if self._dive and np.isinf(progress.upper) and (due or progress.expired):
                self._dive.round_up(passes, factor ** (tries + (not passes.usable)))
                tries, earliest = tries + 1, done + pause * (tries + 1)
            if not proceed:
                return

    def _share_work(self, dive: Dive, offer: Callable[[Floats], object], cutting: bool) -> None:
        """A quick dive, and then rounds and careful dives. A second thread dives all the while."""
        progress, settings, units = self._progress, self._settings, self._lagrangian.units
        work = 0 if progress.done else dive.run(careful=False)
        many = len(units.members) >= settings.least_units  # or HiGHS searches better
        helper, helped = Helper(self._passes, progress, offer, settings), many and units.threads > 1
        rate = settings.later_dives * progress.open_gap / max(work, 1) if progress.upper < np.inf else np.inf
        dives = Task(partial(dive.run, True, helper.attend), settings.dive_patience, 0.0 if helped else rate)
        rounds = Task(partial(self._round, helper.attend), settings.round_patience)
        units.threads -= helped
        with helper.diving() if helped else nullcontext():
            share_work([dives] * many + [rounds] * cutting, progress, settings.headway)
        units.threads += helped
        dive.release()

    def _round(self, attend: Callable[[], None]) -> int:
        """One round of the k-th order loop. Returns its work, in passes."""
        progress, settings, done = self._progress, self._settings, 0
        cuts = self._cuts.separate() if self._separating else Cuts()
        self._separating = cuts.added > 0
        for _ in self._passes.converge(settings.round_passes):
            done += 1
            progress.raise_bound(self._valid_bound, by_relaxation=True)
            attend()
            if progress.done:
                break
        if cuts.added:
            progress.order += 1
        progress.report("relaxation", cuts.violated, cuts.added)
        return done + settings.round_passes

    @property
    def _valid_bound(self) -> float:
        """One beyond every cost says that there is no schedule, which is left for a solver to confirm."""
        bound = self._passes.best.bound
        return bound if bound <= self._lagrangian.dearest else -np.inf

    def _report(self) -> bool:
        """Report the best bound, and return whether to go on."""
        bound, progress = self._valid_bound, self._progress
        if self._dive and bound > -np.inf:
            progress.raise_bound(bound, by_relaxation=True)
            progress.report("relaxation")
        return bound > -np.inf and not progress.expired

    def _settled(self, point: Floats) -> Floats:
        """The value of each unit's column that stays put at nearby prices, and NaN for the others."""
        lagrangian, prices, probe = self._lagrangian, self._passes.best.prices, self._settings.probe
        columns = lagrangian.units.columns
        steady, settled = columns != ABSENT, np.full(len(point), np.nan)
        for change in (1 - probe, 1 + probe):
            steady &= np.abs(lagrangian.respond(prices * change).responses.plans - point[columns]) < 1e-7
        settled[columns[steady]] = point[columns[steady]]
        return settled
