"""Every error leaves as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path

from ucsdp.jobs.documents import FieldError, Problem, problem
from ucsdp.jobs.errors import (
    KeyReusedError,
    NoSuchJobError,
    NoSuchWorkerError,
    NotReplicatedError,
    QueueFullError,
    StoreFullError,
    UnavailableError,
)
from ucsdp.model.errors import Error, Fault, InputError, LimitError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_MOST_FAULTS = 100
_LONGEST_TEXT = 1000
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}, 503: {"Retry-After": "1"}}
_MEANINGS = {
    401: "The API key is missing or wrong.",
    403: "The key may not do this; or there are no keys, and the request is for or from another site.",
    404: "There is no such job for this owner, or no such worker.",
    409: "The job has no result.",
    413: "The request is past a limit on size.",
    422: "Bad input. `errors` has the path of each fault.",
    429: "The owner has too many queued jobs or open streams. See `Retry-After`.",
    503: "The store is away or full. See `Retry-After`.",
}


class ProblemError(Error):
    """Raised with the arguments of `problem`: status, kind and detail."""


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def respond(document: Problem) -> Response:
    # json.dumps escapes what pydantic would refuse to write, such as a lone surrogate quoted from the input.
    body = json.dumps(document.model_dump())
    return Response(body, document.status, _HEADERS.get(document.status), MEDIA_TYPE)


def _with_faults(status: int, kind: str, found: Iterable[Fault]) -> Problem:
    faults = list(found)
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    document = problem(status, kind, _quotable(str(faults[0])) + more if faults else "Bad input.")
    document.errors = [
        FieldError(path=_quotable(fault.path), message=_quotable(fault.message))
        for fault in faults[:_MOST_FAULTS]
    ]
    return document


def _quotable(text: str) -> str:
    return text[:_LONGEST_TEXT].encode(errors="backslashreplace").decode()


def describe(error: Exception) -> Problem:
    match error:
        case ProblemError():
            return problem(*error.args)
        case LimitError():
            return _with_faults(413, "too-large", error.faults)
        case InputError():
            return _with_faults(422, "invalid-input", error.faults)
        case RequestValidationError():
            faults = (Fault(".".join(map(str, found["loc"][1:])), found["msg"]) for found in error.errors())
            return _with_faults(422, "invalid-input", faults)
        case KeyReusedError():
            cause = (
                f"this key was used for job {error} with another body or query: use a new key for a new job"
            )
            return _with_faults(422, "idempotency-key-reused", [Fault("Idempotency-Key", cause)])
        case NoSuchJobError():
            detail = "There is no such job. It may be deleted, past its retention, or another owner's."
            return problem(404, "not-found", detail)
        case QueueFullError():
            detail = "This owner has as many queued jobs as UCSDP_MAX_QUEUED allows. Wait, or cancel some."
            return problem(429, "queue-full", detail)
        case NoSuchWorkerError():
            return problem(404, "not-found", "No live worker has this name. `ucsdp workers` lists them.")
        case StoreFullError():
            log.warning("store full: refusing jobs")
            detail = "The store is too full for new jobs. Delete ended jobs, or raise its maxmemory."
            return problem(503, "store-unavailable", detail)
        case NotReplicatedError():
            log.warning("too few replicas: refusing jobs")
            detail = "Fewer replicas of the store answer than UCSDP_MIN_REPLICAS asks for. Try again shortly."
            return problem(503, "store-unavailable", detail)
        case UnavailableError():
            return problem(503, "unavailable", str(error))
        case RedisError():
            log.warning("store unavailable", extra={"cause": type(error).__name__})
            return problem(
                503, "store-unavailable", "The store is away or takes no writes. Try again shortly."
            )
        case ClientDisconnect():
            return problem(400, "incomplete-request", "The connection closed before the body ended.")
        case HTTPException():
            kind = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
            return problem(error.status_code, kind, f"{error.detail}. The routes are listed at /docs.")
    return problem(500, "internal-error", "The service failed to answer. Its log has the cause.")


def install_handlers(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        response = respond(describe(error))
        if isinstance(error, HTTPException):
            response.headers.update(error.headers or {})
        if response.status_code == 405:  # Starlette names the methods of only one route of the path.
            for path, methods in app.openapi()["paths"].items():
                if compile_path(path)[0].match(
                    request.scope["path"].removeprefix(request.scope["root_path"])
                ):
                    response.headers["Allow"] = ", ".join(methods).upper()
        return response

    for kind in (Error, RedisError, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, handle)
