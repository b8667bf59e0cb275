"""Live events. One subscription hears of every change; one reader a job serves all who watch it."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from anyio import to_thread
from redis import RedisError
from redis.asyncio import Redis

from ucsdp.jobs import layout
from ucsdp.jobs.documents import JobSummary
from ucsdp.jobs.errors import NoSuchJobError
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Event, Store

from ..problems import ProblemError

_RETRY_S = 0.2
_REREAD_S = 5.0
"""In case a notice was lost on a connection that died silently."""


async def wait_for(event: asyncio.Event, seconds: float) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


class Feed:
    """A job's events so far: `events[n]` has the id n + 1."""

    def __init__(self, store: Store, job_id: str) -> None:
        self.events: list[Event] = []
        self.closed = asyncio.Event()
        self.news = asyncio.Event()
        self.stale = asyncio.Event()
        self.watchers = 0
        self._reader = asyncio.create_task(self._read(store, job_id))

    def close(self) -> None:
        self._reader.cancel()
        self.closed.set()
        self.news.set()

    async def _read(self, store: Store, job_id: str) -> None:
        try:
            while not self._complete():
                self.stale.clear()
                try:
                    fresh = await to_thread.run_sync(store.events, job_id, len(self.events))
                except RedisError:
                    await asyncio.sleep(_RETRY_S)
                    continue
                if fresh:
                    self.events += fresh
                    self.news.set()
                    self.news = asyncio.Event()
                if not self._complete():
                    await wait_for(self.stale, _REREAD_S)
        except NoSuchJobError:
            pass
        finally:
            self.closed.set()
            self.news.set()

    def _complete(self) -> bool:
        last = self.events[-1] if self.events else None
        return last is not None and last.kind == "status" and JobSummary.model_validate_json(last.data).ended


class Feeds:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings = settings
        self.store = store
        self.streams: Counter[str] = Counter()
        self._feeds: dict[str, Feed] = {}
        self._closing = False

    @contextmanager
    def counted(self, owner: str) -> Iterator[None]:
        """Hold one of the owner's places for open streams."""
        if self.streams[owner] >= self.settings.max_streams:
            detail = "This key has as many open streams and waits as UCSDP_MAX_STREAMS allows. Close some."
            raise ProblemError(429, "too-many-streams", detail)
        self.streams[owner] += 1
        try:
            yield
        finally:
            self.streams[owner] -= 1

    @contextmanager
    def watch(self, job_id: str) -> Iterator[Feed]:
        if job_id not in self._feeds:
            self._feeds[job_id] = Feed(self.store, job_id)
        feed = self._feeds[job_id]
        feed.watchers += 1
        if self._closing:
            feed.close()
        try:
            yield feed
        finally:
            feed.watchers -= 1
            if not feed.watchers:
                self._feeds.pop(job_id).close()

    async def await_end(self, job_id: str, seconds: float) -> None:
        with self.watch(job_id) as feed:
            await wait_for(feed.closed, seconds)

    def close(self) -> None:
        """End every stream and wait, so that the server can exit."""
        self._closing = True
        for feed in self._feeds.values():
            feed.close()

    async def listen(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                redis = Redis.from_url(self.settings.store_url, protocol=2, socket_timeout=None)
                async with redis, redis.pubsub() as notices:
                    await notices.subscribe(layout.CHANGED)
                    async for notice in notices.listen():
                        if notice["type"] == "subscribe":  # Anything may have happened before.
                            for each in self._feeds.values():
                                each.stale.set()
                        elif feed := self._feeds.get(notice["data"].decode(errors="replace")):
                            feed.stale.set()
            await asyncio.sleep(_RETRY_S)
