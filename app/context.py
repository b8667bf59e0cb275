"""What the routes depend on."""

from typing import Annotated

from anyio import to_thread
from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ucsdp.jobs.errors import NoSuchJobError
from ucsdp.jobs.layout import Record
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store

from .access.keys import Keyring
from .offload import Offloader
from .streams.feeds import Feeds
from .upkeep.chores import Upkeep


class Context:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.store_url)
        self.keyring = Keyring(settings.api_keys)
        self.feeds = Feeds(settings, self.store)
        self.offloader = Offloader(settings, self.store, processes=2)
        # Processes of its own, so that uploads can't delay a stop or a deadline.
        self.upkeep = Upkeep(settings, self.store, Offloader(settings, self.store, processes=2))


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Service = Annotated[Context, Depends(_context)]

_bearer = HTTPBearer(
    scheme_name="ApiKey", description="One of `UCSDP_API_KEYS`, if the service has any.", auto_error=False
)


async def _owner(
    service: Service, key: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> str:
    return service.keyring.owner(key.credentials if key else None)


Owner = Annotated[str, Depends(_owner)]


async def _job_id(_: Owner, job_id: Annotated[str, Path(alias="id")]) -> str:
    if not (job_id.isascii() and job_id.isalnum()):  # It becomes part of a key in the store.
        raise NoSuchJobError(job_id)
    return job_id


JobId = Annotated[str, Depends(_job_id)]


async def _record(service: Service, owner: Owner, job_id: JobId) -> Record:
    return await to_thread.run_sync(service.store.record, job_id, owner)


OwnRecord = Annotated[Record, Depends(_record)]
