"""Routes for probes and monitoring."""

from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from pydantic import BaseModel

from ucsdp.jobs import layout, room, roster
from ucsdp.jobs.documents import Identity
from ucsdp.version import VERSION

from ..access.keys import owner_name
from ..context import Anyone, Context, Service
from ..problems import ProblemError, documented
from .metrics import StoreCollector

router = APIRouter(tags=["operation"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str = VERSION


class Readiness(Health):
    workers: int


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def get_health() -> Health:
    """The API is alive."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(422, 503))
async def get_readiness(
    service: Service,
    scope: Annotated[
        Literal["service", "api"],
        Query(description="`api` asks only for a writable store: results can be read and jobs deleted."),
    ] = "service",
) -> Readiness:
    """A job sent now would be solved: the store is writable and has room, and a worker takes jobs."""
    return await to_thread.run_sync(_readiness, service, scope == "service")


def _readiness(service: Context, for_new_jobs: bool) -> Readiness:
    store, settings = service.store, service.settings
    store.check_writable()
    workers = sum(worker.state in ("idle", "busy") for worker in roster.workers(store, settings.lease_s))
    if for_new_jobs:
        room.require_room(store.redis, "normal")
        service.require_disk()
        if settings.min_replicas:
            store.replicated(settings.min_replicas, "EXISTS", layout.NOTHING)
        if not workers:
            detail = "No worker is alive, or all are drained. Jobs are accepted, and wait for one."
            raise ProblemError(503, "no-worker", detail)
    return Readiness(workers=workers)


@router.get("/v1/me", responses=documented(401))
async def get_identity(caller: Anyone) -> Identity:
    """Whose key this is, and what it may do."""
    return Identity(owner=owner_name(caller.owner), role=caller.role, max_priority=caller.max_priority)


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}, **documented(401, 503)},
)
async def get_metrics(service: Service, _: Anyone) -> Response:
    """Prometheus metrics of the whole service."""
    registry = CollectorRegistry()
    registry.register(StoreCollector(service))
    ProcessCollector(registry=registry)
    return Response(
        await to_thread.run_sync(generate_latest, registry), media_type="text/plain; version=0.0.4"
    )
