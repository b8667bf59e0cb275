"""One worker's run at one job. Every write names the ticket, so a stale attempt changes nothing."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from redis import WatchError

from ucsdp.model.result import Iteration

from . import layout, tally
from .change import Change, PackedResult
from .documents import Priority, Problem, problem
from .errors import NoSuchJobError, StaleAttemptError
from .layout import Record
from .lines import waiting_lines
from .store import Store
from .tickets import job_of, new_ticket

log = logging.getLogger(__name__)

MAX_FAULTS = 3


@dataclass(frozen=True)
class Attempt:
    store: Store
    ticket: str

    @property
    def job_id(self) -> str:
        return job_of(self.ticket)

    def claim(self, worker: str) -> Record:
        """Start this attempt. Raises `StaleAttemptError` if the job has gone or the worker is draining."""

        def begin(change: Change) -> Record:
            if change.record.ticket == self.ticket:
                return change.record  # The last try was stored, and only its answer was lost.
            if not change.record.in_line or change.pipe.guard("EXISTS", layout.drain_key(worker)):
                raise StaleAttemptError
            change.begin(self.ticket, worker)
            return change.record

        try:
            return self.store.change(self.job_id, begin)
        except NoSuchJobError:
            raise StaleAttemptError from None

    def record(self) -> Record:
        try:
            return self._held(self.store.record(self.job_id))
        except NoSuchJobError:
            raise StaleAttemptError from None

    def beat(self) -> bool:
        """Renew the lease. False if the job is no longer this attempt's."""
        return bool(self.store.redis.zadd(layout.BEATS, {self.ticket: self.store.now_s()}, xx=True, ch=True))

    def report(
        self, best: bytes | None, iterations: Sequence[Iteration], result: PackedResult | None = None
    ) -> None:
        """Store a better schedule and new iterations; with `result`, end the job."""

        def write(change: Change) -> None:
            if best is not None and result is None:
                change.attach("best", best)
            for iteration in iterations:
                change.report(iteration)
            if result is not None:
                change.conclude(result)

        self._change(write)

    def fail(self, error: Problem) -> None:
        """End the job for a cause that no retry would cure. It keeps its best schedule."""
        self._change(lambda change: _give_up(change, error))

    def hand_over(self) -> None:
        """Leave it to an API to end the job, with its start for a schedule."""

        def leave(change: Change) -> None:
            change.revoke()
            change.close_by(change.now_s)

        self._change(leave)

    def release(self, fault: str | None, last_alive_s: float | None = None) -> None:
        """Put the job back at the head of the queue, if this attempt still has it.

        `fault` says how the attempt broke down; None is a worker that shuts down in good order.
        """

        def put_back(change: Change) -> None:
            change.revoke(last_alive_s)
            change.record.faults += fault is not None
            if change.record.stop:
                change.close_by(change.now_s)
            elif change.record.faults >= MAX_FAULTS:
                detail = f"The job broke down {MAX_FAULTS} times and was given up. The last time, {fault}."
                _give_up(change, problem(500, "attempts-exhausted", detail))
            else:
                tally.count(change.pipe, "retries", "fault" if fault else "shutdown")
                change.enqueue()

        with suppress(StaleAttemptError):
            self._change(put_back)
            level = logging.WARNING if fault else logging.INFO
            log.log(level, "attempt cut short", extra={"job_id": self.job_id, "cause": fault or "shutdown"})

    def _held(self, record: Record) -> Record:
        if record.ticket != self.ticket:
            raise StaleAttemptError
        return record

    def _change(self, edit: Callable[[Change], None]) -> None:
        def guarded(change: Change) -> None:
            self._held(change.record)
            edit(change)

        try:
            self.store.change(self.job_id, guarded)
        except NoSuchJobError:
            raise StaleAttemptError from None


def next_attempt(store: Store, min_priority: Priority = "low") -> Attempt | None:
    """An attempt at the job whose turn it is, yet to be claimed."""
    while lines := waiting_lines(store.redis, min_priority):
        for head in store.redis.zrange(lines[0].key, 0, 0):
            with store.redis.pipeline() as pipe, suppress(WatchError):
                raw = pipe.guard("GET", layout.record_key(head.decode()))
                if raw and (record := Record.model_validate_json(raw)).in_line and not record.job.ended:
                    return Attempt(store, new_ticket(record.job.id))
                # It was just taken; or it was evicted, and then it must not block its line.
                pipe.zrem(lines[0].key, head).execute()
    return None


def _give_up(change: Change, error: Problem) -> None:
    change.revoke()
    change.job.error = error
    change.close_by(change.now_s)
