"""Removing ended jobs. Time in which no API ran doesn't count, so a restored backup is not erased."""

import logging
from contextlib import suppress

from redis import WatchError

from ucsdp.jobs import layout
from ucsdp.jobs.change import Change
from ucsdp.jobs.errors import NoSuchJobError
from ucsdp.jobs.store import Store

log = logging.getLogger(__name__)

_PER_COMMAND = 1000


def expire(store: Store, retention_s: float) -> None:
    """A retention of 0 keeps every job."""
    now_s = store.now_s()
    with suppress(WatchError):  # Another API has just done the same.
        _attend(store, now_s, retention_s or float("inf"))
        for job_id in store.scored_until(layout.ENDED, now_s - retention_s) if retention_s else []:
            try:
                store.change(job_id, Change.remove)
                log.info("job expired", extra={"job_id": job_id})
            except NoSuchJobError:
                store.redis.zrem(layout.ENDED, job_id)


def _attend(store: Store, now_s: float, retention_s: float) -> None:
    """Note that an API runs. After an absence, put off each job's removal by as long, or start it anew."""
    longest_gap_s = min(max(retention_s, 3), 60)
    with store.redis.pipeline() as pipe:
        away_s = now_s - float(pipe.guard("GET", layout.ATTENDED) or 0)
        if 0 <= away_s < longest_gap_s / 3:
            return
        if away_s > longest_gap_s:
            ended = store.redis.zrange(layout.ENDED, 0, -1, withscores=True)
            for first in range(0, len(ended), _PER_COMMAND):
                later = {
                    job_id: now_s if away_s >= retention_s else min(since_s + away_s, now_s)
                    for job_id, since_s in ended[first : first + _PER_COMMAND]
                }
                pipe.zadd(layout.ENDED, later, xx=True)
        pipe.set(layout.ATTENDED, now_s)
        pipe.execute()
