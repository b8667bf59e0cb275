"""Brings a store to this release's format. Every step may be repeated, or run by several at once."""

import logging
from contextlib import suppress

from . import layout
from .change import Change
from .errors import NoSuchJobError, StoreError
from .layout import FORMAT, FORMAT_KEY
from .store import Store
from .tickets import job_of

log = logging.getLogger(__name__)

UNDER_WAY = "2 (migration under way)"
"""Stamped first, so that the release of format 1 refuses a store that is half migrated."""

# Format 1 kept a ticket for each queued job in one of RQ's lists, and a pending webhook in the job's record.
_OLD_QUEUES = ("rq:queue:ucsdp", "rq:queue:ucsdp:intermediate")


def known_format(store: Store) -> str | None:
    """The store's format, or None if it is new. Raises for one that this release can't read."""
    stamp = store.redis.get(FORMAT_KEY)
    found = None if stamp is None else str(stamp.decode(errors="replace"))
    if found not in (None, "1", UNDER_WAY, str(FORMAT)):
        raise StoreError(
            f"The store has format {found}, and this release of ucsdp reads formats up to {FORMAT}. "
            "Run the release that wrote it, or a later one."
        )
    return found


def migrate(store: Store) -> None:
    found = known_format(store)
    if found is None:
        store.redis.set(FORMAT_KEY, FORMAT, nx=True)
    elif found != str(FORMAT):
        store.redis.set(FORMAT_KEY, UNDER_WAY)
        for index in (layout.QUEUED, layout.WEBHOOKS):
            for job_id in store.redis.zrange(index, 0, -1):
                with suppress(NoSuchJobError):
                    store.change(job_id.decode(), _migrate_job)
        adopt_strays(store)
        store.redis.set(FORMAT_KEY, FORMAT)
        log.info("store migrated", extra={"format": FORMAT})


def adopt_strays(store: Store) -> None:
    """Queue the jobs that an API of format 1 accepted because it was left running during the upgrade."""
    for ticket in store.redis.lrange(_OLD_QUEUES[0], 0, -1):
        with suppress(NoSuchJobError):
            store.change(job_of(ticket.decode()), _migrate_job)
        store.redis.lrem(_OLD_QUEUES[0], 0, ticket)


def _migrate_job(change: Change) -> None:
    record, pipe = change.record, change.pipe
    if record.job.status == "queued" and record.ticket is not None:
        for queue in _OLD_QUEUES:
            pipe.lrem(queue, 0, record.ticket)
        pipe.delete(f"rq:job:{record.ticket}")
        record.ticket = None
        change.join_line()
    if record.job.ended and pipe.guard("ZRANK", layout.WEBHOOKS, record.job.id) is not None:
        change.save_call()
