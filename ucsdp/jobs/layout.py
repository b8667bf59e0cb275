"""Format 2 of the store: every key, and what it holds. Times in scores are the store's own clock."""

import gzip
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from ucsdp.model.options import Options

from .documents import JobSummary, Priority, Status

FORMAT = 2

FORMAT_KEY = "ucsdp:format"
QUEUED = "ucsdp:queued"  # sorted set: job id by time of creation
BEATS = "ucsdp:beats"  # sorted set: ticket of each running attempt by its last sign of life
DUE = "ucsdp:due"  # sorted set: job id by the time at which it is ended without a worker's help
FALLBACKS = "ucsdp:fallbacks"  # sorted set: queued job id by the time at which its start is dispatched
ENDED = "ucsdp:ended"  # sorted set: job id by the time from which its retention counts
ATTENDED = "ucsdp:attended"  # string: the last time at which an API was known to run
RESERVED = "ucsdp:reserved"  # string: bytes set aside for the results of the jobs that have not ended
WEBHOOKS = "ucsdp:webhooks"  # sorted set: job id by the time of its next delivery
WORKERS = "ucsdp:workers"  # sorted set: worker name by its last sign of life
TALLY = "ucsdp:tally"  # hash: counters behind the metrics
CHANGED = "ucsdp:changed"  # channel: the id of each job that has new events or is gone; WORK; or SCHEDULED
NOTHING = "ucsdp:nothing"  # never set: deleting it shows whether the store takes writes

WORK = "work"  # a job has joined a line
SCHEDULED = "scheduled"  # a time has been entered in DUE, FALLBACKS or WEBHOOKS

# `events` is a stream with the ids 1-0, 2-0, ...; the others are gzipped JSON.
Attachment = Literal["instance", "start", "fallback", "best", "result", "commitment", "events"]
ATTACHMENTS: tuple[Attachment, ...] = get_args(Attachment)


def record_key(job_id: str) -> str:
    """A `Record` as JSON. Every change to a job guards and rewrites this key."""
    return f"ucsdp:job:{job_id}"


def attachment_key(job_id: str, name: Attachment) -> str:
    return f"ucsdp:job:{job_id}:{name}"


def index_key(owner: str, status: Status | None = None) -> str:
    """Sorted set: the owner's job ids by microsecond of creation."""
    return f"ucsdp:owner:{owner}:{status or 'all'}"


def idempotency_key(owner: str, digest: str) -> str:
    """The id of the job that was submitted with this `Idempotency-Key`."""
    return f"ucsdp:owner:{owner}:idempotency:{digest}"


def line_key(priority: Priority, owner: str) -> str:
    """Sorted set: the ids of the owner's jobs that a worker may take, by microsecond of creation."""
    return f"ucsdp:line:{priority}:{owner}"


def turns_key(priority: Priority) -> str:
    """Sorted set: owner by the time at which its line of this priority was last served."""
    return f"ucsdp:turns:{priority}"


def call_key(job_id: str) -> str:
    """Hash: the `url`, `job` and `tries` of a pending webhook. It outlives a job that is deleted."""
    return f"ucsdp:call:{job_id}"


def worker_key(name: str) -> str:
    """A `WorkerStatus` as JSON."""
    return f"ucsdp:worker:{name}"


def drain_key(name: str) -> str:
    """Exists while the worker is to take no job."""
    return f"ucsdp:worker:{name}:drain"


def pack(text: str) -> bytes:
    return gzip.compress(text.encode(), compresslevel=1, mtime=0)


class Idempotency(BaseModel):
    key_sha256: str
    request_sha256: str


class Record(BaseModel):
    # Fields of a later release survive a rewrite by this one.
    model_config = ConfigDict(extra="allow")

    job: JobSummary
    owner: str = Field(description="`@` and a name, the digest of a key without one, or `anonymous`.")
    options: Options
    cells: int = Field(description="Periods times elements: how heavy the instance is to handle.")
    idempotency: Idempotency | None = None
    webhook_url: str | None = None
    webhook_tries: int = Field(0, description="Tries made before the pending call got a key of its own.")
    reserved_bytes: int = 0
    in_line: bool = False
    ticket: str | None = Field(None, description="Only the attempt that holds this ticket may write.")
    worker: str | None = None
    attempt_began_s: float = 0.0
    spent_s: float = Field(0.0, description="Running time of the attempts that are over.")
    faults: int = 0
    stop: bool = False
    events: int = 0
    iterations: int = 0

    @property
    def created_us(self) -> int:
        return round(self.job.created_at.timestamp() * 1e6)
