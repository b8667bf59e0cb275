"""The worker's parent process: claims the next job, has RQ fork a work horse for it, and answers for that."""

import logging
import os
import re
import secrets
import signal
import socket
import threading
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from types import FrameType
from typing import Any

import rq
from redis import RedisError
from rq.exceptions import InvalidJobOperation, StopRequested
from rq.executions import Execution
from rq.job import Job
from rq.serializers import JSONSerializer

from ucsdp.jobs import layout, roster
from ucsdp.jobs.attempts import Attempt, next_attempt
from ucsdp.jobs.connection import PAUSE_S, Client
from ucsdp.jobs.documents import WorkerStatus
from ucsdp.jobs.errors import StaleAttemptError
from ucsdp.jobs.reaper import Reaper
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.machine import cores, die_with
from ucsdp.version import VERSION

from . import task
from .patience import patiently

log = logging.getLogger(__name__)

_LOOK_S = 1.0
_LONGEST_GOODBYE_S = 6.0
_MOST_STALE_BEATS = 2
"""A horse leaves by itself once its job has ended or moved on. One that stays is hung."""


class Worker(rq.Worker):
    def __init__(self, store: Store, settings: Settings) -> None:
        # RQ quits at the first lost connection, so its own tries for ever.
        connection = Client(settings.store_url, while_away=self._show_life)
        self.store = store
        self.settings = settings
        self.leaving = False
        self._reaper = Reaper(store, settings.lease_s)
        self._attempt: Attempt | None = None
        self._fault = ""
        self._stale_beats = 0
        self._parent_pid = os.getpid()
        host = socket.gethostname()
        self._status = WorkerStatus(
            name=f"{re.sub(r'[^A-Za-z0-9.-]', '-', host)}-{secrets.token_hex(3)}",
            host=host,
            pid=self._parent_pid,
            version=VERSION,
            started_at=datetime.now(UTC),
            threads=settings.worker_threads or cores(),
            min_priority=settings.min_priority,
        )
        super().__init__(
            [rq.Queue("ucsdp", connection=connection, serializer=JSONSerializer)],
            name=self._status.name,
            connection=connection,
            serializer=JSONSerializer,
            job_monitoring_interval=1,
            maintenance_interval=60,
            worker_ttl=20,
            work_horse_killed_handler=self._note_death,
        )

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, rq.Queue]:
        """Wait for a job and claim it. The order is ours, since RQ's queues know nothing of turns."""
        while True:
            try:
                with closing(self.store.redis.notices(_LOOK_S)) as notices:
                    looked = 0.0
                    for notice in notices:
                        if notice == layout.WORK or time.monotonic() >= looked + _LOOK_S:
                            looked = time.monotonic()
                            if job := self._look():
                                return job, self.queues[0]
            except RedisError:
                self._show_life()
                time.sleep(PAUSE_S)

    def _look(self) -> Job | None:
        self.heartbeat()
        if self.should_run_maintenance_tasks:
            self.run_maintenance_tasks()
        while not self.store.redis.exists(layout.drain_key(self.name)):
            if (attempt := next_attempt(self.store, self.settings.min_priority)) is None:
                break
            if job := self._claim(attempt):
                return job
        return None

    def _claim(self, attempt: Attempt) -> Job | None:
        self._attempt = attempt
        try:
            record = patiently(lambda: attempt.claim(self.name))
        except StaleAttemptError:
            self._attempt = None
            if self.leaving:
                raise StopRequested from None
            return None
        job = self.queues[0].create_job(
            f"{task.__name__}.{task.perform.__name__}",
            job_id=attempt.ticket,
            # Only a backstop for a hung work horse: the time limit is enforced within it.
            timeout=int(1.1 * record.options.time_limit_s) + 120,
            result_ttl=0,
            failure_ttl=60,
        )
        with self.connection.pipeline() as pipe:
            job.save(pipe)
            pipe.expire(job.key, 3600)  # RQ lifts this when the job starts.
            pipe.execute()
        return job

    def execute_job(self, job: Job, queue: rq.Queue) -> None:
        attempt = Attempt(self.store, job.id)
        self._fault = "its work horse ended without a result"
        try:
            with suppress(RedisError):  # RQ's own books are not worth a worker.
                super().execute_job(job, queue)
        finally:
            patiently(lambda: attempt.release(None if self.leaving else self._fault))
        self._attempt = None

    def run_maintenance_tasks(self) -> None:
        with suppress(RedisError):
            super().run_maintenance_tasks()  # type: ignore[no-untyped-call]

    def handle_job_success(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(RedisError, InvalidJobOperation):  # A failover can lose RQ's own record of the ticket.
            super().handle_job_success(*arguments, **keywords)

    def setup_work_horse_signals(self) -> None:
        """A horse ends when its worker says so. Otherwise a SIGTERM to all would look like a crash."""
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)

    def main_work_horse(self, job: Job, queue: rq.Queue) -> None:
        die_with(self._parent_pid)
        if self.leaving:
            os._exit(0)
        task.SETTINGS.set(self.settings)
        super().main_work_horse(job, queue)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        self._show_life()
        super().heartbeat(timeout, pipeline)
        if self.is_horse:
            return
        with suppress(RedisError):
            roster.report(self.store, self._status)
            held = self._attempt is None or self._attempt.beat()
            self._stale_beats = 0 if held else self._stale_beats + 1
        with suppress(RedisError):
            self._reaper.sweep()

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        if self.leaving or self._stale_beats >= _MOST_STALE_BEATS:
            self.kill_horse()
        with suppress(RedisError):  # RQ's own books are not worth the running job.
            super().maintain_heartbeats(job, execution)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Hand the job back at once: its best schedule is stored already."""
        if self.leaving or os.getpid() != self._parent_pid:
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
                roster.sign_off(self.store, self.name)
                self.register_death()  # type: ignore[no-untyped-call]

    def _show_life(self) -> None:
        """For a probe, which has no port to ask."""
        if self.settings.alive_file is not None:
            with suppress(OSError):
                self.settings.alive_file.touch()

    def _note_death(self, job: Job, pid: int, status: int, usage: object) -> None:
        if status and os.WIFSIGNALED(status):
            self._fault = f"its work horse was killed by signal {os.WTERMSIG(status)}"
