"""Ending a job without a worker: one that was stopped, is past its deadline, or was given up."""

import logging

from ucsdp.jobs.change import Change, PackedResult
from ucsdp.jobs.documents import problem
from ucsdp.jobs.layout import Record
from ucsdp.jobs.requests import WORKER_GRACE_S
from ucsdp.jobs.store import Store
from ucsdp.model.errors import InputError

log = logging.getLogger(__name__)


def fence(change: Change) -> Record | None:
    """Shut out the job's attempt, and return its record; None if it is not to be closed now."""
    record = change.record
    if change.job.ended:
        return None
    delivering = change.job.status == "running" and record.ticket is not None and not record.stop
    deadline = record.options.deadline
    if delivering and deadline is not None and change.now_s < deadline.timestamp() + WORKER_GRACE_S:
        return None
    change.revoke()
    return record


def close(job_id: str, store: Store) -> None:
    """Make the result of a fenced job from what its attempts stored, or else from its fallback."""
    from ucsdp.engine.outcome import merge

    record = store.record(job_id)
    best, iterations = store.progress(job_id)
    if best is None and record.job.error is None:
        best = store.snapshot(job_id, "fallback")
    error, result = record.job.error, best
    if best is not None or error is None:
        try:
            result = merge(store.instance(job_id), record.options, best, iterations)
            result.warnings = [*record.job.warnings, *result.warnings]
        except (InputError, ValueError) as failure:
            error = problem(500, "internal-error", f"The stored job can't be read: {failure}"[:1000])
    packed = None if result is None else PackedResult.of(result)

    def conclude(change: Change) -> None:
        if not change.job.ended:
            change.job.error = error
            change.conclude(packed)

    store.change(job_id, conclude)
    log.info("job closed", extra={"job_id": job_id, "cause": error.detail if error else "stop or deadline"})
