"""What the HTTP API says of a job. Shared by the service and its client."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from ucsdp.model.result import Iteration, Note, Outcome, Output

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)

Priority = Literal["high", "normal", "low"]
PRIORITIES: tuple[Priority, ...] = get_args(Priority)

Role = Literal["admin", "submit", "read", "metrics"]


def at_least(priority: Priority) -> tuple[Priority, ...]:
    """This priority and those above it, highest first."""
    return PRIORITIES[: PRIORITIES.index(priority) + 1]


class FieldError(Output):
    path: str = Field(description="Such as `generators[2].p_min_mw`; empty for the request as a whole.")
    message: str


class Problem(Output):
    """An RFC 9457 problem document."""

    type: str = Field(description="`urn:ucsdp:problem:` and a stable name for the kind of problem.")
    title: str
    status: int
    detail: str
    errors: list[FieldError] = Field([], description="Each fault of a bad request.")


def problem(status: int, kind: str, detail: str) -> Problem:
    title = kind.replace("-", " ").capitalize()
    return Problem(type=f"urn:ucsdp:problem:{kind}", title=title, status=status, detail=detail)


class JobSummary(Output):
    """A job without its iterations and commitment, as in a list, a `status` event or a webhook."""

    id: str
    name: str | None = None
    status: Status = "queued"
    priority: Priority = "normal"
    queue_position: int | None = Field(
        None, description="While it is queued: its place from 1, as of now. Null in events."
    )
    attempt: int = Field(0, description="How often a worker has started it.")
    created_at: datetime
    started_at: datetime | None = Field(None, description="When the first attempt began.")
    finished_at: datetime | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    outcome: Outcome | None = Field(None, description="Set once there is a result.")
    error: Problem | None = Field(None, description="Why the job failed.")
    warnings: list[Note] = Field([], description="What looked odd in the request.")

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class Job(JobSummary):
    iterations: list[Iteration] = Field([], description="So far, over all attempts.")
    commitment: dict[str, list[int]] | None = Field(None, description="Set once it ends with a schedule.")


class JobPage(Output):
    jobs: list[JobSummary]
    next_cursor: str | None = Field(description="Pass as `cursor` for older jobs; null on the last page.")


class OwnedJob(JobSummary):
    owner: str


class QueueStatus(Output):
    """Every owner's jobs that have not ended."""

    running: list[OwnedJob]
    queued: list[OwnedJob] = Field(description="In the order in which they will start, up to `limit`.")
    depth: dict[Priority, int] = Field(description="How many jobs wait, by priority.")


class WorkerStatus(Output):
    name: str
    host: str
    pid: int
    version: str
    started_at: datetime
    threads: int = Field(description="For a job that names no number.")
    min_priority: Priority = Field(description="It takes no job of a lower priority.")
    state: Literal["idle", "busy", "draining", "drained"] = Field(
        "idle", description="A draining worker finishes its job, and is then drained: it takes no other."
    )
    job_id: str | None = None


class WorkerList(Output):
    workers: list[WorkerStatus]


class Identity(Output):
    """Whose key this is, and what it may do."""

    owner: str
    role: Role
    max_priority: Priority
