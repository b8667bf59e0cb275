"""One solve under the AC equations: relax and recover, then branch. `ac/` holds the parts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..ac.admission import assumptions
from ..ac.branching import Branching
from ..ac.diagnosis import shortfalls
from ..ac.dispatch import Dispatch
from ..ac.master import Master, Relaxed
from ..ac.pool import Pool
from ..ac.problem import Problem
from ..ac.rounds import Rounds
from ..ac.search import Schedules
from ..ac.separation import Separator
from ..arrays import Floats
from ..diagnosis.inspection import inspect
from ..diagnosis.stores import store_reach
from ..diagnosis.units import unit_reach
from ..machine import cores
from ..market.prices import signals
from ..market.settlement import settle
from ..model.result import Note, Proof, Result
from ..relaxation.loop import Ending, run_loop
from ..search.dispatch import Commitment
from ..verification import verify
from .ac_results import with_ac_schedule
from .job import Job, Message, Snapshot
from .publisher import Publisher
from .starts import commitment_of, read_start


class AcPublisher(Publisher):
    def publish_ac(self, problem: Problem, commitment: Commitment, found: Dispatch) -> bool:
        """Send a better schedule if it passes the independent check, and return whether it did."""
        result = with_ac_schedule(self._blank, problem, commitment, found)
        if violations := verify(self._job.instance, result):
            self._rejected = str(violations[0])
            return False
        self._best = result.model_copy(update={"settlement": result.prices and settle(self.instance, result)})
        self._send(Snapshot(self._judged(self._best)))
        return True

    def refuted(self, proof: Proof, problem: Problem, schedules: Schedules) -> Result:
        """The answer that there is no schedule, which is sent before the search for its cause."""
        unexplained = [Note(message="no schedule meets the AC equations and every limit")]
        self._send(Snapshot(self.infeasible(proof, unexplained)))
        return self.infeasible(proof, self._causes(problem, schedules) or unexplained)

    def unsolved(self, problem: Problem, schedules: Schedules) -> Result:
        """The answer when no schedule was found, although none is ruled out."""
        reasons = shortfalls(problem, schedules.closest) if schedules.closest else []
        message = "no AC schedule was found, which doesn't prove that there is none"
        if self._rejected:
            message += f"; the check rejected one: {self._rejected}"
        return self._judged(self._blank.model_copy(update={"diagnosis": [*reasons, Note(message=message)]}))

    def _causes(self, problem: Problem, schedules: Schedules) -> list[Note]:
        if reasons := inspect(self.instance):
            return reasons
        relaxed = schedules.dispatcher.least_slack(problem.whole, self._job.deadline)
        for found in (relaxed, schedules.closest):
            if found is not None and found.converged and not found.balanced:
                return shortfalls(problem, found)
        if relaxed is not None and relaxed.converged:
            return []
        from ..diagnosis.elastic import explain

        return explain(self.instance, self._seconds_left())  # the cause is not in the grid


def search_for(publisher: AcPublisher) -> tuple[Problem, Pool, Schedules]:
    problem = Problem(publisher.instance)
    pool = Pool(problem)
    return problem, pool, Schedules(problem, pool, publisher.progress, partial(publisher.publish_ac, problem))


def dispatch_start_ac(job: Job) -> Result | list[Note]:
    """The start as a result with no bound, or the warning that says why it can't be used."""
    publisher = AcPublisher(job, lambda _: None)
    problem, _, schedules = search_for(publisher)
    refusal = _offer_starts(job, schedules)
    if schedules.best is not None:
        return publisher.answer(problem.formulation)
    return refusal or [Note(message="the start is not used: its dispatch did not pass the independent check")]


def solve_ac(job: Job, send: Callable[[Message], None]) -> Result:
    options, publisher = job.options, AcPublisher(job, send)
    instance, progress = publisher.instance, publisher.progress
    threads = min(options.threads or cores(), cores())
    publisher.warn(assumptions(instance))
    # The other quick checks take supply to equal demand, which losses make untrue.
    if reasons := unit_reach(instance).conflicts + store_reach(instance).conflicts:
        return publisher.infeasible("inspection", reasons)
    problem, pool, schedules = search_for(publisher)
    publisher.warn(_offer_starts(job, schedules))
    master = Master(problem, pool, progress, proving=True)
    separator = Separator(
        problem, pool, progress, "clarabel" if options.solver == "auto" else options.solver, threads
    )
    rounds = Rounds(problem, master, separator, progress, options, threads)

    def recover(on: Floats) -> None:
        schedules.relaxed_on = on
        if progress.order == 0:
            schedules.try_most_on()
            known = schedules.relax() if problem.whole.size else schedules.best
            if known is not None and known.balanced:
                separator.steepest = np.abs(known.prices[: problem.balances]).max(axis=0)
                rounds.seed = Relaxed(
                    problem.model.program(),
                    known.point,
                    problem.model.padded(known.duals),
                    known.prices,
                    known.cost,
                )
        elif progress.order == 1:
            schedules.round_up(rounds.seed.point[problem.formulation.on] if rounds.seed else on, "recovery")

    ending = run_loop(rounds, progress, options.max_order, recover)
    if ending is Ending.INFEASIBLE and np.isinf(progress.upper):
        return publisher.refuted("relaxation", problem, schedules)
    if rounds.convex is not None:
        bus = rounds.convex.prices[: problem.grid.buses] / instance.period_hours
        publisher.extended = replace(
            signals(problem.formulation, rounds.convex.duals[: problem.model.rows]), bus=bus
        )
    if not options.branch:
        schedules.polish()
    if Branching(problem, pool, master, separator, schedules, progress, options.branch).run(rounds.seed):
        return publisher.refuted("branch_and_bound", problem, schedules)
    if np.isinf(progress.upper):
        return publisher.unsolved(problem, schedules)
    return publisher.answer(problem.formulation)


def _offer_starts(job: Job, schedules: Schedules) -> list[Note]:
    """Returns a warning if the user's start can't be used."""
    if job.resume is not None and job.resume.has_schedule:
        schedules.offer(commitment_of(job.instance, job.resume), "recovery")
    if job.start is None:
        return []
    on = read_start(job.instance, job.start)
    if not isinstance(on, str) and not ((found := schedules.offer_statuses(on)) and found.balanced):
        on = "no AC dispatch was found for it, or it breaks a minimum time or a forced status"
    return [Note(message=f"the start is not used: {on}")] if isinstance(on, str) else []
