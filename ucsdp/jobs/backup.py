"""A backup: a ZIP archive with a folder for each job, read and written through the running store.

It holds no index and nothing of Redis's own file formats, so it moves between any two stores.
"""

import gzip
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from redis import OutOfMemoryError, WatchError

from ucsdp.model.errors import Fault, InputError
from ucsdp.version import VERSION

from . import layout, room
from .change import Change
from .errors import StoreError, StoreFullError
from .layout import Record, attachment_key, call_key, record_key
from .migration import known_format
from .store import Store, parse_events

_MANIFEST = "ucsdp-backup.json"
_PACKED = [name for name in layout.ATTACHMENTS if name != "events"]


@dataclass(frozen=True)
class Restored:
    added: int
    present: int
    """Jobs that the store had already, and that were left as they are."""


def back_up(store: Store, path: Path) -> int:
    """Write the archive whole or not at all, and return the number of jobs. Each is as of one moment."""
    if known_format(store) is None:
        raise StoreError("This store has never been used by ucsdp: check --data-dir or --redis-url.")
    keys = {key.decode() for key in store.redis.scan_iter(record_key("*"), count=1000)}
    job_ids = sorted(name for key in keys if ":" not in (name := key.removeprefix(record_key(""))))
    with _archive(path) as archive:
        saved = [job_id for job_id in job_ids if _save_job(store, archive, job_id)]
        manifest = {
            "format": layout.FORMAT,
            "version": VERSION,
            "made_at": datetime.now(UTC).isoformat(),
            "jobs": saved,
            "tally": {name.decode(): n.decode() for name, n in store.redis.hgetall(layout.TALLY).items()},
        }
        archive.writestr(_MANIFEST, json.dumps(manifest))
    return len(saved)


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not (path.is_file() and (zipfile.is_zipfile(path) or not path.stat().st_size)):
            raise InputError([Fault("FILE", f"{path} exists and is no backup: name another file")])
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                yield archive
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        cause = f"{path} can't be written ({error.strerror}): name another place"
        raise InputError([Fault("FILE", cause)]) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _save_job(store: Store, archive: zipfile.ZipFile, job_id: str) -> bool:
    with store.redis.pipeline() as pipe:
        pipe.get(record_key(job_id))
        pipe.xrange(attachment_key(job_id, "events"))
        pipe.zscore(layout.WEBHOOKS, job_id)
        pipe.hget(call_key(job_id), "tries")
        pipe.mget([attachment_key(job_id, name) for name in _PACKED])
        record, events, call_due_s, tries, attachments = pipe.execute()
    if record is None:
        return False  # It was deleted meanwhile.
    job = {
        "record": json.loads(record),
        "events": parse_events(events),
        "webhook_tries": None if call_due_s is None else int(tries or 0),
        "attachments": [name for name, packed in zip(_PACKED, attachments, strict=True) if packed],
    }
    archive.writestr(f"jobs/{job_id}/job.json", json.dumps(job))
    for name, packed in zip(_PACKED, attachments, strict=True):
        if packed:
            archive.writestr(f"jobs/{job_id}/{name}.json.gz", packed, zipfile.ZIP_STORED)
    return True


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, once every byte of it has passed its checksum and every job is known to be whole."""
    try:
        archive = zipfile.ZipFile(path)
    except OSError as error:
        raise _unreadable(path, f"can't be read ({error.strerror}): check the path") from None
    except (zipfile.BadZipFile, NotImplementedError):
        raise _unreadable(path, "is cut short or no backup: name a file that `ucsdp backup` wrote") from None
    with archive:
        try:
            manifest = json.loads(archive.read(_MANIFEST))
            later = manifest["format"] > layout.FORMAT
            for job_id in [] if later else manifest["jobs"]:
                for packed in _read_job(archive, job_id)[2].values():
                    gzip.decompress(packed)
        except (zipfile.BadZipFile, zlib.error, LookupError, OSError, EOFError, RuntimeError, ValueError):
            raise _unreadable(
                path, "is damaged or no backup: name a file that `ucsdp backup` wrote"
            ) from None
        if later:
            raise _unreadable(path, f"is from ucsdp {manifest['version']}: restore it with that release")
        yield archive


def _unreadable(path: Path, cause: str) -> InputError:
    return InputError([Fault("FILE", f"{path} {cause}")])


def _read_job(archive: zipfile.ZipFile, job_id: str) -> tuple[Record, dict[str, Any], dict[Any, bytes]]:
    job = json.loads(archive.read(f"jobs/{job_id}/job.json"))
    attachments = {name: archive.read(f"jobs/{job_id}/{name}.json.gz") for name in job["attachments"]}
    return Record.model_validate(job["record"]), job, attachments


def restore(store: Store, archive: zipfile.ZipFile) -> Restored:
    """Add each job that the store lacks, one transaction a job, so that it can be run again if cut short."""
    manifest = json.loads(archive.read(_MANIFEST))
    with store.redis.pipeline() as pipe:
        for name, value in manifest["tally"].items():
            pipe.hsetnx(layout.TALLY, name, value)
        pipe.execute()
    added = 0
    for job_id in manifest["jobs"]:
        try:
            added += _restore_job(store, archive, job_id)
        except (OutOfMemoryError, StoreFullError):
            raise StoreError(
                f"The store is full after {added:,} of {len(manifest['jobs']):,} jobs. "
                "Raise its maxmemory, and run this again for the rest."
            ) from None
    return Restored(added, len(manifest["jobs"]) - added)


def _restore_job(store: Store, archive: zipfile.ZipFile, job_id: str) -> bool:
    record, job, attachments = _read_job(archive, job_id)
    with store.redis.pipeline() as pipe, suppress(WatchError):
        if pipe.guard("EXISTS", record_key(job_id)):
            return False
        room.require_room(store.redis, "high", sum(map(len, attachments.values())))
        pipe.mode = "if-room"
        change = Change(pipe, record, store.now_s())
        for name, packed in attachments.items():
            change.attach(name, packed)
        for number, kind, data in job["events"]:
            pipe.xadd(attachment_key(job_id, "events"), {"kind": kind, "data": data}, id=f"{number}-0")
        _index(change, job["webhook_tries"])
        pipe.set(record_key(job_id), record.model_dump_json())
        pipe.execute()
        return True
    return False


def _index(change: Change, webhook_tries: int | None) -> None:
    """Enter the job wherever its state puts it. One that was running is queued again, through no fault."""
    record, job = change.record, change.job
    change.assign(record.owner)
    if job.ended:
        change.pipe.zadd(layout.ENDED, {job.id: change.now_s})  # Its retention starts anew.
        if webhook_tries is not None:
            record.webhook_tries = webhook_tries
            change.save_call()
            change.schedule(layout.WEBHOOKS, change.now_s)
        return
    record.ticket, record.in_line = None, False
    change.reserve_room()
    if job.status == "running":
        change.enqueue()
    else:
        change.join_line()
    if record.stop or job.error:
        change.revoke()
        change.close_by(change.now_s)
    elif record.options.deadline is not None:
        change.close_by(record.options.deadline.timestamp())
