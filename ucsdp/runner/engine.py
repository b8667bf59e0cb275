"""One solve from start to finish: inspect, relax and recover, branch, price."""

import time
from collections.abc import Callable, Iterable

import numpy as np

from ..diagnosis.inspection import inspect
from ..formulation.system import read_case
from ..formulation.tight import Formulation
from ..machine import cores
from ..market.prices import Signals, signals
from ..market.settlement import settle
from ..model.errors import SolverError
from ..model.result import Note, Proof, Relaxation, Result
from ..progress import Progress, known
from ..relaxation.adaptive import Adaptive
from ..relaxation.decomposition import decompose
from ..relaxation.loop import Ending, run_loop
from ..relaxation.order_zero import Root, solve_order_zero
from ..search.branching import Branching
from ..search.dispatch import Schedule
from ..search.incumbent import Incumbent
from ..search.merging import equal_groups, merged_case
from ..search.polish import polish
from ..search.recovery import Recovery
from ..search.space import Space
from ..solvers.licence import require
from ..verification import verify
from .job import Job, Message, Snapshot
from .outcome import blank, judged
from .results import with_extended, with_schedule
from .starts import commitment_of, read_start

DECOMPOSE_COLUMNS = 50_000  # from here on, unit by unit beats one linear program


class Engine:
    def __init__(self, job: Job, send: Callable[[Message], None]) -> None:
        self._job, self._send, self._options = job, send, job.options
        self._instance = job.instance.scaled(job.options.load_factor)
        self._threads = min(job.options.threads or cores(), cores())
        self._progress = Progress(job.options.target_gap, job.started, job.deadline, send)
        self._blank = blank(job.instance, job.options)
        self._best: Result | None = None
        self._extended: Signals | None = None
        self._rejected: str | None = None

    def run(self) -> Result:
        progress, options = self._progress, self._options
        if resume := self._job.resume:
            progress.iterations = list(resume.iterations)
            progress.raise_bound(-np.inf if resume.lower_bound is None else resume.lower_bound, False)
            progress.raise_bound(
                -np.inf if resume.relaxation.bound is None else resume.relaxation.bound, True
            )
        require(options.solver)
        if reasons := inspect(self._instance):
            return self._infeasible("inspection", reasons)
        case = read_case(self._instance)
        self._warn(
            Note(
                message=f"contingency '{lost.id}' is skipped: losing line '{lost.line}' splits the grid",
                element=lost.id,
            )
            for lost in case.screen.splitting
        )
        self._exact = Formulation(case)
        incumbent = Incumbent(self._exact, progress, self._publish)
        space = self._space(
            incumbent, merge=options.method == "adaptive" and options.branch and not options.max_order
        )
        recovery = Recovery(space, thorough=not options.branch)
        self._take_starts(space.incumbent)

        if self._relax(space, recovery) is Ending.INFEASIBLE and incumbent.best is None:
            return self._infeasible("relaxation")
        polish(space, recovery)
        if (options.branch or incumbent.best is None) and self._branch(space):
            return self._infeasible("branch_and_bound")
        return self._finish()

    def _space(self, incumbent: Incumbent, merge: bool) -> Space:
        case = self._exact.case
        group = equal_groups(case) if merge else np.arange(case.fleet.shape[0])
        return Space(Formulation(merged_case(case, group)), group, incumbent, self._progress)

    def _take_starts(self, incumbent: Incumbent) -> None:
        job = self._job
        if job.resume is not None and job.resume.has_schedule:
            self._best, self._progress.upper = job.resume, job.resume.total_cost or 0.0
            incumbent.adopt(commitment_of(self._instance, job.resume))
        if job.start is None:
            return
        on = read_start(self._instance, job.start)
        if not isinstance(on, str) and not incumbent.offer_statuses(on):
            on = "it has no feasible dispatch, or breaks a minimum time or a forced status"
        if isinstance(on, str):
            self._warn([Note(message=f"the start is not used: {on}")])

    def _relax(self, space: Space, recovery: Recovery) -> Ending:
        options, progress = self._options, self._progress
        literal = None
        if options.method != "adaptive":
            from ..paper.relaxations import PaperRelaxation

            literal = PaperRelaxation(
                self._exact.case, options, progress, self._threads, self._job.memory_limit_mb
            )
        root = self._order_zero(space.formulation, announce=literal is None)
        if root.duals is not None:
            self._extended = signals(space.formulation, root.duals)
        space.prepare(root)
        relaxation = literal or Adaptive(space.formulation, root, progress, options, self._threads)
        return run_loop(relaxation, progress, options.max_order, recovery)

    def _order_zero(self, formulation: Formulation, announce: bool) -> Root:
        progress = self._progress

        def on_bound(bound: float) -> None:
            if announce:
                progress.raise_bound(bound, by_relaxation=True)
                progress.report("relaxation")

        if formulation.model.columns > DECOMPOSE_COLUMNS and formulation.fleet.shape[0] > 1:
            root = decompose(formulation, progress, self._threads, on_bound)
            if root.point is not None or progress.expired:
                return root
        return solve_order_zero(formulation, progress)

    def _branch(self, space: Space) -> bool:
        """Whether it showed that there is no schedule."""
        infeasible = Branching(space, proving=self._options.branch).run()
        merged = len(space.group) > space.formulation.fleet.shape[0]
        if merged and not infeasible and not self._progress.done:  # a merged point didn't split at its cost
            infeasible = Branching(self._space(space.incumbent, merge=False), proving=True).run()
        return infeasible

    def _publish(self, schedule: Schedule) -> bool:
        result = with_schedule(self._blank, self._exact, schedule, self._extended)
        if violations := verify(self._job.instance, result):
            self._rejected = str(violations[0])
            return False
        self._best = result.model_copy(update={"settlement": settle(self._instance, result)})
        self._send(Snapshot(self._judged(self._best)))
        return True

    def _judged(self, result: Result) -> Result:
        progress = self._progress
        relaxation = Relaxation(
            bound=known(progress.relaxation_bound), order=progress.order, rank=progress.rank
        )
        result = result.model_copy(update={"iterations": list(progress.iterations)})
        return judged(result, self._options, known(progress.lower), relaxation)

    def _warn(self, notes: Iterable[Note]) -> None:
        notes = list(notes)
        for result in filter(None, (self._blank, self._best)):
            said = {note.message for note in result.warnings}
            result.warnings.extend(note for note in notes if note.message not in said)

    def _infeasible(self, proof: Proof, reasons: list[Note] | None = None) -> Result:
        def answer(diagnosis: list[Note]) -> Result:
            update = {"outcome": "infeasible", "proved_by": proof, "diagnosis": diagnosis}
            return self._judged(self._blank.model_copy(update=update))

        if reasons:
            return answer(reasons)
        unexplained = [
            Note(message="no schedule meets every constraint; time ran out before the cause was found")
        ]
        self._send(Snapshot(answer(unexplained)))
        from ..diagnosis.elastic import explain

        return answer(explain(self._instance, self._seconds_left()) or unexplained)

    def _finish(self) -> Result:
        if self._best is None:
            if not self._progress.expired:
                raise SolverError(
                    f"the search ended without a usable schedule: {self._rejected or 'HiGHS failed'}"
                )
            return self._judged(self._blank)
        result = self._judged(with_extended(self._best, self._exact, self._extended))
        if self._options.lost_opportunity:
            from ..market.opportunity import with_lost_opportunity

            self._send(Snapshot(result))
            settlement = with_lost_opportunity(self._instance, result, self._seconds_left())
            result = result.model_copy(update={"settlement": settlement})
        return result

    def _seconds_left(self) -> float:
        return max(self._job.deadline - time.monotonic(), 0.0) + 1.0
