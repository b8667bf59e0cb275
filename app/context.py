"""What the routes depend on."""

import logging
import shutil
from collections.abc import Awaitable, Callable
from typing import Annotated

from anyio import to_thread
from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ucsdp.jobs.documents import Role
from ucsdp.jobs.errors import NoSuchJobError, UnavailableError
from ucsdp.jobs.layout import Record
from ucsdp.jobs.settings import MB, Settings
from ucsdp.jobs.store import Store

from .access.keys import Caller, Keyring
from .offload import Offloader
from .problems import ProblemError
from .streams.feeds import Feeds
from .upkeep.chores import Upkeep

log = logging.getLogger(__name__)


class Context:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.store_url)
        self.keyring = Keyring(settings)
        self.feeds = Feeds(settings, self.store)
        self.offloader = Offloader(settings, self.store, processes=2)
        self.upkeep = Upkeep(settings, self.store, self.keyring)

    def require_disk(self, needed_bytes: int = 0) -> None:
        """The last of the embedded store's disk is kept for the results of the jobs already accepted."""
        reserve = self.settings.min_free_disk_mb * MB
        if reserve and shutil.disk_usage(self.settings.data_dir).free < reserve + needed_bytes:
            log.error("disk nearly full: refusing jobs")
            raise UnavailableError("The service's disk is full, so it accepts no job.")


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Service = Annotated[Context, Depends(_context)]

_bearer = HTTPBearer(
    scheme_name="ApiKey", description="One of the service's keys, if it has any.", auto_error=False
)


_ROLES: dict[Role, str] = {
    "submit": "may submit and manage its owner's jobs, but not administer",
    "read": "may only read",
    "metrics": "may only read /metrics",
}


async def _caller(
    service: Service, key: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    return service.keyring.caller(key.credentials if key else None)


Anyone = Annotated[Caller, Depends(_caller)]


def _one_of(*roles: Role) -> Callable[[Context, Caller], Awaitable[Caller]]:
    async def allowed(service: Service, caller: Anyone) -> Caller:
        if caller.role not in roles:
            detail = f"This key {_ROLES[caller.role]}. Ask the service's operator for another."
            raise ProblemError(403, "forbidden", detail)
        if service.keyring.unsettled(caller.owner):
            await to_thread.run_sync(service.keyring.settle, service.store, caller.owner)
        return caller

    return allowed


Reader = Annotated[Caller, Depends(_one_of("admin", "submit", "read"))]
Submitter = Annotated[Caller, Depends(_one_of("admin", "submit"))]
Administrator = Annotated[Caller, Depends(_one_of("admin"))]


async def _job_id(_: Reader, job_id: Annotated[str, Path(alias="id")]) -> str:
    if not (job_id.isascii() and job_id.isalnum()):  # It becomes part of a key in the store.
        raise NoSuchJobError(job_id)
    return job_id


JobId = Annotated[str, Depends(_job_id)]


async def _record(service: Service, caller: Reader, job_id: JobId) -> Record:
    return await to_thread.run_sync(service.store.record, job_id, caller.scope)


OwnRecord = Annotated[Record, Depends(_record)]
