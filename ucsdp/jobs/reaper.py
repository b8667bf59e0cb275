"""Puts back the jobs of workers that died. Any number of reapers may run at once."""

import logging
import time
from contextlib import suppress

from redis import RedisError

from . import layout
from .attempts import Attempt
from .change import Change
from .errors import NoSuchJobError
from .store import Store
from .tickets import job_of

log = logging.getLogger(__name__)


class Reaper:
    """Acts only on what stays wrong for a while with the store in reach.

    After an outage of the store every lease has run out, and live workers need a moment to renew theirs.
    """

    def __init__(self, store: Store, lease_s: float) -> None:
        self.store = store
        self.lease_s = lease_s
        self._suspect_since: dict[str, float] = {}

    def sweep(self) -> None:
        try:
            self._sweep()
        except RedisError:
            self._suspect_since.clear()
            raise

    def _sweep(self) -> None:
        now_s = self.store.now_s()
        with self.store.redis.pipeline() as pipe:
            pipe.zrange(layout.BEATS, 0, -1, withscores=True)
            pipe.zrange(layout.QUEUED, 0, -1)
            pipe.lrange(self.store.queue.key, 0, -1)
            pipe.zremrangebyscore(layout.WORKERS, "-inf", now_s - self.lease_s)
            beats, queued, in_line, _ = pipe.execute()
        # Far in the future is silent too: the clock was set back, and a live worker would have followed it.
        silent = {ticket.decode(): at_s for ticket, at_s in beats if abs(now_s - at_s) > self.lease_s}
        # A worker took the ticket, and died before it claimed the job.
        ticketless = {job_id.decode() for job_id in queued} - {job_of(ticket.decode()) for ticket in in_line}

        now = time.monotonic()
        self._suspect_since = {name: self._suspect_since.get(name, now) for name in (*silent, *ticketless)}
        for name, since in list(self._suspect_since.items()):
            if now - since < self.lease_s / 3:
                continue
            del self._suspect_since[name]
            if name in silent:
                Attempt(self.store, name).release("its worker died or lost the store", silent[name])
            else:
                with suppress(NoSuchJobError):
                    self.store.change(name, _reissue)


def _reissue(change: Change) -> None:
    if change.job.status == "queued" and change.record.ticket is not None:
        change.revoke()
        change.issue_ticket(at_front=True)
        log.warning("lost ticket issued anew", extra={"job_id": change.job.id})
