"""Tells a pipeline that its job has ended. Signed by the Standard Webhooks scheme; sent at least once."""

import asyncio
import base64
import hmac
import json
import logging
import time
from functools import partial

from anyio import to_thread

from ucsdp.jobs import layout, tally
from ucsdp.jobs.change import Change
from ucsdp.jobs.documents import JobSummary
from ucsdp.jobs.layout import Record
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.model.errors import InputError
from ucsdp.version import VERSION

from ..intake.allowlist import check_webhook_url

log = logging.getLogger(__name__)

PAUSES_S = (1, 5, 30, 120, 600, 1800, 7200, 21_600, 43_200)
_TIMEOUT_S = 10
_GONE = 410


async def deliver(settings: Settings, store: Store, job_id: str) -> None:
    record = await to_thread.run_sync(store.change, job_id, partial(_claim, store))
    if record is None or record.webhook_url is None:
        return
    answer: int | str
    try:
        check_webhook_url(record.webhook_url, settings.webhook_hosts)  # The list may have changed since.
        answer = await _send(record.webhook_url, record.job, settings.webhook_key)
    except InputError:
        answer = "host not allowed"
    verdict = await to_thread.run_sync(store.change, job_id, partial(_settle, answer))
    # Never the URL: it may hold a token.
    level = logging.INFO if verdict == "delivered" else logging.WARNING
    log.log(level, f"webhook {verdict}", extra={"job_id": job_id, "answer": answer})


def _claim(store: Store, change: Change) -> Record | None:
    due_s = store.redis.zscore(layout.WEBHOOKS, change.job.id)
    if due_s is None or due_s > change.now_s:
        return None
    change.record.webhook_tries += 1
    # Should this process die while sending, the delivery falls due again.
    change.pipe.zadd(layout.WEBHOOKS, {change.job.id: change.now_s + 2 * _TIMEOUT_S})
    return change.record


def _settle(answer: int | str, change: Change) -> str:
    tries = change.record.webhook_tries
    delivered = isinstance(answer, int) and 200 <= answer < 300
    if delivered or answer == _GONE or tries > len(PAUSES_S):
        verdict = "delivered" if delivered else "abandoned"
        change.pipe.zrem(layout.WEBHOOKS, change.job.id)
    else:
        verdict = "failed"
        change.pipe.zadd(layout.WEBHOOKS, {change.job.id: change.now_s + PAUSES_S[tries - 1]})
    tally.count(change.pipe, "webhooks", verdict)
    return verdict


async def _send(url: str, job: JobSummary, key: bytes) -> int | str:
    """The receiver's status code, or why there is none."""
    import httpx

    data = job.model_dump(mode="json")
    body = json.dumps({"type": f"job.{job.status}", "timestamp": data["finished_at"], "data": data})
    message_id, timestamp = f"msg_{job.id}", str(int(time.time()))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.{body}".encode(), "sha256")
    headers = {
        "content-type": "application/json",
        "user-agent": f"ucsdp/{VERSION}",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    # With a transport of our own, no proxy from the environment is used. Loading certificates is slow.
    transport = await to_thread.run_sync(httpx.AsyncHTTPTransport)
    try:
        async with (
            asyncio.timeout(_TIMEOUT_S),
            httpx.AsyncClient(transport=transport, follow_redirects=False, timeout=None) as client,
            client.stream("POST", url, content=body, headers=headers) as response,
        ):
            return response.status_code
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        return type(error).__name__
