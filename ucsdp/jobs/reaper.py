"""Puts back the jobs of workers that died. Any number of reapers may run at once."""

import time

from redis import RedisError

from . import layout
from .attempts import Attempt
from .store import Store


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
            # Being a write, this also finds out when the store has become a replica.
            pipe.zremrangebyscore(layout.WORKERS, "-inf", now_s - self.lease_s)
            beats, _ = pipe.execute()
        # Far in the future is silent too: the clock was set back, and a live worker would have followed it.
        silent = {ticket.decode(): at_s for ticket, at_s in beats if abs(now_s - at_s) > self.lease_s}

        now = time.monotonic()
        self._suspect_since = {ticket: self._suspect_since.get(ticket, now) for ticket in silent}
        for ticket, since in list(self._suspect_since.items()):
            if now - since >= self.lease_s / 3:
                del self._suspect_since[ticket]
                Attempt(self.store, ticket).release("its worker died or lost the store", silent[ticket])
