"""The API's recurring chores. Each is safe to run in several APIs at once."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

from anyio import to_thread
from redis import RedisError

from ucsdp.jobs import layout
from ucsdp.jobs.errors import NoSuchJobError, UnavailableError
from ucsdp.jobs.migration import adopt_strays
from ucsdp.jobs.reaper import Reaper
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.model.errors import InputError

from ..access.keys import Keyring
from ..offload import Offloader
from ..streams.feeds import wait_for
from . import closing, fallback, retention
from .webhooks import Courier

log = logging.getLogger(__name__)

_MOST_DUE = 20_000
_LOOK_AGAIN_S = 0.1
_LONGEST_SLEEP_S = 2.0
"""In case a notice was lost."""
_COMPLAIN_EVERY_S = 60.0


class Upkeep:
    def __init__(self, settings: Settings, store: Store, keyring: Keyring) -> None:
        self.settings = settings
        self.store = store
        self.keyring = keyring
        # Processes of their own, so that neither uploads nor dispatches can delay a stop or a deadline.
        self._closers = Offloader(settings, store, processes=2)
        self._dispatchers = Offloader(settings, store, processes=2)
        self._dispatching: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._reaper = Reaper(store, settings.lease_s)
        self._scheduled = asyncio.Event()
        self._complained_at = -_COMPLAIN_EVERY_S
        self._threads = asyncio.Semaphore(8)  # A burst of chores must leave threads for requests.

    async def run(self) -> None:
        retention_s = 86_400 * self.settings.retention_days
        await asyncio.gather(
            self._every(min(self.settings.lease_s / 10, 1), partial(to_thread.run_sync, self._reaper.sweep)),
            self._every(1.0, partial(to_thread.run_sync, retention.expire, self.store, retention_s)),
            self._every(5.0, self._adopt),
            self._run_due(
                {
                    layout.DUE: self._close,
                    layout.FALLBACKS: self._prepare_fallback,
                    layout.WEBHOOKS: Courier(self.settings, self.store).deliver,
                }
            ),
        )

    def wake(self) -> None:
        self._scheduled.set()

    async def _run_due(self, chores: dict[str, Callable[[str], Coroutine[Any, Any, None]]]) -> None:
        """Run a key's chore for each job whose time there has come, so that a slow one holds up no other."""
        busy: set[tuple[str, str]] = set()

        async def handle(key: str, job_id: str) -> None:
            await self._guarded(partial(chores[key], job_id), job_id)
            busy.discard((key, job_id))

        async def look() -> None:
            self._scheduled.clear()
            due, next_in_s = await to_thread.run_sync(self._due, list(chores))
            for entry in due:
                if entry not in busy:
                    busy.add(entry)
                    group.create_task(handle(*entry))
            if not due:
                await wait_for(self._scheduled, min(next_in_s, _LONGEST_SLEEP_S))

        async with asyncio.TaskGroup() as group:
            while True:
                began = time.monotonic()
                await self._guarded(look)
                await asyncio.sleep(began + _LOOK_AGAIN_S - time.monotonic())

    def _due(self, keys: list[str]) -> tuple[list[tuple[str, str]], float]:
        """Each key and job whose time has come, and the seconds until the earliest time."""
        now_s, pipe = self.store.now_s(), self.store.redis.pipeline()
        for key in keys:
            pipe.zrange(key, 0, 0, withscores=True)
        earliest = {key: first[0][1] for key, first in zip(keys, pipe.execute(), strict=True) if first}
        ripe = [key for key, time_s in earliest.items() if time_s <= now_s]
        due = [(key, job_id) for key in ripe for job_id in self.store.scored_until(key, now_s, _MOST_DUE)]
        return due, min(earliest.values(), default=float("inf")) - now_s

    async def _in_thread(self, work: Callable[..., Any], *arguments: Any) -> Any:
        async with self._threads:
            return await to_thread.run_sync(work, *arguments)

    async def _adopt(self) -> None:
        """Catch up with what other APIs, with older keys or of an older release, have accepted."""
        self.keyring.refresh()
        await to_thread.run_sync(self.keyring.settle, self.store)
        await to_thread.run_sync(adopt_strays, self.store)

    async def _close(self, job_id: str) -> None:
        record = await self._in_thread(self.store.change, job_id, closing.fence)
        if record is None:
            return
        if record.job.error is None:
            await self._dispatch_start(job_id)
        await self._closers.run(partial(closing.close, job_id), record.cells)

    async def _prepare_fallback(self, job_id: str) -> None:
        await self._dispatch_start(job_id)
        await self._in_thread(self.store.redis.zrem, layout.FALLBACKS, job_id)

    async def _dispatch_start(self, job_id: str) -> None:
        if not await self._in_thread(fallback.is_owed, self.store, job_id):
            return
        # A deadline that comes while the start is being dispatched waits for that, and doesn't begin anew.
        async with self._dispatching.setdefault(job_id, asyncio.Lock()), self._dispatchers.slots:
            try:
                if await self._in_thread(fallback.is_owed, self.store, job_id):  # It may have waited long.
                    await self._dispatchers.in_process(partial(fallback.prepare, job_id))
            except (InputError, UnavailableError, ValueError) as error:  # The job must end all the same.
                log.error("start not dispatched", extra={"job_id": job_id, "cause": str(error)[:500]})

    async def _every(self, pause_s: float, chore: Callable[[], Awaitable[None]]) -> None:
        while True:
            await self._guarded(chore)
            await asyncio.sleep(pause_s)

    async def _guarded(self, chore: Callable[[], Awaitable[None]], job_id: str | None = None) -> None:
        try:
            await chore()
        except NoSuchJobError:
            pass
        except RedisError as error:  # The store still lists whatever is left to do.
            if time.monotonic() > self._complained_at + _COMPLAIN_EVERY_S:
                self._complained_at = time.monotonic()
                log.warning("upkeep waits for the store", extra={"cause": str(error)[:200]})
        except Exception:
            log.exception("chore failed", extra={"job_id": job_id})
            await asyncio.sleep(5)
