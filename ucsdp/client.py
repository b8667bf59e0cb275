"""A client of the service that rides out its restarts."""

import gzip
import json
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple, Self
from urllib.parse import quote

import httpx

from .jobs.documents import Job, JobPage, JobSummary, Priority, QueueStatus, Status, WorkerList, WorkerStatus
from .jobs.transport import ServiceError, Transport, frames
from .model.errors import Error, Fault, InputError
from .model.instance import Instance
from .model.options import Options
from .model.result import Iteration, Result
from .model.validation import as_instance, as_options

__all__ = ["Client", "Event", "Job", "JobError", "JobSummary", "QueueStatus", "ServiceError", "WorkerStatus"]

_GZIP_FROM_BYTES = 1_000_000
_RECONNECT_S = 0.1
_EVENT_DATA: dict[str, type[JobSummary | Iteration | Result]] = {
    "status": JobSummary,
    "iteration": Iteration,
    "result": Result,
}


class JobError(Error):
    """The job failed or was cancelled. `result` has its best schedule, if it kept one."""

    def __init__(self, job: JobSummary, result: Result | None) -> None:
        super().__init__(job, result)
        self.job = job
        self.result = result

    def __str__(self) -> str:
        job = self.job
        return f"Job {job.id} failed: {job.error.detail}" if job.error else f"Job {job.id} was cancelled."


class Event(NamedTuple):
    id: int
    kind: str
    data: JobSummary | Iteration | Result


