"""What a work horse does: one attempt at one job."""

import logging
import time
from contextvars import ContextVar
from typing import Any

from rq import get_current_job

from ucsdp.engine import outcome
from ucsdp.jobs.attempts import Attempt
from ucsdp.jobs.documents import problem
from ucsdp.jobs.errors import NoSuchJobError, StaleAttemptError
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.machine import cores, memory_mb
from ucsdp.model.errors import InputError, MemoryLimitError, RefusedError, SolverError
from ucsdp.model.options import Options
from ucsdp.model.result import Result
from ucsdp.runner import supervisor

from .outbox import Outbox
from .patience import patiently

log = logging.getLogger(__name__)

_AT_DEADLINE_S = 3.0
"""A solve ends up to this long before its deadline."""

SETTINGS: ContextVar[Settings] = ContextVar("settings")


def perform() -> None:
    """The function that every ticket names."""
    ticket = get_current_job()
    assert ticket is not None
    settings = SETTINGS.get()
    attempt = Attempt(Store(settings.store_url), ticket.id)
    try:
        _attempt(attempt, settings)
    except (StaleAttemptError, NoSuchJobError):
        log.info("attempt dropped: the job ended or moved on", extra={"job_id": attempt.job_id})


def _attempt(attempt: Attempt, settings: Settings) -> None:
    outbox = Outbox(attempt)
    context: dict[str, Any] = {"job_id": attempt.job_id}
    try:
        result = _solve(attempt, outbox, settings)
    except (StaleAttemptError, NoSuchJobError):
        raise
    except (RefusedError, InputError) as refusal:
        error = problem(
            422, "memory-limit" if isinstance(refusal, MemoryLimitError) else "refused", str(refusal)
        )
        outbox.drain()
        patiently(lambda: attempt.fail(error))
        log.warning("job refused", extra=context | {"cause": error.detail})
    except Exception as failure:
        log.exception("attempt broke down", extra=context)
        cause = str(failure) if isinstance(failure, SolverError) else repr(failure)
        outbox.drain()
        patiently(lambda: attempt.release(f"the solver failed: {cause[-500:].strip().rstrip('.')}"))
    else:
        if result.outcome == "no_solution" and patiently(lambda: _owes_its_start(attempt)):
            outbox.drain()
            patiently(attempt.hand_over)
            return
        outbox.deliver(result)
        log.info("job succeeded", extra=context | {"outcome": result.outcome, "gap": result.gap})


def _owes_its_start(attempt: Attempt) -> bool:
    """Whether a stop or the deadline may have come before the job's start could be dispatched."""
    record = attempt.record()
    deadline = record.options.deadline
    cut_short = record.stop or (deadline is not None and deadline.timestamp() < time.time() + _AT_DEADLINE_S)
    return cut_short and not record.iterations and attempt.store.has(attempt.job_id, "start")


def _solve(attempt: Attempt, outbox: Outbox, settings: Settings) -> Result:
    store, job_id = attempt.store, attempt.job_id
    record = patiently(attempt.record)
    log.info("attempt started", extra={"job_id": job_id, "attempt": record.job.attempt})
    instance = patiently(lambda: store.instance(job_id))
    options = _within_share(record.options, settings.worker_threads or cores())
    best, iterations = patiently(lambda: store.progress(job_id))
    return supervisor.run(
        instance,
        options,
        on_iteration=outbox.add_iteration,
        on_result=outbox.add_best,
        should_stop=outbox.should_stop,
        start=patiently(lambda: store.start(job_id)),
        resume=outcome.merge(instance, options, best, iterations) if best or iterations else None,
        spent_s=record.spent_s,
        memory_limit_mb=settings.job_memory_mb or 0.8 * memory_mb(),
    )


def _within_share(options: Options, share: int) -> Options:
    """By default a job gets this worker's share of the cores. It may ask for up to all of them."""
    if options.threads is None and share == cores():
        return options
    return options.model_copy(update={"threads": min(options.threads or share, max(cores(), share))})
