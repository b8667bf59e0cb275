"""Looking at jobs, and ending them."""

import asyncio
from collections.abc import Callable
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request

from ucsdp.jobs import requests
from ucsdp.jobs.change import Change
from ucsdp.jobs.documents import Job, JobPage, Status

from ..access.audit import audit
from ..access.keys import Caller, owner_name
from ..context import Context, JobId, Reader, Service, Submitter
from ..problems import documented

router = APIRouter()

_STOP_WAIT_S = 5.0


@router.get("/jobs")
async def list_jobs(
    service: Service,
    caller: Reader,
    status: Status | None = None,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$", description="A `next_cursor`.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
) -> JobPage:
    """The jobs of this key's owner, newest first."""
    return await to_thread.run_sync(service.store.page, caller.owner, status, cursor, limit)


@router.get("/jobs/{id}", responses=documented(404, 429))
async def get_job(
    request: Request,
    service: Service,
    caller: Reader,
    job_id: JobId,
    wait: Annotated[
        float,
        Query(ge=0, allow_inf_nan=False, description="Answer when the job ends, or after this many seconds."),
    ] = 0,
    after: Annotated[
        int, Query(ge=-1, le=2**31, description="Only iterations with `index` above this.")
    ] = -1,
) -> Job:
    """Status, bounds and iterations so far, and at the end the commitment."""
    job = await to_thread.run_sync(service.store.job, job_id, caller.scope, after)
    if job.ended or not wait:
        return job
    with service.feeds.counted(caller.owner):
        waits = [asyncio.create_task(w) for w in (service.feeds.await_end(job_id, wait), _hang_up(request))]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for each in waits:
                each.cancel()
    return await to_thread.run_sync(service.store.job, job_id, caller.scope, after)


async def _hang_up(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


@router.post("/jobs/{id}/stop", responses=documented(404))
async def stop_job(service: Service, caller: Submitter, job_id: JobId) -> Job:
    """End now and keep the best schedule: the job succeeds. A job that has ended stays as it is."""
    await _act("stop", requests.stop, service, caller, job_id)
    await service.feeds.await_end(job_id, _STOP_WAIT_S)
    return await to_thread.run_sync(service.store.job, job_id, caller.scope)


@router.post("/jobs/{id}/cancel", responses=documented(404))
async def cancel_job(service: Service, caller: Submitter, job_id: JobId) -> Job:
    """End now and discard the schedule. A job that has ended stays as it is."""
    await _act("cancel", requests.cancel, service, caller, job_id)
    return await to_thread.run_sync(service.store.job, job_id, caller.scope)


@router.delete("/jobs/{id}", status_code=204, responses=documented(404))
async def delete_job(service: Service, caller: Submitter, job_id: JobId) -> None:
    """End the job if it runs, and remove it with all its data."""
    await _act("delete", Change.remove, service, caller, job_id)


async def _act(
    action: str, edit: Callable[[Change], None], service: Context, caller: Caller, job_id: str
) -> None:
    def apply(change: Change) -> str:
        edit(change)
        return change.record.owner

    owner = await to_thread.run_sync(service.store.change, job_id, apply, caller.scope)
    audit(action, caller, job_id=job_id, job_owner=owner_name(owner))
