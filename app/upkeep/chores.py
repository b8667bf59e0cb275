"""What the API does between requests. Every chore is safe to run in several APIs at once."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

from anyio import to_thread
from redis import RedisError

from ucsdp.jobs import layout
from ucsdp.jobs.change import Change
from ucsdp.jobs.errors import NoSuchJobError
from ucsdp.jobs.reaper import Reaper
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store

from ..offload import Offloader
from . import closing, webhooks

log = logging.getLogger(__name__)

_AT_ONCE = 16


class Upkeep:
    def __init__(self, settings: Settings, store: Store, offloader: Offloader) -> None:
        self.settings = settings
        self.store = store
        self.offloader = offloader
        self._reaper = Reaper(store, settings.lease_s)

    async def run(self) -> None:
        await asyncio.gather(
            _every(0.5, partial(to_thread.run_sync, self._reaper.sweep)),
            _every(1.0, partial(to_thread.run_sync, self._expire)),
            self._each_due(layout.DUE, 0.1, self._close),
            self._each_due(layout.WEBHOOKS, 0.25, partial(webhooks.deliver, self.settings, self.store)),
        )

    async def _each_due(
        self, key: str, pause_s: float, chore: Callable[[str], Coroutine[Any, Any, None]]
    ) -> None:
        """Run `chore` for each job whose time in `key` has come, so that a slow one holds up no other."""
        busy: set[str] = set()

        async def handle(job_id: str) -> None:
            await _guarded(partial(chore, job_id), job_id)
            busy.discard(job_id)

        async def look() -> None:
            for job_id in await to_thread.run_sync(lambda: self.store.scored_until(key, self.store.now_s())):
                if job_id not in busy and len(busy) < _AT_ONCE:
                    busy.add(job_id)
                    group.create_task(handle(job_id))

        async with asyncio.TaskGroup() as group:
            await _every(pause_s, look)

    async def _close(self, job_id: str) -> None:
        cells = await to_thread.run_sync(self.store.change, job_id, closing.fence)
        if cells is not None:
            await self.offloader.run(partial(closing.close, job_id), cells)

    def _expire(self) -> None:
        if not self.settings.retention_days:
            return
        oldest_s = self.store.now_s() - 86_400 * self.settings.retention_days
        for job_id in self.store.scored_until(layout.ENDED, oldest_s):
            with suppress(NoSuchJobError):
                self.store.change(job_id, Change.remove)
                log.info("job expired", extra={"job_id": job_id})


async def _every(pause_s: float, chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        await _guarded(chore)
        await asyncio.sleep(pause_s)


async def _guarded(chore: Callable[[], Awaitable[None]], job_id: str | None = None) -> None:
    try:
        await chore()
    except (RedisError, NoSuchJobError):
        pass  # The store still lists whatever is left to do.
    except Exception:
        log.exception("chore failed", extra={"job_id": job_id})
        await asyncio.sleep(5)
