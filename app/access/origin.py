"""Without keys, keeps other web sites out: they could reach a local service through the user's browser."""

import ipaddress
import re
import socket

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from ucsdp.jobs.documents import Problem, problem
from ucsdp.jobs.settings import Settings

from ..problems import respond

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d+)?")


class SameOriginOnly:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.public = settings.allow_anonymous
        names = ["localhost", settings.host, *settings.allowed_hosts]
        self.names = {name.lower() for name in names + [socket.gethostname()] * self.public}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (respond(refusal) if refusal else self.app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Problem | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            detail = (
                "This service has no API keys, so it answers only under its own name. "
                "Use localhost, add the name to UCSDP_ALLOWED_HOSTS, or set UCSDP_API_KEYS."
            )
            return problem(403, "foreign-host", detail)
        origin = headers.get("origin")
        foreign_origin = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        followed_link = scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
        foreign_site = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not followed_link
        if foreign_origin or foreign_site:
            detail = "This service has no API keys, so pages of other sites may not call it."
            return problem(403, "cross-origin", detail)
        return None

    def _is_ours(self, host: str) -> bool:
        found = _HOST.fullmatch(host)
        if found is None:
            return False
        name = found[1] or found[2]
        if name in self.names or host in self.names:
            return True
        try:
            # Only a name can be made to point here by someone else.
            return ipaddress.ip_address(name).is_loopback or self.public
        except ValueError:
            return False
