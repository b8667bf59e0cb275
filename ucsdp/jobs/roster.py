"""The workers: who is alive, what each does, and which are to take no more jobs."""

from . import layout
from .documents import WorkerStatus
from .errors import NoSuchWorkerError
from .layout import drain_key, worker_key
from .store import Store

_REMEMBERED_S = 86_400
"""A worker's keys outlast any outage of the store, and then go by themselves."""


def report(store: Store, worker: WorkerStatus) -> None:
    """A worker's sign of life."""
    with store.redis.pipeline() as pipe:
        pipe.zadd(layout.WORKERS, {worker.name: store.now_s()})
        pipe.set(worker_key(worker.name), worker.model_dump_json(), ex=_REMEMBERED_S)
        pipe.expire(drain_key(worker.name), _REMEMBERED_S)
        pipe.execute()


def sign_off(store: Store, name: str) -> None:
    store.redis.pipeline().zrem(layout.WORKERS, name).delete(worker_key(name), drain_key(name)).execute()


def workers(store: Store, lease_s: float) -> list[WorkerStatus]:
    """Those heard from within a lease, by name."""
    heard = store.redis.zrangebyscore(layout.WORKERS, store.now_s() - lease_s, "+inf")
    with store.redis.pipeline() as pipe:
        for name in sorted(heard):
            pipe.mget(worker_key(name.decode()), drain_key(name.decode()))
        found = pipe.execute()
    jobs = {record.worker: record.job.id for record in store.running()}
    listed = []
    for about, draining in found:
        if about is not None:
            worker = WorkerStatus.model_validate_json(about)
            worker.job_id = jobs.get(worker.name)
            if draining:
                worker.state = "draining" if worker.job_id else "drained"
            else:
                worker.state = "busy" if worker.job_id else "idle"
            listed.append(worker)
    return listed


def set_draining(store: Store, name: str, draining: bool, lease_s: float) -> WorkerStatus:
    def find() -> WorkerStatus:
        for worker in workers(store, lease_s):
            if worker.name == name:
                return worker
        raise NoSuchWorkerError(name)

    find()
    if draining:
        store.redis.set(drain_key(name), 1, ex=_REMEMBERED_S)
    else:
        store.redis.pipeline().delete(drain_key(name)).publish(layout.CHANGED, layout.WORK).execute()
    return find()
