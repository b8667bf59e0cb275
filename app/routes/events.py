"""A job's server-sent events."""

from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Response
from fastapi.responses import StreamingResponse
from fastapi.sse import KEEPALIVE_COMMENT, format_sse_event
from redis import RedisError
from starlette.concurrency import iterate_in_threadpool

from ucsdp.jobs.errors import NoSuchJobError
from ucsdp.jobs.store import Store

from ..context import OwnRecord, Reader, Service
from ..problems import documented
from ..streams.feeds import Feed, wait_for
from ..streams.packed import unpacked

router = APIRouter()

KEEPALIVE_S = 10.0


async def _feed(service: Service, caller: Reader, record: OwnRecord) -> AsyncIterator[Feed]:
    """A dependency, so that a refusal comes before the 200. It lasts until the response ends."""
    with service.feeds.counted(caller.owner), service.feeds.watch(record.job.id) as feed:
        yield feed


@router.get(
    "/jobs/{id}/events",
    response_class=StreamingResponse,
    responses={
        200: {"content": {"text/event-stream": {}}},
        204: {"description": "The job has ended, and no event follows `Last-Event-ID`."},
        **documented(404, 429),
    },
)
async def stream_events(
    service: Service,
    caller: Reader,
    record: OwnRecord,
    feed: Annotated[Feed, Depends(_feed)],
    last_id: Annotated[int, Header(alias="Last-Event-ID", ge=0, description="Resume after this event.")] = 0,
) -> Response:
    """Events `status` and `iteration`, then `result` if there is one, then the final `status`.

    Their data are a `JobSummary`, an `Iteration` and a `Result`.
    Their ids count from 1 without holes, across all attempts.
    """
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    if record.job.ended:  # Tells a stream with nothing left to send from one that broke.
        headers["Final-Event-ID"] = str(record.events)
        if last_id >= record.events:
            return Response(status_code=204, headers=headers)  # A browser then stops reconnecting.
    frames = _frames(
        service.store, record.job.id, feed, last_id, partial(service.keyring.still_holds, caller)
    )
    return StreamingResponse(frames, media_type="text/event-stream", headers=headers)


async def _frames(
    store: Store, job_id: str, feed: Feed, sent: int, allowed: Callable[[], bool]
) -> AsyncIterator[bytes]:
    while (sent < len(feed.events) or not feed.closed.is_set()) and allowed():
        if sent >= len(feed.events):
            if not await wait_for(feed.news, KEEPALIVE_S):
                yield KEEPALIVE_COMMENT
            continue
        event = feed.events[sent]
        sent += 1
        if event.kind != "result":
            yield format_sse_event(event=event.kind, data_str=event.data, id=str(event.id))
            continue
        try:
            packed = await to_thread.run_sync(store.packed, job_id, "result")
        except (RedisError, NoSuchJobError):
            return  # The client reconnects, and then learns which it was.
        yield b"event: result\ndata: "
        async for chunk in iterate_in_threadpool(unpacked(packed)):
            yield chunk
        yield f"\nid: {event.id}\n\n".encode()
