"""Routes for probes and monitoring."""

from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from pydantic import BaseModel

from ucsdp.version import VERSION

from ..context import Owner, Service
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
@router.get("/readyz", responses=documented(503))
async def get_readiness(service: Service) -> Readiness:
    """The store answers, and at least one worker is alive."""
    workers = await to_thread.run_sync(service.store.live_workers, service.settings.lease_s)
    if not workers:
        raise ProblemError(503, "no-worker", "No worker is alive. Jobs are accepted, and wait for one.")
    return Readiness(workers=workers)


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}, **documented(401, 503)},
)
async def get_metrics(service: Service, _: Owner) -> Response:
    """Prometheus metrics of the whole service."""
    registry = CollectorRegistry()
    registry.register(StoreCollector(service))
    ProcessCollector(registry=registry)
    return Response(
        await to_thread.run_sync(generate_latest, registry), media_type="text/plain; version=0.0.4"
    )
