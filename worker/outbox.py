"""Progress on its way to the store. While the store is away it waits here, and the solve goes on."""

from contextlib import suppress

from redis import RedisError

from ucsdp.jobs.attempts import Attempt
from ucsdp.jobs.change import PackedResult
from ucsdp.jobs.layout import pack
from ucsdp.model.result import Iteration, Result

from .patience import patiently


class Outbox:
    """Each method raises `StaleAttemptError` once the job is no longer this attempt's."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self._best: bytes | None = None
        self._iterations: list[Iteration] = []
        self._best_sent = True

    def add_best(self, result: Result) -> None:
        # Sent with the iteration that announces it, or at the next poll.
        self._best = pack(result.model_dump_json())
        self._best_sent = False

    def add_iteration(self, iteration: Iteration) -> None:
        self._iterations.append(iteration)
        with suppress(RedisError):
            self._send()

    def should_stop(self) -> bool:
        try:
            record = self.attempt.record()
            # Fewer than were sent: the store was away, or a failover lost the last writes.
            if self._iterations and record.iterations <= self._iterations[-1].index:
                self._best_sent = False
            if not self._best_sent:
                self._send()
            return record.stop
        except RedisError:
            return False

    def drain(self) -> None:
        patiently(self._send)

    def deliver(self, result: Result) -> None:
        packed = PackedResult.of(result)
        patiently(lambda: self.attempt.report(None, result.iterations, packed))

    def _send(self) -> None:
        self.attempt.report(None if self._best_sent else self._best, self._iterations)
        self._best_sent = True
