"""What a job's owner can ask for."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from redis import WatchError

from ucsdp.model.options import Options

from . import layout, tally
from .change import Change
from .documents import JobSummary
from .errors import KeyReusedError, NoSuchJobError, QueueFullError
from .layout import Idempotency, Record
from .store import Store

WORKER_GRACE_S = 1.0
"""How long a running attempt has to deliver, once stopped or past its deadline, before it is passed over."""


@dataclass(frozen=True)
class Submission:
    """A checked request, with its attachments packed."""

    name: str | None
    options: Options
    cells: int
    instance: bytes
    start: bytes | None = None
    webhook_url: str | None = None


def replay(store: Store, owner: str, idempotency: Idempotency) -> str | None:
    """The id of the job that this very request made before, if any."""
    job_id = store.redis.get(layout.idempotency_key(owner, idempotency.key_sha256))
    if job_id is None:
        return None
    try:
        record = store.record(job_id.decode())
    except NoSuchJobError:
        return None
    if record.idempotency != idempotency:
        raise KeyReusedError(record.job.id)
    return record.job.id


def queue_is_full(store: Store, owner: str, max_queued: int) -> bool:
    return bool(store.redis.zcard(layout.index_key(owner, "queued")) >= max_queued)


def submit(
    store: Store, owner: str, submission: Submission, idempotency: Idempotency | None, max_queued: int
) -> str:
    """Store and queue a job in one transaction, and return its id."""
    job_id = secrets.token_hex(10)
    while True:
        with store.redis.pipeline() as pipe, suppress(WatchError):
            # Every submission writes this index, so an owner's submissions take turns.
            pipe.watch(layout.index_key(owner))
            if pipe.exists(layout.record_key(job_id)):
                return job_id  # The last try was stored, and only its answer was lost.
            # Counted first: if the job that fills the queue is this request's twin, the replay finds it.
            full = queue_is_full(store, owner, max_queued)
            if idempotency and (earlier := replay(store, owner, idempotency)):
                return earlier
            if full:
                raise QueueFullError
            now_s = store.now_s()
            record = Record(
                job=JobSummary(
                    id=job_id, name=submission.name, created_at=datetime.fromtimestamp(now_s, UTC)
                ),
                owner=owner,
                options=submission.options,
                cells=submission.cells,
                idempotency=idempotency,
                webhook_url=submission.webhook_url,
            )
            pipe.multi()
            _create(Change(pipe, store.queue, record, now_s), submission)
            pipe.execute()
            return job_id


def _create(change: Change, submission: Submission) -> None:
    record, pipe, job_id = change.record, change.pipe, change.job.id
    change.attach("instance", submission.instance)
    if submission.start is not None:
        change.attach("start", submission.start)
    change.enqueue(at_front=False)
    if record.options.deadline is not None:
        change.close_by(record.options.deadline.timestamp())
    if record.idempotency:
        pipe.set(layout.idempotency_key(record.owner, record.idempotency.key_sha256), job_id)
    pipe.zadd(layout.index_key(record.owner), {job_id: record.created_us})
    pipe.set(layout.record_key(job_id), record.model_dump_json())
    pipe.set(layout.FORMAT_KEY, layout.FORMAT, nx=True)
    tally.count(pipe, "submitted")


def stop(change: Change) -> None:
    """Have the job end with its best schedule. Nothing happens to one that has ended."""
    if change.job.ended:
        return
    change.record.stop = True
    if change.job.status == "queued":
        change.revoke()
        change.close_by(change.now_s)
    else:
        change.close_by(change.now_s + WORKER_GRACE_S)


def cancel(change: Change) -> None:
    if not change.job.ended:
        change.cancel()
