"""The sequence on a long horizon: prices, a quick schedule, and then rounds of better ones of each."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, take
from ..model.options import Options
from ..model.result import Proof, relative_gap
from ..progress import WIDEST, Progress
from ..relaxation.order_zero import tangent_tolerance
from ..search.box import Box
from ..search.dispatch import Commitment, Schedule
from ..search.incumbent import Incumbent
from ..solvers.program import Status
from .bound import WholeWindows
from .core import open_box, timeline_of
from .guess import covering
from .improvement import Improvement, Solve
from .prices import Prices
from .relaxation import Relaxed, Sweep
from .rolling import Rolling
from .settings import Settings
from .timeline import tiles

ASCENT_SHARE = 0.2  # of the time that is left: the first schedule waits no longer for its prices
CAUTION = 1.3  # times the longest dispatch and check so far: the time that is kept for the last
WINDOW_GAP = 0.3  # of the gap that was asked for: what the windows' searches may leave in all
WORST = 0.25  # the share of a round's windows after which a schedule is published
TANGENTS = (1.0, 0.5, 0.25, 0.75)  # shares of the range of a quadratic
NEARLY = 0.98  # of the gap that was asked for: a schedule that seems to be within this is published at once
CLOSELY = 0.1  # of the whole's gap
MOST_UNITS = 0.9  # the share whose minimum times a margin covers
NEAR = 0.005  # a gap within which the prices tell which units may be needed
SETTLED = 0.03  # of the gap: prices are left as they are after a sweep that gains less
POOR = 0.05  # a gap beyond which the prices are in doubt
MOST_NODES = 10**6
ROUND_SHARE = 0.25  # of the budget for searching on against the cost of supply


@dataclass(frozen=True)
class Effort:
    """What one round spends on a window."""

    length: int
    open_statuses: float
    nodes: int
    work: float
    gap_share: float

    def doubled(self, longest: int) -> "Effort":
        """A longer window pays only once the short ones are solved closely."""
        length = min(2 * self.length, longest) if self.gap_share <= CLOSELY else self.length
        nodes = min(2 * self.nodes, MOST_NODES)
        return Effort(length, 2 * self.open_statuses, nodes, 2 * self.work, self.gap_share / 2)


class Rounds:
    """`on_prices` gets the duals behind the best pass whenever they change."""

    def __init__(
        self,
        incumbent: Incumbent,
        progress: Progress,
        options: Options,
        settings: Settings,
        threads: int,
        on_prices: Callable[[Floats], None],
        solve: Solve,
    ) -> None:
        self._incumbent, self._progress, self._options = incumbent, progress, options
        self._settings, self._threads, self._on_prices = settings, threads, on_prices
        self._solve = solve
        self._formulation = formulation = incumbent.formulation
        self._units, self._periods = formulation.fleet.shape
        self._prices = Prices(formulation, progress, threads)
        memory = np.quantile(np.maximum(formulation.fleet.min_up, formulation.fleet.min_down), MOST_UNITS)
        least, most = map(self._length, settings.margin_days)
        self._margin = min(max(int(memory), least), most)
        self._longest = min(max(settings.most_statuses // self._units, 1), self._periods)
        self._small = self._units <= settings.small_fleet
        size = int(not self._small)
        self._effort = Effort(
            self._length(settings.search_days[size]),
            settings.open_statuses,
            settings.nodes,
            settings.work,
            settings.gap_share[size],
        )
        self._has_modes = bool((formulation.modes != ABSENT).any())
        self._publishing_s, self._curved = 0.0, False

    def run(self, publishing_s: float) -> Proof | None:
        """Returns the proof if there is no schedule. `publishing_s` is what a job's start has taken."""
        prices, progress, self._publishing_s = self._prices, self._progress, publishing_s
        if self.hands_over:  # for a few units, the windows' linear programs are quicker than the ascent
            box = Box.around(self._relax(1))
        else:
            now = time.monotonic()
            self._ascend(self._settings.first_passes, now + ASCENT_SHARE * (progress.deadline - now))
        if prices.infeasible:
            return "relaxation"
        if not self.hands_over and (self._incumbent.best is None or not self.over):
            box = Box.around(self._offer_guess())
        if self._incumbent.best is None and self._roll(box) is Status.INFEASIBLE:
            return "branch_and_bound"
        if self._incumbent.best is not None and not self.hands_over:
            self._settle_prices()
            self._improve()
        return None

    def _settle_prices(self) -> None:
        """Better prices, and the schedules that follow from them."""
        settings = self._settings
        if not self._small and not self.over:
            self._ascend(settings.passes - settings.first_passes, self._deadline)
        self._prices.end_ascent()
        if not self._small and not self.over and self._near:
            self._offer_guess()
        if self._small or not self.over:  # a small fleet's extended prices are worth it in any case
            relaxed = self._relax(settings.sweeps[0])
            if not self.over:
                self._roll(Box.around(relaxed))

    @property
    def hands_over(self) -> bool:
        """Whether to leave the search to branch and bound on the whole horizon."""
        return self._units <= self._settings.few_units and self.fits_whole and self._options.branch

    @property
    def fits_whole(self) -> bool:
        """Whether one integer program may take on the whole horizon."""
        return self._longest == self._periods

    @property
    def _deadline(self) -> float:
        return self._progress.deadline - CAUTION * self._publishing_s

    @property
    def over(self) -> bool:
        return self._progress.done or time.monotonic() >= self._deadline

    def _length(self, days: float) -> int:
        return self._settings.periods(self._formulation.case.instance, days)

    def _ascend(self, passes: int, deadline: float) -> None:
        self._prices.ascend(passes, deadline)
        self._on_prices(self._prices.duals)

    def _offer_guess(self) -> Floats:
        """A guess says nothing of modes, so an instance that has some gets its schedules from `_roll`."""
        on = covering(self._prices, self._settings.cover_rounds)
        if not self._has_modes:
            self._offer(Commitment(on, np.zeros(self._formulation.modes.shape)))
        return on

    @property
    def _near(self) -> bool:
        return self._progress.upper - self._progress.lower <= NEAR * self._progress.scale

    def _offer(self, commitment: Commitment) -> Schedule | None:
        began = time.monotonic()
        schedule = self._incumbent.offer(commitment, "recovery")
        self._publishing_s = max(self._publishing_s, time.monotonic() - began)
        return schedule

    def _offer_point(self, point: Floats) -> Schedule | None:
        whole = np.round(point) + 0.0
        return self._offer(Commitment(whole[self._formulation.on], take(whole, self._formulation.modes)))

    def _roll(self, box: Box) -> Status:
        """If a schedule breaks line limits that can't be mended nearby, it starts again with their rows."""
        formulation, settings, best = self._formulation, self._settings, self._incumbent.best
        first = best is None
        deadline = self._progress.deadline if first else self._deadline
        rolling = Rolling(
            formulation, deadline, self._length(settings.rolling_days), self._margin, self._small
        )
        boxes = [box, Box(box.lower, formulation.model.upper[formulation.on])]
        if not self._small:
            known = [box.lower, box.upper] + ([] if best is None else [best.commitment.on])
            boxes.insert(1, open_box(formulation, self._prices.losses, settings.open_statuses, *known))
        for _ in range(settings.line_rounds):
            rows = formulation.model.rows
            point = rolling.run(boxes, self._prices.duals, patient=first)
            if isinstance(point, Status):
                return point
            if (mended := rolling.within_lines(point, settings.line_rounds, self._longest)) is not None:
                self._offer_point(mended)
            if self._incumbent.best is not None or formulation.model.rows == rows:
                break
        return Status.STOPPED

    def _relax(self, sweeps: int) -> Floats:
        """Better prices from the windows' linear programs. Returns their statuses.

        A large fleet has few statuses open. Those that the new prices would change are opened too, in turn.
        """
        formulation, prices, progress, best = (
            self._formulation,
            self._prices,
            self._progress,
            self._incumbent.best,
        )
        settings, effort = self._settings, self._effort
        self._add_tangents()
        length = max(self._length(settings.price_days) * self._small, effort.length, 3 * self._margin)
        deadline = progress.deadline if self._small else self._deadline
        margin, schedule = max(self._margin, effort.length // 4), None if best is None else best.point
        sweep = Sweep(formulation, deadline, self._threads, length, margin, schedule)
        known, box = Relaxed(formulation.model.lower, prices.duals), None
        if best is not None:
            # If the prices so far are poor, the dispatch knows better what stores and budgets are worth.
            shared = formulation.model.row_unit()[: len(best.duals)] == ABSENT
            poor = progress.upper - progress.lower > POOR * progress.scale
            known = Relaxed(best.point, best.duals * shared if poor else prices.duals)
            if not self._small:
                box = open_box(
                    formulation, prices.losses, effort.open_statuses, best.commitment.on, prices.on
                )
        for done in range(sweeps):
            bound, before = progress.relaxation_bound, prices.duals
            known = sweep.run(box, known, settings.line_rounds, done)
            wanted = prices.offer(known.duals)
            if box is not None and not self.over:
                box |= Box.around(wanted, prices.offer((formulation.model.padded(before) + known.duals) / 2))
            if self.over or (
                done and progress.relaxation_bound - bound <= SETTLED * (progress.upper - bound)
            ):
                break
        self._on_prices(prices.duals)
        return known.point[formulation.on]

    def _improve(self) -> None:
        """Rounds until the gap closes, or until a window would be the whole horizon."""
        progress, shifted = self._progress, False
        while not self.over and self._effort.length < self._periods:
            before, gap = progress.upper, progress.upper - progress.lower
            self._search(shifted)
            progress.spend(ROUND_SHARE)
            shifted = not shifted
            if before - progress.upper > self._settings.stalled * gap or self.over:
                continue
            self._raise_bound()
            if self._effort.nodes == MOST_NODES and progress.upper - progress.lower >= gap:
                return
            self._effort = self._effort.doubled(self._longest)

    def _search(self, shifted: bool) -> None:
        """One round over the windows, those that hold most of the gap first."""
        progress, schedule, improvement = self._progress, self._incumbent.best, self._improvement()
        spans = tiles(self._periods, self._effort.length, shifted)
        count = int(np.ceil(WORST * len(spans)))
        while spans and schedule is not None and not self.over:
            point, timeline = self._prepared(schedule), timeline_of(self._formulation)
            gap = self._prices.gap_by_period(timeline, point)
            spans.sort(key=lambda span: -gap[span.start : span.stop].sum())
            cost, done = schedule.cost, 0
            for saved in improvement.run(timeline, spans[:count], point):
                cost, done = cost - saved, done + improvement.batch
                if cost < progress.lower + NEARLY * progress.allowance or self.over:
                    break
            spans, count = spans[min(done, count) :], len(spans)
            if cost < schedule.cost:
                self._offer_point(point)
                schedule = self._incumbent.best

    def _raise_bound(self) -> None:
        progress, effort, best = self._progress, self._effort, self._incumbent.best
        assert best is not None
        if not (self._small and self._options.branch):
            self._relax(self._settings.sweeps[1])
            return
        gap = WINDOW_GAP * progress.allowance / self._periods
        windows = WholeWindows(
            self._threads, effort.length, 2 * self._margin, effort.nodes, gap, progress.deadline
        )
        point = self._prepared(best)
        bound = windows.bound(timeline_of(self._formulation, covered=True), self._prices.duals, point)
        progress.raise_bound(bound, by_relaxation=False)
        progress.report("branch")

    def _improvement(self) -> Improvement:
        progress, effort, settings = self._progress, self._effort, self._settings
        open_gap = min(relative_gap(progress.upper, progress.lower) or 0.0, WIDEST)
        gap = max(WINDOW_GAP * progress.target_gap, effort.gap_share * open_gap)
        options = Options(gap=gap, threads=1, solver=self._options.solver)
        sizes = settings.batch, self._margin, effort.nodes
        return Improvement(
            self._formulation, self._solve, options, effort.work, self._threads, *sizes, self._deadline
        )

    def _add_tangents(self) -> None:
        curves = self._formulation.curves
        if curves.quadratic.any() and not self._curved:
            for share in TANGENTS:
                curves.add_tangents(share * curves.room, self._tolerance)
        self._curved = True

    @property
    def _tolerance(self) -> float:
        return tangent_tolerance(self._formulation, self._progress.allowance)

    def _prepared(self, schedule: Schedule) -> Floats:
        """A copy of its point, after the model has gained the rows that a search near it needs."""
        formulation, curves = self._formulation, self._formulation.curves
        if curves.quadratic.any():
            curves.add_tangents(curves.level(schedule.point), self._tolerance, schedule.commitment.on > 0)
        formulation.lines.add(formulation.lines.violated(schedule.point, self._settings.loading))
        return np.pad(schedule.point, (0, formulation.model.columns - len(schedule.point)))
