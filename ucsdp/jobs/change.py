"""The steps of a job's life. A `Change` gathers some into one transaction, with their events."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from redis.client import Pipeline
from rq import Queue

from ucsdp.model.result import Iteration, Outcome, Result

from . import layout, tally, tickets
from .documents import Status
from .layout import Attachment, Record, attachment_key, index_key, pack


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
    def __init__(self, pipe: Pipeline, queue: Queue, record: Record, now_s: float) -> None:
        self.pipe = pipe
        self.queue = queue
        self.record = record
        self.job = record.job
        self.now_s = now_s
        self.now = datetime.fromtimestamp(now_s, UTC)
        self.removed = False

    def attach(self, name: Attachment, packed: bytes) -> None:
        self.pipe.set(attachment_key(self.job.id, name), packed)

    def enqueue(self, *, at_front: bool) -> None:
        self.issue_ticket(at_front=at_front)
        self.pipe.zadd(layout.QUEUED, {self.job.id: self.record.created_us})
        self._move("queued")

    def issue_ticket(self, *, at_front: bool) -> None:
        limit_s = self.record.options.time_limit_s
        self.record.ticket = tickets.issue(self.queue, self.pipe, self.job.id, limit_s, at_front=at_front)

    def begin(self, ticket: str, worker: str) -> None:
        if self.job.started_at is None:
            self.job.started_at = self.now
            tally.observe(self.pipe, "waiting_seconds", (self.now - self.job.created_at).total_seconds())
        self.job.attempt += 1
        self.record.worker, self.record.attempt_began_s = worker, self.now_s
        self.pipe.zrem(layout.QUEUED, self.job.id)
        self.pipe.zadd(layout.BEATS, {ticket: self.now_s})
        self._move("running")

    def report(self, iteration: Iteration) -> None:
        if iteration.index < self.record.iterations:
            return  # Sent again because the answer to the first sending was lost.
        self.record.iterations = iteration.index + 1
        self.job.lower_bound, self.job.upper_bound = iteration.lower_bound, iteration.upper_bound
        self.job.gap = iteration.gap
        self._emit("iteration", iteration.model_dump_json())

    def revoke(self, last_alive_s: float | None = None) -> None:
        """Void the ticket, so that whoever holds it can neither start nor write."""
        ticket, self.record.ticket = self.record.ticket, None
        if ticket is None:
            return
        if self.job.status == "queued":
            tickets.withdraw(self.queue, self.pipe, ticket)
        else:
            self.pipe.zrem(layout.BEATS, ticket)
            self.record.spent_s += max((last_alive_s or self.now_s) - self.record.attempt_began_s, 0.0)

    def close_by(self, time_s: float) -> None:
        """Have the job ended by then with what is stored, should no worker do it."""
        self.pipe.zadd(layout.DUE, {self.job.id: time_s}, lt=True)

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
        self.revoke()
        job_id, owner = self.job.id, self.record.owner
        indexes = (index_key(owner), index_key(owner, self.job.status))
        for key in (*indexes, layout.QUEUED, layout.DUE, layout.ENDED, layout.WEBHOOKS):
            self.pipe.zrem(key, job_id)
        self.pipe.delete(layout.record_key(job_id), *(attachment_key(job_id, a) for a in layout.ATTACHMENTS))
        if self.record.idempotency:
            self.pipe.delete(layout.idempotency_key(owner, self.record.idempotency.key_sha256))
        self.pipe.publish(layout.CHANGED, job_id)
        self.removed = True

    def _end(self, status: Status) -> None:
        job_id = self.job.id
        self.job.finished_at = self.now
        self.pipe.delete(attachment_key(job_id, "best"), attachment_key(job_id, "start"))
        self.pipe.zrem(layout.QUEUED, job_id)
        self.pipe.zrem(layout.DUE, job_id)
        self.pipe.zadd(layout.ENDED, {job_id: self.now_s})
        if self.record.webhook_url:
            self.pipe.zadd(layout.WEBHOOKS, {job_id: self.now_s})
        tally.count(self.pipe, "ended", status, self.job.outcome or "none")
        if self.job.started_at is not None:
            tally.observe(self.pipe, "solving_seconds", self.record.spent_s)
        self._move(status)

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
