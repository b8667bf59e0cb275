"""Live events. One subscription hears of every change; one reader a job serves all who watch it."""

import asyncio
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from anyio import to_thread
from redis import RedisError

from ucsdp.jobs import layout
from ucsdp.jobs.connection import PAUSE_S
from ucsdp.jobs.documents import JobSummary
from ucsdp.jobs.errors import NoSuchJobError, NotReplicatedError
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Event, Store

from ..problems import ProblemError

_REREAD_S = 5.0
"""In case a notice was lost on a connection that died silently."""


async def wait_for(event: asyncio.Event, seconds: float) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


class Feed:
    """A job's events so far: `events[n]` has the id n + 1."""

    def __init__(self, store: Store, job_id: str, replicas: int) -> None:
        self._store, self._job_id, self._replicas = store, job_id, replicas
        self.events: list[Event] = []
        self.closed = asyncio.Event()
        self.news = asyncio.Event()
        self.stale = asyncio.Event()
        self.watchers = 0
        self._reader = asyncio.create_task(self._read())

    def close(self) -> None:
        self._reader.cancel()
        self.closed.set()
        self.news.set()

    async def _read(self) -> None:
        try:
            while not self._complete():
                self.stale.clear()
                try:
                    fresh = await to_thread.run_sync(self._fetch)
                except RedisError:
                    await asyncio.sleep(PAUSE_S)
                    continue
                if fresh is None:
                    return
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

    def _fetch(self) -> list[Event] | None:
        """The new events; or None if a failover has lost some that were sent, which ends the streams."""
        known = self.events[-1:]
        found = self._store.events(self._job_id, len(self.events) - len(known))
        if found[: len(known)] != known:
            return None
        fresh = found[len(known) :]
        if fresh and self._replicas:
            key, last = layout.attachment_key(self._job_id, "events"), fresh[-1]
            # An answer that is late is worse than one that a failover may take back, so the wait is short.
            with suppress(NotReplicatedError):
                self._store.replicated(self._replicas, "EXISTS", key)
            if self._store.events(self._job_id, last.id - 1)[:1] != [last]:
                return self._fetch()
        return fresh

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
            detail = "This owner has as many open streams and waits as UCSDP_MAX_STREAMS allows. Close some."
            raise ProblemError(429, "too-many-streams", detail)
        self.streams[owner] += 1
        try:
            yield
        finally:
            self.streams[owner] -= 1

    @contextmanager
    def watch(self, job_id: str) -> Iterator[Feed]:
        if job_id not in self._feeds or self._feeds[job_id].closed.is_set():
            self._feeds[job_id] = Feed(self.store, job_id, self.settings.min_replicas)
        feed = self._feeds[job_id]
        feed.watchers += 1
        if self._closing:
            feed.close()
        try:
            yield feed
        finally:
            feed.watchers -= 1
            if not feed.watchers:
                feed.close()
                if self._feeds.get(job_id) is feed:
                    del self._feeds[job_id]

    async def await_end(self, job_id: str, seconds: float) -> None:
        with self.watch(job_id) as feed:
            await wait_for(feed.closed, seconds)

    def close(self) -> None:
        """End every stream and wait, so that the server can exit."""
        self._closing = True
        for feed in self._feeds.values():
            feed.close()

    def listen(self, on_scheduled: Callable[[], None]) -> None:
        """Start the thread that hears of changes. It ends with `close`."""
        threading.Thread(
            target=self._listen, args=[asyncio.get_running_loop(), on_scheduled], daemon=True
        ).start()

    def _listen(self, loop: asyncio.AbstractEventLoop, on_scheduled: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            while not self._closing:
                with suppress(RedisError, OSError):
                    for count, job_id in enumerate(self.store.redis.notices(1.0)):
                        if not count:  # Anything may have happened before the subscription.
                            loop.call_soon_threadsafe(self._wake, None)
                        if not count or job_id == layout.SCHEDULED:
                            loop.call_soon_threadsafe(on_scheduled)
                        elif job_id in self._feeds:
                            loop.call_soon_threadsafe(self._wake, job_id)
                time.sleep(PAUSE_S)

    def _wake(self, job_id: str | None) -> None:
        for name in self._feeds if job_id is None else self._feeds.keys() & {job_id}:
            self._feeds[name].stale.set()
