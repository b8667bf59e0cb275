"""The `Idempotency-Key` header."""

import hashlib
import re

from ucsdp.jobs.layout import Idempotency

_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')


def spellings(header: str | None, request_sha256: str) -> list[Idempotency]:
    """The key bare, under which a job is stored; then quoted, under which format 1 may have stored it.

    The IETF's draft writes the key as a quoted string, and most clients send it bare.
    """
    if not header:
        return []
    quoted = _QUOTED.fullmatch(header)
    bare = re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else header
    escaped = re.sub(r'(["\\])', r"\\\1", bare)
    return [
        Idempotency(key_sha256=hashlib.sha256(key.encode()).hexdigest(), request_sha256=request_sha256)
        for key in (bare, f'"{escaped}"')
    ]
