"""Sending gzipped data from the store without ever holding it unpacked."""

import gzip
import io
import re
from collections.abc import Iterator

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

_CHUNK_BYTES = 256 * 1024
_SMALL_BYTES = 32 * 1024
_ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")


def unpacked(packed: bytes) -> Iterator[bytes]:
    with gzip.open(io.BytesIO(packed)) as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def packed_response(request: Request, packed: bytes, media_type: str = "application/json") -> Response:
    headers = {"Vary": "Accept-Encoding", "X-Content-Type-Options": "nosniff"}
    if _ACCEPTS_GZIP.search(request.headers.get("accept-encoding", "")):
        return Response(packed, 200, headers | {"Content-Encoding": "gzip"}, media_type)
    if len(packed) <= _SMALL_BYTES:
        return Response(gzip.decompress(packed), 200, headers, media_type)
    return StreamingResponse(unpacked(packed), 200, headers, media_type)
