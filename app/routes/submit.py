"""Submitting a job."""

from contextlib import suppress
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Header, Request, Response

from ucsdp.jobs import layout, requests, room
from ucsdp.jobs.documents import PRIORITIES, Job, Priority
from ucsdp.jobs.layout import Idempotency

from ..access.audit import audit
from ..access.keys import Caller
from ..context import Context, Service, Submitter
from ..intake.admission import LIGHT_BYTES, Admission, TooHeavyError, unpack_light
from ..intake.body import Body, received
from ..intake.idempotency import spellings
from ..problems import ProblemError, documented

router = APIRouter()

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Makes it safe to send again: the same key, body and query give the same job.",
    ),
]
_LOCATION = {"Location": {"description": "The job's address.", "schema": {"type": "string"}}}


@router.post(
    "/jobs",
    status_code=202,
    responses={202: {"description": "The job is stored.", "headers": _LOCATION}, **documented(413, 429)},
)
async def submit_job(
    request: Request, response: Response, service: Service, caller: Submitter, key: IdempotencyKey = None
) -> Job:
    """Send `{"instance": ..., "options": ...}`, or a bare file with options in the query.

    The instance may be native, pglib-uc, UnitCommitment.jl, MATPOWER or Egret; or, as a bare file, an Excel
    workbook, a zip of CSV tables, or PyPSA's netCDF or zipped CSV. The body may be gzipped. The content
    decides, whatever `Content-Type` says.
    """
    settings, store, owner = service.settings, service.store, caller.owner
    async with received(request, settings.max_body_mb) as body:
        keys = spellings(key, body.request_sha256)
        job_id = await to_thread.run_sync(_before_parsing, service, owner, keys, body.size)
        if job_id is None:
            submission = await _admit(service, caller, body, request.query_params.multi_items())
            _check_priority(caller, submission)
            job_id = await to_thread.run_sync(
                requests.submit, store, owner, submission, next(iter(keys), None), settings.max_queued
            )
            audit("submit", caller, job_id=job_id, priority=submission.priority, cells=submission.cells)
    await to_thread.run_sync(requests.confirm, store, job_id, settings.min_replicas, bool(keys))
    response.headers["Location"] = f"{settings.root_path}/v1/jobs/{job_id}"
    return await to_thread.run_sync(store.job, job_id, None)


def _before_parsing(service: Context, owner: str, keys: list[Idempotency], size: int) -> str | None:
    """The job that a repeated request made. Refuses a new one early if there is no room for it."""
    store, replicas = service.store, service.settings.min_replicas
    for idempotency in keys:
        if job_id := requests.replay(store, owner, idempotency):
            return job_id
    room.require_room(store.redis, "high")
    service.require_disk(size)
    if replicas:
        store.replicated(replicas, "EXISTS", layout.NOTHING)
    return None


def _check_priority(caller: Caller, submission: requests.Submission) -> None:
    if PRIORITIES.index(submission.priority) < PRIORITIES.index(caller.max_priority):
        detail = f"This owner's jobs may have at most the priority {caller.max_priority!r}: ask for that."
        raise ProblemError(403, "forbidden", detail)


async def _admit(
    service: Context, caller: Caller, body: Body, query: list[tuple[str, str]]
) -> requests.Submission:
    owner = caller.owner
    default: Priority = "low" if caller.max_priority == "low" else "normal"
    if body.size <= LIGHT_BYTES:
        with suppress(TooHeavyError):
            content = await to_thread.run_sync(unpack_light, body.read())
            light = Admission(service.settings, owner, content, query, default, light_only=True)
            return await to_thread.run_sync(light, service.store)
    async with service.offloader.slots:  # Until then the body waits on disk.
        content = await to_thread.run_sync(body.read)
        return await service.offloader.in_process(Admission(service.settings, owner, content, query, default))
