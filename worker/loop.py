"""The worker's parent process: takes a ticket, forks a work horse, and answers for it."""

import logging
import os
import signal
import threading
from contextlib import suppress
from types import FrameType
from typing import Any

import rq
from redis import Redis, RedisError
from redis.backoff import ConstantBackoff
from redis.retry import Retry
from rq.exceptions import StopRequested
from rq.executions import Execution
from rq.job import Job
from rq.serializers import JSONSerializer

from ucsdp.jobs import layout, tickets
from ucsdp.jobs.attempts import Attempt
from ucsdp.jobs.errors import StaleAttemptError
from ucsdp.jobs.reaper import Reaper
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.machine import die_with

from . import task
from .patience import PAUSE_S, patiently

log = logging.getLogger(__name__)

_LONGEST_GOODBYE_S = 6.0
_MOST_STALE_BEATS = 2
"""A horse leaves by itself once its job has ended or moved on. One that stays is hung."""


class Worker(rq.Worker):
    def __init__(self, store: Store, settings: Settings) -> None:
        # RQ quits at the first lost connection, so its own tries for ever.
        connection = Redis.from_url(settings.store_url, protocol=2, retry=Retry(ConstantBackoff(PAUSE_S), -1))
        self.store = store
        self.settings = settings
        self.leaving = False
        self._reaper = Reaper(store, settings.lease_s)
        self._attempt: Attempt | None = None
        self._fault = ""
        self._stale_beats = 0
        self._parent_pid = os.getpid()
        super().__init__(
            [tickets.ticket_queue(connection)],
            connection=connection,
            serializer=JSONSerializer,
            job_monitoring_interval=1,
            maintenance_interval=60,
            worker_ttl=20,
            work_horse_killed_handler=self._note_death,
        )

    @property
    def dequeue_timeout(self) -> int:
        return 1

    def execute_job(self, job: Job, queue: rq.Queue) -> None:
        attempt = self._attempt = Attempt(self.store, job.id)
        self._fault = "its work horse ended without a result"
        try:
            patiently(lambda: attempt.claim(self.name))
        except StaleAttemptError:
            with self.connection.pipeline() as pipe:
                tickets.withdraw(queue, pipe, job.id)
                pipe.execute()
        else:
            try:
                super().execute_job(job, queue)
            finally:
                patiently(lambda: attempt.release(None if self.leaving else self._fault))
        self._attempt = None

    def main_work_horse(self, job: Job, queue: rq.Queue) -> None:
        die_with(self._parent_pid)
        if self.leaving:
            os._exit(0)
        task.SETTINGS.set(self.settings)
        super().main_work_horse(job, queue)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        super().heartbeat(timeout, pipeline)
        if self.is_horse:
            return
        with suppress(RedisError):
            self.store.redis.zadd(layout.WORKERS, {self.name: self.store.now_s()})
            held = self._attempt is None or self._attempt.beat()
            self._stale_beats = 0 if held else self._stale_beats + 1
        with suppress(RedisError):
            self._reaper.sweep()

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        if self.leaving or self._stale_beats >= _MOST_STALE_BEATS:
            self.kill_horse()
        with suppress(RedisError):  # A full or read-only store must not cost the running job.
            super().maintain_heartbeats(job, execution)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Hand the job back at once: its best schedule is stored already."""
        if self.leaving:
            return
        self.leaving = self._stop_requested = True
        # If the store is away, leave anyway. A reaper puts the job back.
        goodbye = threading.Timer(_LONGEST_GOODBYE_S, os._exit, [1])
        goodbye.daemon = True
        goodbye.start()
        if self._attempt is None:
            raise StopRequested
        self.kill_horse()

    def kill_horse(self, sig: signal.Signals = signal.SIGKILL) -> None:
        if self.horse_pid:
            # By its own id too: a horse that was only just forked has no process group yet.
            for kill in (os.killpg, os.kill):
                with suppress(ProcessLookupError, PermissionError):
                    kill(self.horse_pid, sig)

    def subscribe(self) -> None:
        """RQ's remote commands are unused, and their thread could hold a lock during a fork."""

    def teardown(self) -> None:
        if not self.is_horse:
            with suppress(RedisError):
                self.store.redis.zrem(layout.WORKERS, self.name)
                self.register_death()  # type: ignore[no-untyped-call]

    def _note_death(self, job: Job, pid: int, status: int, usage: object) -> None:
        if status and os.WIFSIGNALED(status):
            self._fault = f"its work horse was killed by signal {os.WTERMSIG(status)}"
