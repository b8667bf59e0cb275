"""Receiving a request's body with bounded memory."""

import hashlib
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import Request

from ucsdp.jobs.errors import UnavailableError
from ucsdp.jobs.settings import MB
from ucsdp.model.errors import Fault, LimitError

_IN_MEMORY_BYTES = 1_000_000


@dataclass(frozen=True)
class Body:
    file: IO[bytes]
    size: int
    request_sha256: str
    """Over the query, in any order, and the body."""

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()


@asynccontextmanager
async def received(request: Request, most_mb: float) -> AsyncIterator[Body]:
    cause = f"the body is over this service's {most_mb:g} MB (UCSDP_MAX_BODY_MB): send it gzipped"
    too_large = LimitError([Fault("", cause)])
    if int(request.headers.get("content-length", 0)) > most_mb * MB:
        raise too_large
    digest = hashlib.sha256(json.dumps(sorted(request.query_params.multi_items())).encode())
    size = 0
    with SpooledTemporaryFile(_IN_MEMORY_BYTES, buffering=0) as file:
        async for chunk in request.stream():
            size += len(chunk)
            if size > most_mb * MB:
                raise too_large
            digest.update(chunk)
            try:
                file.write(chunk)
                if file.tell() != size:
                    raise OSError
            except OSError:
                raise UnavailableError("The service's disk is full, so the job was not accepted.") from None
        yield Body(file, size, digest.hexdigest())