class Client:
    """Requests are tried again for up to `retry_s` seconds while the service is away or full."""

    def __init__(self, url: str, api_key: str | None = None, *, retry_s: float = 120.0) -> None:
        self._transport = Transport(url, api_key, retry_s)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def solve(
        self,
        instance: Instance | Mapping[str, Any],
        options: Options | Mapping[str, Any] | None = None,
        *,
        on_iteration: Callable[[Iteration], object] | None = None,
        **request: Any,
    ) -> Result:
        """Submit a job and wait for its result. Further keywords are those of `submit`."""
        return self.wait(self.submit(instance, options, **request).id, on_iteration=on_iteration)

    def submit(
        self,
        instance: Instance | Mapping[str, Any],
        options: Options | Mapping[str, Any] | None = None,
        *,
        name: str | None = None,
        start: Mapping[str, Sequence[int]] | None = None,
        initial_from: Mapping[str, Any] | None = None,
        webhook_url: str | None = None,
        idempotency_key: str | None = None,
        priority: Priority | None = None,
    ) -> Job:
        """Queue a job. However often the request has to be sent, it makes one job."""
        request = {
            "instance": as_instance(instance).model_dump(mode="json", exclude_defaults=True),
            "options": as_options(options).model_dump(mode="json", exclude_unset=True),
            "name": name,
            "start": start and {unit: list(statuses) for unit, statuses in start.items()},
            "initial_from": initial_from and dict(initial_from),
            "webhook_url": webhook_url,
        }
        if priority is not None:  # Left out otherwise, since an older service would refuse the field.
            request["priority"] = priority
        # `default` is for NumPy's numbers.
        body = json.dumps(request, separators=(",", ":"), default=lambda number: number.item()).encode()
        if len(body) > _GZIP_FROM_BYTES:
            body = gzip.compress(body, compresslevel=1, mtime=0)
        headers = {b"Idempotency-Key": (idempotency_key or uuid.uuid4().hex).encode()}
        return Job.model_validate_json(
            self._transport.send("POST", "/v1/jobs", content=body, headers=headers).content
        )

    def wait(self, job_id: str, *, on_iteration: Callable[[Iteration], object] | None = None) -> Result:
        """Follow a job to its end. Raises `JobError` if it fails or is cancelled."""
        job = result = None
        for _, _, data in self.events(job_id):
            if isinstance(data, JobSummary):
                job = data
            elif isinstance(data, Result):
                result = data
            elif on_iteration is not None:
                on_iteration(data)
        if job is None or not job.ended:  # A failover of the store took back events that had been sent.
            job = self.status(job_id)
        if job.outcome is not None and result is None:
            result = self.result(job_id)
        if job.status != "succeeded" or result is None:
            raise JobError(job, result)
        return result

    def events(self, job_id: str, *, last_event_id: int = 0) -> Iterator[Event]:
        """Each event once and in order, up to the final status, however often the stream breaks."""
        while True:
            headers = {"Last-Event-ID": str(last_event_id)}
            response = self._transport.send("GET", _path(job_id, "/events"), headers=headers, stream=True)
            resumed_at = last_event_id
            try:
                with closing(response):
                    for fields in frames(response.iter_bytes()):
                        last_event_id, kind = int(fields[b"id"]), fields[b"event"].decode()
                        if kind not in _EVENT_DATA:
                            continue  # From a later release.
                        data = _EVENT_DATA[kind].model_validate_json(fields[b"data"])
                        yield Event(last_event_id, kind, data)
                        if isinstance(data, JobSummary) and data.ended:
                            return
            except httpx.TransportError:
                pass
            if 0 < int(response.headers.get("final-event-id", 0)) <= last_event_id:
                return
            time.sleep(_RECONNECT_S if last_event_id > resumed_at else 5 * _RECONNECT_S)

    def status(self, job_id: str, *, wait: float = 0, after: int = -1) -> Job:
        """The job now; or, with `wait`, when it ends or that many seconds have passed."""
        give_up = time.monotonic() + wait
        while True:
            query = {"wait": min(max(give_up - time.monotonic(), 0), 30), "after": after}
            job = Job.model_validate_json(self._transport.send("GET", _path(job_id), params=query).content)
            if job.ended or time.monotonic() >= give_up:
                return job

    def result(self, job_id: str) -> Result:
        return Result.model_validate_json(self._transport.send("GET", _path(job_id, "/result")).content)

    def instance(self, job_id: str) -> Instance:
        return as_instance(self._transport.send("GET", _path(job_id, "/instance")).json())

    def table(self, job_id: str, name: str) -> str:
        """`schedule`, `prices`, `flows` or `settlement`, as CSV."""
        return self._transport.send("GET", _path(job_id, f"/tables/{quote(name, safe='')}.csv")).text

    def tables(self, job_id: str) -> dict[str, str]:
        """Every table as CSV, by name."""
        return {name: self.table(job_id, name) for name in ("schedule", "prices", "flows", "settlement")}

    def stop(self, job_id: str) -> Job:
        """End the job now, and keep its best schedule."""
        return Job.model_validate_json(self._transport.send("POST", _path(job_id, "/stop")).content)

    def cancel(self, job_id: str) -> Job:
        return Job.model_validate_json(self._transport.send("POST", _path(job_id, "/cancel")).content)

    def delete(self, job_id: str) -> None:
        self._transport.send("DELETE", _path(job_id))

    def queue(self, *, limit: int = 100) -> QueueStatus:
        """Every owner's running and queued jobs. This and the next three need an administrator's key."""
        answer = self._transport.send("GET", "/v1/admin/queue", params={"limit": limit})
        return QueueStatus.model_validate_json(answer.content)

    def workers(self) -> Sequence[WorkerStatus]:
        return WorkerList.model_validate_json(
            self._transport.send("GET", "/v1/admin/workers").content
        ).workers

    def drain(self, worker: str) -> WorkerStatus:
        """Have the worker finish its job and take no other."""
        return self._tell(worker, "drain")

    def resume(self, worker: str) -> WorkerStatus:
        return self._tell(worker, "resume")

    def _tell(self, worker: str, what: str) -> WorkerStatus:
        if not worker.strip(".") or "/" in worker:
            raise InputError([Fault("worker", "is no worker's name: `ucsdp workers` lists them")])
        answer = self._transport.send("POST", f"/v1/admin/workers/{quote(worker, safe='')}/{what}")
        return WorkerStatus.model_validate_json(answer.content)

    def list(self, status: Status | None = None, *, limit: int | None = None) -> Sequence[JobSummary]:
        """The jobs of this key's owner, newest first: all of them, or the first `limit`."""
        jobs: list[JobSummary] = []
        query: dict[str, str | int] = {"limit": min(limit or 1000, 1000)}
        if status:
            query["status"] = status
        while True:
            page = JobPage.model_validate_json(self._transport.send("GET", "/v1/jobs", params=query).content)
            jobs += page.jobs
            if page.next_cursor is None or (limit is not None and len(jobs) >= limit):
                return jobs[:limit]
            query["cursor"] = page.next_cursor


def _path(job_id: str, rest: str = "") -> str:
    if not job_id.strip("."):
        raise InputError([Fault("job_id", "is empty: use the `id` of the submitted job")])
    return f"/v1/jobs/{quote(job_id, safe='')}{rest}"
