"""The steps of a job's life. A `Change` gathers some into one transaction, with their events."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from ucsdp.model.result import Iteration, Outcome, Result

from . import layout, room, tally
from .connection import Batch
from .documents import Status
from .layout import Attachment, Record, attachment_key, index_key, line_key, pack, turns_key

_FALLBACK_LEAD_S = 300.0
"""How long before its deadline a queued job has its start dispatched, so that the answer is ready on time."""
_FALLBACK_DELAY_S = 0.5
"""An idle worker takes the job within this time, and spares the API the work."""
_NEVER_SERVED_S = 1e9
"""Taken off a new owner's time of arrival, which puts it before all who have had a turn."""


@dataclass(frozen=True)
class PackedResult:
    """A result in the form that is stored, so that no heavy work falls inside a transaction."""

    result: bytes
    commitment: bytes | None
    outcome: Outcome
    lower_bound: float | None
    total_cost: float | None
    gap: float | None

    @classmethod
    def of(cls, result: Result) -> Self:
        commitment = pack(json.dumps(result.commitment)) if result.has_schedule else None
        whole = pack(result.model_dump_json())
        return cls(whole, commitment, result.outcome, result.lower_bound, result.total_cost, result.gap)


class Change:
    def __init__(self, pipe: Batch, record: Record, now_s: float) -> None:
        self.pipe = pipe
        self.record = record
        self.job = record.job
        self.now_s = now_s
        self.now = datetime.fromtimestamp(now_s, UTC)
        self.removed = False

    def attach(self, name: Attachment, packed: bytes) -> None:
        self.pipe.set(attachment_key(self.job.id, name), packed)

    def assign(self, owner: str) -> None:
        """Enter the job in an owner's indexes. An idempotency key that is taken there stays with its job."""
        record, job_id = self.record, self.job.id
        record.owner = owner
        for key in (index_key(owner), index_key(owner, self.job.status)):
            self.pipe.zadd(key, {job_id: record.created_us})
        if record.idempotency:
            key = layout.idempotency_key(owner, record.idempotency.key_sha256)
            if self.pipe.guard("GET", key) is None:
                self.pipe.set(key, job_id)
            else:
                record.idempotency = None

    def transfer(self, owner: str) -> None:
        if owner == self.record.owner:
            return
        waiting = self.record.in_line
        self._leave_line()
        self._unassign()
        self.assign(owner)
        if waiting:
            self.join_line()

    def reserve_room(self) -> None:
        self.record.reserved_bytes = room.result_bytes(self.record.cells)
        self.pipe.incrby(layout.RESERVED, self.record.reserved_bytes)

    def enqueue(self) -> None:
        """Queue the job. One that has run before is the next of its priority."""
        self.join_line()
        if self.job.attempt:
            self.pipe.zadd(turns_key(self.job.priority), {self.record.owner: 0})
        self._move("queued")

    def join_line(self) -> None:
        record, job = self.record, self.job
        record.in_line = True
        for key in (layout.QUEUED, line_key(job.priority, record.owner)):
            self.pipe.zadd(key, {job.id: record.created_us})
        self.pipe.zadd(turns_key(job.priority), {record.owner: self.now_s - _NEVER_SERVED_S}, nx=True)
        if (deadline := record.options.deadline) is not None:
            due_s = max(deadline.timestamp() - _FALLBACK_LEAD_S, self.now_s + _FALLBACK_DELAY_S)
            self.schedule(layout.FALLBACKS, due_s)
        self.pipe.publish(layout.CHANGED, layout.WORK)

    def begin(self, ticket: str, worker: str) -> None:
        if self.job.started_at is None:
            self.job.started_at = self.now
            tally.observe(self.pipe, "waiting_seconds", (self.now - self.job.created_at).total_seconds())
        self.job.attempt += 1
        self.record.ticket, self.record.worker, self.record.attempt_began_s = ticket, worker, self.now_s
        self._leave_line()
        self.pipe.zadd(turns_key(self.job.priority), {self.record.owner: self.now_s})
        self.pipe.zrem(layout.QUEUED, self.job.id)
        self.pipe.zadd(layout.BEATS, {ticket: self.now_s})
        self._move("running")

    def report(self, iteration: Iteration) -> None:
        if iteration.index < self.record.iterations:
            return  # An attempt sends all of its iterations each time.
        self.record.iterations = iteration.index + 1
        self.job.lower_bound, self.job.upper_bound = iteration.lower_bound, iteration.upper_bound
        self.job.gap = iteration.gap
        self._emit("iteration", iteration.model_dump_json())

    def revoke(self, last_alive_s: float | None = None) -> None:
        """Take the job out of its line and void its ticket, so that no worker can start it or write to it."""
        self._leave_line()
        ticket, self.record.ticket = self.record.ticket, None
        if ticket is not None:
            self.pipe.zrem(layout.BEATS, ticket)
            self.record.spent_s += max((last_alive_s or self.now_s) - self.record.attempt_began_s, 0.0)

    def close_by(self, time_s: float) -> None:
        """Have the job ended by then with what is stored, should no worker do it."""
        self.schedule(layout.DUE, time_s)

    def schedule(self, key: str, time_s: float) -> None:
        """Enter the job for one of the API's chores, unless it is entered for an earlier time."""
        self.pipe.zadd(key, {self.job.id: time_s}, lt=True)
        self.pipe.publish(layout.CHANGED, layout.SCHEDULED)

    def conclude(self, result: PackedResult | None) -> None:
        """End with a result, or, for a job that has an error, possibly without."""
        self.revoke()
        if result is not None:
            self.attach("result", result.result)
            if result.commitment is not None:
                self.attach("commitment", result.commitment)
            self.job.outcome, self.job.gap = result.outcome, result.gap
            self.job.lower_bound, self.job.upper_bound = result.lower_bound, result.total_cost
            self._emit("result", "")
            if result.gap is not None:
                tally.observe(self.pipe, "final_gap", result.gap)
        self._end("failed" if self.job.error else "succeeded")

    def cancel(self) -> None:
        self.revoke()
        self.job.error = None
        self._end("cancelled")

    def remove(self) -> None:
        """A webhook that is pending, or that the job's end causes now, is still delivered."""
        if not self.job.ended:
            self.cancel()
        job_id = self.job.id
        self._unassign()
        self.pipe.zrem(layout.ENDED, job_id)
        self.pipe.delete(layout.record_key(job_id), *(attachment_key(job_id, a) for a in layout.ATTACHMENTS))
        self.pipe.publish(layout.CHANGED, job_id)
        self.removed = True

    def save_call(self) -> None:
        """Keep all that the job's webhook needs apart from the job."""
        call = {"url": self.record.webhook_url or "", "job": self.job.model_dump_json()}
        self.pipe.hset(layout.call_key(self.job.id), mapping=call)  # type: ignore[arg-type]
        self.pipe.hsetnx(layout.call_key(self.job.id), "tries", self.record.webhook_tries)

    def _unassign(self) -> None:
        owner = self.record.owner
        for key in (index_key(owner), index_key(owner, self.job.status)):
            self.pipe.zrem(key, self.job.id)
        if self.record.idempotency:
            self.pipe.delete(layout.idempotency_key(owner, self.record.idempotency.key_sha256))

    def _leave_line(self) -> None:
        if self.record.in_line:
            self.record.in_line = False
            self.pipe.zrem(line_key(self.job.priority, self.record.owner), self.job.id)
            self.pipe.zrem(layout.FALLBACKS, self.job.id)

    def _end(self, status: Status) -> None:
        job_id = self.job.id
        self.job.finished_at = self.now
        self.pipe.delete(*(attachment_key(job_id, name) for name in ("best", "start", "fallback")))
        self.pipe.incrby(layout.RESERVED, -self.record.reserved_bytes)
        self.record.reserved_bytes = 0
        self.pipe.zrem(layout.QUEUED, job_id)
        self.pipe.zrem(layout.DUE, job_id)
        self.pipe.zadd(layout.ENDED, {job_id: self.now_s})
        tally.count(self.pipe, "ended", status, self.job.outcome or "none")
        if self.job.started_at is not None:
            tally.observe(self.pipe, "solving_seconds", self.record.spent_s)
        self._move(status)
        if self.record.webhook_url:
            self.save_call()
            self.schedule(layout.WEBHOOKS, self.now_s)

    def _move(self, status: Status) -> None:
        self.pipe.zrem(index_key(self.record.owner, self.job.status), self.job.id)
        self.pipe.zadd(index_key(self.record.owner, status), {self.job.id: self.record.created_us})
        self.job.status = status
        self._emit("status", self.job.model_dump_json())

    def _emit(self, kind: str, data: str) -> None:
        self.record.events += 1
        key = attachment_key(self.job.id, "events")
        self.pipe.xadd(key, {"kind": kind, "data": data}, id=f"{self.record.events}-0")
        self.pipe.publish(layout.CHANGED, self.job.id)
