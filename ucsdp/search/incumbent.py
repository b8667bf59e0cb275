"""The best schedule so far."""

from collections.abc import Callable

import numpy as np

from ..arrays import ABSENT, Floats, take
from ..formulation.supply import supply_cost
from ..formulation.tight import Formulation
from ..model.result import Phase
from ..progress import Progress
from ..solvers.highs import Search, solve_integer
from ..solvers.program import Status
from .dispatch import ByWindows, Commitment, Schedule, dispatch


class Incumbent:
    """`publish` checks a schedule independently and says whether it passed; only then does it count."""

    def __init__(
        self,
        formulation: Formulation,
        progress: Progress,
        publish: Callable[[Schedule], bool],
        by_windows: ByWindows | None = None,
    ) -> None:
        self.formulation, self._progress, self._publish = formulation, progress, publish
        self._by_windows = by_windows
        self.best: Schedule | None = None
        self._tried: set[bytes] = set()
        self._unsettled: set[bytes] = set()

    def offer(self, commitment: Commitment, phase: Phase) -> Schedule | None:
        """Dispatch a commitment and keep it if it is better. None if it is infeasible or not new."""
        key = commitment.key()
        if key in self._tried:
            return None
        self._tried.add(key)
        schedule = dispatch(self.formulation, commitment, self._by_windows)
        if isinstance(schedule, Status):
            if schedule is not Status.INFEASIBLE:
                self._unsettled.add(key)
            return None
        progress = self._progress
        if schedule.eased and schedule.cost < progress.lower - progress.allowance:
            return None  # the bound has already shown that the hair matters
        if not self.improves(schedule.cost):
            return schedule
        if self._publish(schedule):
            progress.upper = schedule.cost
            progress.lower = min(progress.lower, schedule.cost)  # they can cross by a solver's tolerance
            self._keep(schedule)
            progress.report(phase)
        else:
            self._unsettled.add(key)
        return schedule

    def unsettled(self, commitment: Commitment) -> bool:
        """Whether its dispatch broke down or failed the check, so that it may be better than the best."""
        return commitment.key() in self._unsettled

    def offer_statuses(self, on: Floats) -> bool:
        """Offer a commitment that leaves the modes open. Returns whether it is feasible."""
        formulation = self.formulation
        modes = formulation.modes
        while (modes != ABSENT).any():
            program = formulation.model.program()
            if np.any((on < program.lower[formulation.on]) | (on > program.upper[formulation.on])):
                return False
            search = Search(self._progress.target_gap, self._progress.deadline, max_nodes=200)
            point = solve_integer(program.fixing(formulation.on, on), search).point
            if point is None:
                return False
            if not formulation.lines.separate(point)[1]:
                return self.offer(Commitment(on, np.round(take(point, modes))), "recovery") is not None
        return self.offer(Commitment(on, np.zeros(modes.shape)), "recovery") is not None

    def adopt(self, commitment: Commitment) -> None:
        """Search on from a schedule that was checked and published before."""
        if isinstance(schedule := dispatch(self.formulation, commitment, self._by_windows), Schedule):
            self._keep(schedule)

    def improves(self, cost: float) -> bool:
        upper = self._progress.upper
        noise = max(1e-10 * self._progress.scale, 1e-14 * abs(upper))
        return bool(np.isinf(upper) or cost < upper - noise)

    def _keep(self, schedule: Schedule) -> None:
        self.best, self._progress.supply = schedule, supply_cost(self.formulation, schedule.point)
