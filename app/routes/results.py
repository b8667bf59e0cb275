"""A job's result, its tables, and the instance that it solved."""

from functools import partial
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Path, Request, Response

from ucsdp.jobs.layout import Record

from ..context import OwnRecord, Service
from ..problems import ProblemError, documented
from ..streams.packed import packed_response
from ..streams.tables import packed_table, workbook

router = APIRouter(responses=documented(404))

Table = Literal["schedule", "prices", "flows", "settlement"]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
WORKBOOK_EFFORT = 10  # a cell of a workbook takes so many times longer to write than one of JSON


def _answers(model: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{model}"}}}}}


def _require_result(record: Record) -> None:
    job = record.job
    if job.outcome is not None:
        return
    if not job.ended:
        detail = f"The job is {job.status}. Wait for it with ?wait= or /events, or end it early with /stop."
    elif job.error is not None:
        detail = f"The job failed before it had a schedule. {job.error.detail}"
    else:
        detail = "The job was cancelled, so its schedule was discarded."
    raise ProblemError(409, "no-result", detail)


@router.get("/jobs/{id}/result", response_class=Response, responses=_answers("Result") | documented(409))
async def get_result(request: Request, service: Service, record: OwnRecord) -> Response:
    """The schedule, its prices and its proof. For a failed job, the best schedule that it had."""
    _require_result(record)
    return packed_response(request, await to_thread.run_sync(service.store.packed, record.job.id, "result"))


@router.get(
    "/jobs/{id}/result.xlsx",
    response_class=Response,
    responses={
        200: {"content": {XLSX: {"schema": {"type": "string", "format": "binary"}}}},
        **documented(409, 413),
    },
)
async def get_workbook(service: Service, record: OwnRecord) -> Response:
    """The result as an Excel workbook, with a sheet for each quantity."""
    _require_result(record)
    job = record.job
    content = await service.offloader.run(partial(workbook, job.id, job.name), WORKBOOK_EFFORT * record.cells)
    disposition = f'attachment; filename="{job.id}-result.xlsx"'
    return Response(
        content, 200, {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}, XLSX
    )


@router.get("/jobs/{id}/instance", response_class=Response, responses=_answers("Instance"))
async def get_instance(request: Request, service: Service, record: OwnRecord) -> Response:
    """The instance as native JSON, with `initial_from` applied and `load_factor` not."""
    return packed_response(request, await to_thread.run_sync(service.store.packed, record.job.id, "instance"))


@router.get(
    "/jobs/{id}/tables/{name}.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}, **documented(409, 413)},
)
async def get_table(
    request: Request, service: Service, record: OwnRecord, name: Annotated[Table, Path()]
) -> Response:
    """One tidy table of the result, safe to open in a spreadsheet."""
    _require_result(record)
    packed = await service.offloader.run(partial(packed_table, record.job.id, name), record.cells)
    response = packed_response(request, packed, "text/csv")
    response.headers["Content-Disposition"] = f'attachment; filename="{record.job.id}-{name}.csv"'
    return response
