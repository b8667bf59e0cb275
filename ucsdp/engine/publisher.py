"""What a solve tells its caller: each checked schedule, the warnings, and the final answer."""

import time
from collections.abc import Callable, Iterable

import numpy as np

from ..formulation.tight import Formulation
from ..market.prices import Signals, signals
from ..market.settlement import settle
from ..market.supply_gap import with_supply_warning
from ..model.errors import SolverError
from ..model.result import Note, Proof, Relaxation, Result
from ..progress import known
from ..search.dispatch import Schedule
from ..verification import verify
from .job import Job, Message, Snapshot
from .outcome import blank, judged
from .pulse import LimitedProgress, PulsedProgress
from .results import with_extended, with_schedule

SLOW_TO_PRICE = 20_000_000  # entries of the model


class Publisher:
    """It goes on from what the job's earlier attempts left. `instance` has the load factor applied."""

    def __init__(self, job: Job, send: Callable[[Message], None]) -> None:
        self._job, self._send = job, send
        self.instance = job.instance.scaled(job.options.load_factor)
        kind = PulsedProgress if job.effort is None else LimitedProgress
        self.progress = progress = kind(job.options.target_gap, job.started, job.deadline, send)
        progress.budget = job.effort or progress.budget
        self.extended: Signals | None = None
        self._blank = blank(job.instance, job.options)
        self._best: Result | None = None
        self._rejected: str | None = None
        if resume := job.resume:
            progress.iterations = list(resume.iterations)
            for bound, own in ((resume.lower_bound, False), (resume.relaxation.bound, True)):
                progress.raise_bound(-np.inf if bound is None else bound, by_relaxation=own)
            if resume.has_schedule:
                self._best, progress.upper = resume, resume.total_cost or 0.0

    def warn(self, notes: Iterable[Note]) -> None:
        notes = list(notes)
        for result in filter(None, (self._blank, self._best)):
            said = {note.message for note in result.warnings}
            result.warnings.extend(note for note in notes if note.message not in said)

    def publish(self, formulation: Formulation, schedule: Schedule, soon: bool = False) -> bool:
        """Send a better schedule if it passes the independent check, and return whether it did.

        If `soon`, or on a model so large that pricing takes seconds, a first one is sent without prices too.
        """
        if self._best is None and (soon or formulation.model.matrix.nnz >= SLOW_TO_PRICE):
            self._send_unpriced(formulation, schedule)
        result = with_schedule(self._blank, formulation, schedule, self.extended)
        if violations := verify(self._job.instance, result):
            self._rejected = str(violations[0])
            return False
        self._best = result.model_copy(update={"settlement": settle(self.instance, result)})
        self._send(Snapshot(self._judged(self._best)))
        return True

    def _send_unpriced(self, formulation: Formulation, schedule: Schedule) -> None:
        result = with_schedule(self._blank, formulation, schedule, None, signals(formulation, schedule.duals))
        result.prices = None
        if not verify(self._job.instance, result):
            self._send(Snapshot(self._judged(result)))

    def infeasible(self, proof: Proof, reasons: list[Note] | None = None) -> Result:
        """The answer that there is no schedule. Without `reasons`, they are sought while time lasts."""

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

        return answer(explain(self.instance, self._seconds_left()) or unexplained)

    def answer(self, formulation: Formulation) -> Result:
        """The best schedule with its final bounds and prices."""
        if self._best is None:
            if not self.progress.expired:
                raise SolverError(
                    f"the search ended without a usable schedule: {self._rejected or 'HiGHS failed'}"
                )
            return self._judged(self._blank)
        result = self._judged(with_extended(self._best, formulation, self.extended))
        result = with_supply_warning(self.instance, result)
        if self._job.options.lost_opportunity:
            from ..market.opportunity import with_lost_opportunity

            self._send(Snapshot(result))
            settlement = with_lost_opportunity(self.instance, result, self._seconds_left())
            result = result.model_copy(update={"settlement": settlement})
        return result

    def _judged(self, result: Result) -> Result:
        progress = self.progress
        relaxation = Relaxation(
            bound=known(progress.relaxation_bound), order=progress.order, rank=progress.rank
        )
        result = result.model_copy(update={"iterations": list(progress.iterations)})
        return judged(result, self._job.options, known(progress.lower), relaxation)

    def _seconds_left(self) -> float:
        return max(self._job.deadline - time.monotonic(), 0.0) + 1.0
