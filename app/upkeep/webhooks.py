"""Tells a pipeline that its job has ended. Signed by the Standard Webhooks scheme; sent at least once."""

import asyncio
import base64
import hmac
import json
import logging
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit
from weakref import WeakValueDictionary

from anyio import CapacityLimiter, to_thread
from redis import WatchError

from ucsdp.jobs import layout, tally
from ucsdp.jobs.documents import JobSummary
from ucsdp.jobs.layout import call_key
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.model.errors import InputError
from ucsdp.version import VERSION

from ..intake.allowlist import check_webhook_url

log = logging.getLogger(__name__)

PAUSES_S = (1, 5, 30, 120, 600, 1800, 7200, 21_600, 43_200)
_TIMEOUT_S = 10
_GONE = 410
_AT_ONCE_PER_PATH = 8
_AT_ONCE_PER_HOST = 256


class Courier:
    """Calls wait only for others to the same receiver, so one that hangs delays no other."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings = settings
        self._store = store
        self._slots: WeakValueDictionary[tuple[str, ...], asyncio.Semaphore] = WeakValueDictionary()
        self._threads = CapacityLimiter(4)
        self._certificates: Any = None

    async def deliver(self, job_id: str) -> None:
        url = await to_thread.run_sync(self._url, job_id, limiter=self._threads)
        if url is None:
            return
        _, host, path, *_ = urlsplit(url)
        to_path = self._slots.setdefault((host, path), asyncio.Semaphore(_AT_ONCE_PER_PATH))
        to_host = self._slots.setdefault((host,), asyncio.Semaphore(_AT_ONCE_PER_HOST))
        async with to_path, to_host:
            claimed = await to_thread.run_sync(self._claim, job_id, limiter=self._threads)
            if claimed is None:
                return
            job, tries = claimed
            answer: int | str
            try:
                check_webhook_url(url, self._settings.webhook_hosts)  # The list may have changed since.
                answer = await _send(url, job, self._settings.webhook_keys, self._certificates)
            except InputError:
                answer = "host not allowed"
        verdict = await to_thread.run_sync(self._settle, job_id, tries, answer, limiter=self._threads)
        # Never the URL: it may hold a token.
        level = logging.INFO if verdict == "delivered" else logging.WARNING
        log.log(level, f"webhook {verdict}", extra={"job_id": job_id, "answer": answer})

    def _url(self, job_id: str) -> str | None:
        import httpx

        self._certificates = self._certificates or httpx.create_ssl_context()  # Slow, so done once.
        if (url := self._store.redis.hget(call_key(job_id), "url")) is not None:
            return str(url.decode())
        self._store.redis.zrem(layout.WEBHOOKS, job_id)
        return None

    def _claim(self, job_id: str) -> tuple[JobSummary, int] | None:
        """The job and the number of this try, unless another API is first."""
        redis, key = self._store.redis, call_key(job_id)
        with redis.pipeline() as pipe, suppress(WatchError):
            tries = pipe.guard("HGET", key, "tries")
            due_s, now_s = redis.zscore(layout.WEBHOOKS, job_id), self._store.now_s()
            if tries is not None and due_s is not None and due_s <= now_s:
                # Should this process die while sending, the call falls due again.
                pipe.zadd(layout.WEBHOOKS, {job_id: now_s + 2 * _TIMEOUT_S})
                _, tries, job = pipe.hincrby(key, "tries", 1).hget(key, "job").execute()
                return JobSummary.model_validate_json(job), tries
        return None

    def _settle(self, job_id: str, tries: int, answer: int | str) -> str:
        delivered = isinstance(answer, int) and 200 <= answer < 300
        with self._store.redis.pipeline() as pipe:
            if delivered or answer == _GONE or tries > len(PAUSES_S):
                verdict = "delivered" if delivered else "abandoned"
                pipe.zrem(layout.WEBHOOKS, job_id).delete(call_key(job_id))
            else:
                verdict = "failed"
                pipe.zadd(layout.WEBHOOKS, {job_id: self._store.now_s() + PAUSES_S[tries - 1]}, xx=True)
                pipe.publish(layout.CHANGED, layout.SCHEDULED)
            tally.count(pipe, "webhooks", verdict)
            pipe.execute()
        return verdict


async def _send(url: str, job: JobSummary, keys: list[bytes], certificates: Any) -> int | str:
    """The receiver's status code, or why there is none."""
    import httpx

    data = job.model_dump(mode="json")
    body = json.dumps({"type": f"job.{job.status}", "timestamp": data["finished_at"], "data": data})
    message_id, timestamp = f"msg_{job.id}", str(int(time.time()))
    signatures = (hmac.digest(key, f"{message_id}.{timestamp}.{body}".encode(), "sha256") for key in keys)
    headers = {
        "content-type": "application/json",
        "user-agent": f"ucsdp/{VERSION}",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{base64.b64encode(each).decode()}" for each in signatures),
    }
    # With a transport of our own, no proxy from the environment is used.
    transport = httpx.AsyncHTTPTransport(verify=certificates)
    try:
        async with (
            asyncio.timeout(_TIMEOUT_S),
            httpx.AsyncClient(transport=transport, follow_redirects=False, timeout=None) as client,
            client.stream("POST", url, content=body, headers=headers) as response,
        ):
            return response.status_code
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        return type(error).__name__
