"""The client's HTTP: retries, problem documents and the framing of events."""

import logging
import ssl
import time
from collections.abc import Iterable, Iterator
from typing import Any

import httpx
from pydantic import ValidationError

from ucsdp.model.errors import Error, Fault, InputError

from .documents import Problem

log = logging.getLogger(__name__)

_TRANSIENT = (429, 502, 503, 504)
_FIRST_CONTACT_S = 5.0


class ServiceError(Error):
    """The service refused a request, or could not be reached: then `status` is None."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Transport:
    def __init__(self, url: str, api_key: str | None, retry_s: float) -> None:
        self._retry_s = retry_s
        self._reached = False
        key = (api_key or "").strip()
        if not key.isprintable():
            raise InputError([Fault("api_key", "holds a control character: copy the key again")])
        try:
            base = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise InputError([Fault("url", f"{url!r} is no address: write it like http://127.0.0.1:8000")])
        self._http = httpx.Client(
            base_url=base,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else None,
            # Loading the certificates is slow, and plain HTTP has no use for them.
            verify=base.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
            timeout=httpx.Timeout(120, connect=5),
        )

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, *, stream: bool = False, **parts: Any) -> httpx.Response:
        began, pause_s, repeated = time.monotonic(), 0.1, False
        while True:
            try:
                response = self._http.send(self._http.build_request(method, path, **parts), stream=stream)
                self._reached = True
                # After a lost answer, a job that is gone is what the first try achieved.
                if response.is_success or (repeated and (method, response.status_code) == ("DELETE", 404)):
                    return response
                response.read()
                error = _refusal(response)
                if response.status_code not in _TRANSIENT:
                    raise error
                if (asked := response.headers.get("retry-after", "")).isdecimal():
                    pause_s = float(asked)
            except httpx.TransportError as failure:
                self._reached |= not isinstance(failure, httpx.ConnectError | httpx.ConnectTimeout)
                address = self._http.base_url.copy_with(userinfo=b"")
                cause = str(failure) or type(failure).__name__
                error = ServiceError(f"No answer from {address} ({cause}). Is `ucsdp serve` running there?")
            # An address that has never answered is more likely wrong than down.
            patience_s = self._retry_s if self._reached else min(self._retry_s, _FIRST_CONTACT_S)
            if time.monotonic() + pause_s > began + patience_s:
                raise error
            log.info("trying again: %s", error)
            time.sleep(pause_s)
            pause_s, repeated = min(2 * pause_s, 2.0), True


def _refusal(response: httpx.Response) -> Error:
    try:
        problem = Problem.model_validate_json(response.content)
    except ValidationError:
        message = (
            f"{response.url.path} answered {response.status_code}, and not as ucsdp would. Check the URL."
        )
        return ServiceError(message, response.status_code)
    if problem.errors:
        return InputError(
            Fault(fault.path.removeprefix("instance."), fault.message) for fault in problem.errors
        )
    return ServiceError(problem.detail, response.status_code)


def frames(chunks: Iterable[bytes]) -> Iterator[dict[bytes, bytes]]:
    """The fields of each whole event. Split as bytes, as a name may hold what Python takes for a line end."""
    pending = bytearray()
    for chunk in chunks:
        searched = max(len(pending) - 1, 0)
        pending += chunk
        while (end := pending.find(b"\n\n", searched)) >= 0:
            lines = bytes(pending[:end]).split(b"\n")
            del pending[: end + 2]
            searched = 0
            fields = {name: value for name, _, value in (line.partition(b": ") for line in lines)}
            if b"data" in fields:
                yield fields
