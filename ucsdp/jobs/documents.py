"""What the HTTP API says of a job. Shared by the service and its client."""

from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from ucsdp.model.result import Iteration, Outcome, Output

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)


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
    attempt: int = Field(0, description="How often a worker has started it.")
    created_at: datetime
    started_at: datetime | None = Field(None, description="When the first attempt began.")
    finished_at: datetime | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    outcome: Outcome | None = Field(None, description="Set once there is a result.")
    error: Problem | None = Field(None, description="Why the job failed.")

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class Job(JobSummary):
    iterations: list[Iteration] = Field([], description="So far, over all attempts.")
    commitment: dict[str, list[int]] | None = Field(None, description="Set once it ends with a schedule.")


class JobPage(Output):
    jobs: list[JobSummary]
    next_cursor: str | None = Field(description="Pass as `cursor` for older jobs; null on the last page.")
