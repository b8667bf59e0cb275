"""What a job's owner can ask for."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from redis import ConnectionError as LostConnectionError
from redis import OutOfMemoryError, RedisError, WatchError

from ucsdp.model.options import Options
from ucsdp.model.result import Note

from . import layout, room, tally
from .change import Change
from .documents import JobSummary, Priority, at_least
from .errors import KeyReusedError, NoSuchJobError, NotReplicatedError, QueueFullError, StoreFullError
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
    priority: Priority = "normal"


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


def submit(
    store: Store, owner: str, submission: Submission, idempotency: Idempotency | None, max_queued: int
) -> str:
    """Store and queue a job in one transaction, and return its id."""
    job_id, broke = secrets.token_hex(10), False
    while True:
        try:
            return _try_submit(store, job_id, owner, submission, idempotency, max_queued)
        except WatchError:
            pass
        except OutOfMemoryError:
            raise StoreFullError from None
        except LostConnectionError:
            if broke:
                raise
            broke = True


def _try_submit(
    store: Store,
    job_id: str,
    owner: str,
    submission: Submission,
    idempotency: Idempotency | None,
    max_queued: int,
) -> str:
    with store.redis.pipeline() as pipe:
        pipe.mode = "if-room"
        if pipe.guard("EXISTS", layout.record_key(job_id)):
            return job_id  # The last try was stored, and only its answer was lost.
        # Counted first: if the job that fills the queue is this request's twin, the replay finds it.
        # Lower priorities don't count, so that a sweep can't shut out the same owner's urgent job.
        waiting = sum(pipe.guard("ZCARD", layout.line_key(p, owner)) for p in at_least(submission.priority))
        if idempotency:
            pipe.guard("GET", layout.idempotency_key(owner, idempotency.key_sha256))
            if earlier := replay(store, owner, idempotency):
                return earlier
        if waiting >= max_queued:
            raise QueueFullError
        needed = len(submission.instance) + len(submission.start or b"") + room.result_bytes(submission.cells)
        room.require_room(store.redis, submission.priority, needed)
        now_s = store.now_s()
        job = JobSummary(
            id=job_id,
            name=submission.name,
            priority=submission.priority,
            created_at=datetime.fromtimestamp(now_s, UTC),
        )
        record = Record(
            job=job,
            owner=owner,
            options=submission.options,
            cells=submission.cells,
            idempotency=idempotency,
            webhook_url=submission.webhook_url,
        )
        _create(Change(pipe, record, now_s), submission)
        pipe.execute()
        return job_id


def _create(change: Change, submission: Submission) -> None:
    record, pipe, deadline = change.record, change.pipe, submission.options.deadline
    change.attach("instance", submission.instance)  # First: it is the write that a full store refuses.
    if submission.start is not None:
        change.attach("start", submission.start)
    if late := deadline is not None and deadline <= change.now:
        message = (
            f"the deadline had passed when the job arrived at {change.now:%Y-%m-%dT%H:%M:%SZ}, "
            "so no schedule is sought: check its date and its time zone"
        )
        change.job.warnings.append(Note(message=message))
    change.assign(record.owner)
    change.reserve_room()
    change.enqueue()
    if late:
        change.revoke()
    if deadline is not None:
        change.close_by(deadline.timestamp())
    pipe.set(layout.record_key(change.job.id), record.model_dump_json())
    pipe.set(layout.FORMAT_KEY, layout.FORMAT, nx=True)
    tally.count(pipe, "submitted")


def confirm(store: Store, job_id: str, replicas: int, repeatable: bool) -> None:
    """Wait until that many replicas have the job, so that a failover can't lose it."""
    try:
        if replicas and not store.replicated(replicas, "EXISTS", layout.record_key(job_id)):
            raise NotReplicatedError
    except NotReplicatedError:
        if not repeatable:  # Without an idempotency key, the caller's next try would double it.
            with suppress(RedisError, NoSuchJobError):
                store.change(job_id, _withdraw)
        raise


def _withdraw(change: Change) -> None:
    change.record.webhook_url = None
    change.remove()


def take_over(store: Store, former: str, owner: str) -> int:
    """Move every job of one owner to another, a job at a time, and return how many there were."""
    moved = 0
    while job_ids := store.redis.zrevrangebyscore(layout.index_key(former), "+inf", "-inf", 0, 500):
        for job_id in job_ids:
            try:
                store.change(job_id.decode(), lambda change: change.transfer(owner), former)
                moved += 1
            except NoSuchJobError:
                store.redis.zrem(layout.index_key(former), job_id)
    return moved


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
