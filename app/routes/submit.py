"""Submitting a job."""

import hashlib
import logging
import shutil
from contextlib import suppress
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Header, Request, Response

from ucsdp.jobs import requests
from ucsdp.jobs.documents import Job
from ucsdp.jobs.errors import QueueFullError, UnavailableError
from ucsdp.jobs.layout import Idempotency
from ucsdp.jobs.settings import MB

from ..context import Context, Owner, Service
from ..intake.admission import LIGHT_BYTES, Admission, TooHeavyError
from ..intake.body import Body, received
from ..problems import documented

log = logging.getLogger(__name__)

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
    request: Request, response: Response, service: Service, owner: Owner, key: IdempotencyKey = None
) -> Job:
    """Send `{"instance": ..., "options": ...}`, or a bare file with options in the query.

    The instance may be native, pglib-uc, UnitCommitment.jl or MATPOWER, and the body may be gzipped.
    The content decides, whatever `Content-Type` says.
    """
    settings, store = service.settings, service.store
    async with received(request, settings.max_body_mb) as body:
        idempotency = None
        if key:
            key_sha256 = hashlib.sha256(key.encode()).hexdigest()
            idempotency = Idempotency(key_sha256=key_sha256, request_sha256=body.request_sha256)
        job_id = await to_thread.run_sync(_before_parsing, service, owner, idempotency, body.size)
        if job_id is None:
            submission = await _admit(service, owner, body, request.query_params.multi_items())
            job_id = await to_thread.run_sync(
                requests.submit, store, owner, submission, idempotency, settings.max_queued
            )
            log.info("job accepted", extra={"job_id": job_id, "cells": submission.cells})
    response.headers["Location"] = f"/v1/jobs/{job_id}"
    return await to_thread.run_sync(store.job, job_id, owner)


def _before_parsing(service: Context, owner: str, idempotency: Idempotency | None, size: int) -> str | None:
    """The job that a repeated request made. Refuses a new one early if there is no room for it."""
    settings, store = service.settings, service.store
    full = requests.queue_is_full(store, owner, settings.max_queued)
    if idempotency and (job_id := requests.replay(store, owner, idempotency)):
        return job_id
    if full:
        raise QueueFullError
    # The rest of the disk is kept for the results of the jobs already accepted.
    reserve = settings.min_free_disk_mb * MB
    if reserve and shutil.disk_usage(settings.data_dir).free < reserve + size:
        log.error("disk nearly full: refusing jobs")
        raise UnavailableError("The service's disk is full, so the job was not accepted.")
    return None


async def _admit(
    service: Context, owner: str, body: Body, query: list[tuple[str, str]]
) -> requests.Submission:
    if body.size <= LIGHT_BYTES:
        with suppress(TooHeavyError):
            light = Admission(service.settings, owner, body.read(), query, light_only=True)
            return await to_thread.run_sync(light, service.store)
    async with service.offloader.slots:  # Until then the body waits on disk.
        content = await to_thread.run_sync(body.read)
        return await service.offloader.in_process(Admission(service.settings, owner, content, query))
