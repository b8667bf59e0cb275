"""For an administrator: the queue and the workers."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query

from ucsdp.jobs import roster
from ucsdp.jobs.documents import PRIORITIES, OwnedJob, QueueStatus, WorkerList, WorkerStatus
from ucsdp.jobs.layout import Record
from ucsdp.jobs.lines import position, waiting_lines
from ucsdp.jobs.store import Store

from ..access.audit import audit
from ..access.keys import owner_name
from ..context import Administrator, Service
from ..problems import documented

router = APIRouter(prefix="/admin")


@router.get("/queue")
async def get_queue(
    service: Service, _: Administrator, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> QueueStatus:
    """Every owner's running jobs, and the queued ones in the order in which they will start."""
    return await to_thread.run_sync(_queue, service.store, limit)


def _queue(store: Store, limit: int) -> QueueStatus:
    lines, pipe = waiting_lines(store.redis), store.redis.pipeline()
    for line in lines:
        pipe.zrange(line.key, 0, limit - 1)
    places = {
        job_id.decode(): position(lines, line.priority, line.owner, rank)
        for line, job_ids in zip(lines, pipe.execute(), strict=True)
        for rank, job_id in enumerate(job_ids)
    }
    first = store.records(sorted(places, key=places.__getitem__)[:limit])
    return QueueStatus(
        running=[_owned(record, None) for record in store.running()],
        queued=[_owned(record, places[record.job.id]) for record in first if record.in_line],
        depth={level: sum(line.length for line in lines if line.priority == level) for level in PRIORITIES},
    )


def _owned(record: Record, place: int | None) -> OwnedJob:
    return OwnedJob(**dict(record.job) | {"queue_position": place}, owner=owner_name(record.owner))


@router.get("/workers")
async def list_workers(service: Service, _: Administrator) -> WorkerList:
    """The workers that are alive, and what each does."""
    found = await to_thread.run_sync(roster.workers, service.store, service.settings.lease_s)
    return WorkerList(workers=found)


@router.post("/workers/{name}/drain", responses=documented(404))
async def drain_worker(service: Service, caller: Administrator, name: str) -> WorkerStatus:
    """The worker finishes its job and takes no other. Once it is `drained`, stopping it disturbs nothing."""
    worker = await to_thread.run_sync(
        roster.set_draining, service.store, name, True, service.settings.lease_s
    )
    audit("drain", caller, worker=name)
    return worker


@router.post("/workers/{name}/resume", responses=documented(404))
async def resume_worker(service: Service, caller: Administrator, name: str) -> WorkerStatus:
    """The worker takes jobs again."""
    worker = await to_thread.run_sync(
        roster.set_draining, service.store, name, False, service.settings.lease_s
    )
    audit("resume", caller, worker=name)
    return worker
