"""Reading jobs, and changing one atomically."""

import gzip
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from redis import WatchError

from ucsdp.model.instance import Instance
from ucsdp.model.result import Iteration, Result

from . import layout
from .change import Change
from .connection import Client
from .documents import Job, JobPage, Status
from .errors import NoSuchJobError, NotReplicatedError
from .layout import Attachment, Record, attachment_key, index_key, line_key, record_key
from .lines import position, waiting_lines
from .tickets import job_of

T = TypeVar("T")

_REPLICA_WAIT_MS = 2000


class Event(NamedTuple):
    id: int
    kind: str
    data: str
    """JSON, but empty for `result`: that is stored once, beside the stream."""


class Store:
    """Raises `redis.RedisError` while the server is away; each caller knows best how long to wait."""

    def __init__(self, url: str) -> None:
        # Any: redis-py's annotations allow for every decoding mode at once.
        self.redis: Any = Client(url)

    def now_s(self) -> float:
        """The store's clock: the one that all machines agree on."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)

    def change(self, job_id: str, edit: Callable[[Change], T], owner: str | None = None) -> T:
        """Apply `edit` as one transaction. It runs again if the job changed meanwhile."""
        while True:
            with self.redis.pipeline() as pipe, suppress(WatchError):
                record = _parse(pipe.guard("GET", record_key(job_id)), job_id, owner)
                before = record.model_dump_json()
                change = Change(pipe, record, self.now_s())
                answer = edit(change)
                if not change.removed and (after := record.model_dump_json()) != before:
                    pipe.set(record_key(job_id), after)
                pipe.execute()
                return answer

    def record(self, job_id: str, owner: str | None = None) -> Record:
        return _parse(self.redis.get(record_key(job_id)), job_id, owner)

    def records(self, job_ids: list[str]) -> list[Record]:
        """Those of the jobs that still exist."""
        found = self.redis.mget([record_key(job_id) for job_id in job_ids]) if job_ids else []
        return [Record.model_validate_json(raw) for raw in found if raw]

    def running(self) -> list[Record]:
        records = self.records([job_of(ticket.decode()) for ticket in self.redis.zrange(layout.BEATS, 0, -1)])
        return [record for record in records if record.job.status == "running"]

    def placed(self, records: list[Record]) -> list[Record]:
        """The same records, with the `queue_position` of each job that waits."""
        if waiting := [record for record in records if record.in_line]:
            lines, pipe = waiting_lines(self.redis), self.redis.pipeline()
            for record in waiting:
                pipe.zrank(line_key(record.job.priority, record.owner), record.job.id)
            for record, rank in zip(waiting, pipe.execute(), strict=True):
                # Without a rank, a worker has taken it since its record was read.
                place = 1 if rank is None else position(lines, record.job.priority, record.owner, rank)
                record.job.queue_position = place
        return records

    def job(self, job_id: str, owner: str | None, after: int = -1) -> Job:
        """The job with its iterations above `after`, all as of one moment."""
        with self.redis.pipeline() as pipe:
            pipe.get(record_key(job_id))
            pipe.xrange(
                attachment_key(job_id, "events"), min=max(after, 0)
            )  # No event's id is under its index.
            pipe.get(attachment_key(job_id, "commitment"))
            record, entries, commitment = pipe.execute()
        return Job(
            **dict(self.placed([_parse(record, job_id, owner)])[0].job),
            iterations=[step for step in _iterations(parse_events(entries)) if step.index > after],
            commitment=json.loads(gzip.decompress(commitment)) if commitment else None,
        )

    def events(self, job_id: str, after: int = 0) -> list[Event]:
        with self.redis.pipeline() as pipe:
            pipe.exists(record_key(job_id))
            pipe.xrange(attachment_key(job_id, "events"), min=after + 1)
            exists, entries = pipe.execute()
        if not exists:
            raise NoSuchJobError(job_id)
        return parse_events(entries)

    def page(self, owner: str, status: Status | None, cursor: str | None, limit: int) -> JobPage:
        newest = f"({cursor}" if cursor else "+inf"
        found = self.redis.zrevrangebyscore(
            index_key(owner, status), newest, "-inf", start=0, num=limit + 1, withscores=True
        )
        records = self.placed(self.records([job_id.decode() for job_id, _ in found[:limit]]))
        return JobPage(
            jobs=[record.job for record in records if status in (None, record.job.status)],
            next_cursor=str(int(found[limit - 1][1])) if len(found) > limit else None,
        )

    def packed(self, job_id: str, name: Attachment) -> bytes:
        """The gzipped JSON of an attachment that the job is known to have had."""
        packed: bytes | None = self.redis.get(attachment_key(job_id, name))
        if packed is None:
            raise NoSuchJobError(job_id)
        return packed

    def instance(self, job_id: str) -> Instance:
        return Instance.model_validate(json.loads(gzip.decompress(self.packed(job_id, "instance"))))

    def result(self, job_id: str) -> Result:
        return Result.model_validate_json(gzip.decompress(self.packed(job_id, "result")))

    def start(self, job_id: str) -> dict[str, list[int]] | None:
        packed = self.redis.get(attachment_key(job_id, "start"))
        return json.loads(gzip.decompress(packed)) if packed else None

    def has(self, job_id: str, name: Attachment) -> bool:
        return bool(self.redis.exists(attachment_key(job_id, name)))

    def snapshot(self, job_id: str, name: Attachment) -> Result | None:
        packed = self.redis.get(attachment_key(job_id, name))
        return Result.model_validate_json(gzip.decompress(packed)) if packed else None

    def progress(self, job_id: str) -> tuple[Result | None, list[Iteration]]:
        """What the attempts so far have left: the best schedule, and every iteration."""
        return self.snapshot(job_id, "best"), _iterations(self.events(job_id))

    def scored_until(self, key: str, time_s: float, limit: int = 200) -> list[str]:
        return [member.decode() for member in self.redis.zrangebyscore(key, "-inf", time_s, 0, limit)]

    def check_writable(self) -> None:
        self.redis.delete(layout.NOTHING)

    def replicated(self, replicas: int, *command: Any) -> Any:
        """The reply to a reading command, once that many replicas have all that the primary had by then."""
        with self.redis.pipeline(transaction=False) as pipe:
            pipe.execute_command(*command)
            # WAIT covers what came before this connection's last write, and replicas are sent a PUBLISH too.
            pipe.publish(layout.CHANGED, layout.NOTHING)
            pipe.wait(replicas, _REPLICA_WAIT_MS)
            reply, _, confirmed = pipe.execute()
        if confirmed < replicas:
            raise NotReplicatedError
        return reply


def _parse(raw: bytes | None, job_id: str, owner: str | None) -> Record:
    record = Record.model_validate_json(raw) if raw else None
    if record is None or owner not in (None, record.owner):
        raise NoSuchJobError(job_id)
    return record


def parse_events(entries: list[tuple[bytes, dict[bytes, bytes]]]) -> list[Event]:
    return [
        Event(int(entry_id.partition(b"-")[0]), fields[b"kind"].decode(), fields[b"data"].decode())
        for entry_id, fields in entries
    ]


def _iterations(events: list[Event]) -> list[Iteration]:
    return [Iteration.model_validate_json(event.data) for event in events if event.kind == "iteration"]
