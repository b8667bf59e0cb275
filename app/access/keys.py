"""API keys: whose each one is, and what it may do. The keys themselves are kept nowhere."""

import hashlib
import hmac
import logging
import threading
import time
from dataclasses import dataclass

from ucsdp.jobs import requests
from ucsdp.jobs.documents import Priority, Role
from ucsdp.jobs.owners import read_owners
from ucsdp.jobs.settings import Settings
from ucsdp.jobs.store import Store
from ucsdp.model.errors import InputError

from ..problems import ProblemError

log = logging.getLogger(__name__)

ANONYMOUS = "anonymous"

_BEING_WRITTEN_S = 1.0


@dataclass(frozen=True)
class Caller:
    owner: str
    """As in the store: `@` and a name, or the digest of a key that has no named owner."""
    role: Role
    max_priority: Priority = "high"
    key_digest: str | None = None

    @property
    def scope(self) -> str | None:
        """Whose jobs it may reach by their id; None is anyone's."""
        return None if self.role == "admin" and self.key_digest else self.owner


def owner_name(owner: str) -> str:
    """An owner as people see it."""
    return owner.removeprefix("@") if owner.startswith("@") or owner == ANONYMOUS else f"key:{owner[:8]}"


class Keyring:
    """The keys of `UCSDP_API_KEYS`, and those of the keys file as it is now."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        digests = (_digest(key.get_secret_value().encode()) for key in settings.api_keys)
        self._unnamed = {digest: Caller(digest, "submit", key_digest=digest) for digest in digests}
        self._callers = self._unnamed
        self._file_state: tuple[int, ...] | None = None
        self.file_is_broken = False
        self._settled: set[Caller] = set()
        self._settling = threading.Lock()

    def caller(self, key: str | None) -> Caller:
        if not self._settings.has_keys:
            return Caller(ANONYMOUS, "admin")
        self.refresh()
        # Headers arrive decoded as Latin-1. Digests have one length, and all are compared.
        digest = _digest((key or "").encode("latin-1"))
        found = [caller for known, caller in self._callers.items() if hmac.compare_digest(digest, known)]
        if not found:
            cause = "The API key is not known." if key else "This service needs an API key."
            raise ProblemError(401, "unauthorized", f"{cause} Send one as `Authorization: Bearer KEY`.")
        return found[0]

    def still_holds(self, caller: Caller) -> bool:
        return caller.key_digest is None or self._callers.get(caller.key_digest) == caller

    def refresh(self) -> None:
        """Read the keys file again if it has changed. While it is broken, the keys stay as they were."""
        if (path := self._settings.keys_file) is None:
            return
        try:
            about = path.expanduser().stat()
        except OSError:
            state: tuple[int, ...] = ()
        else:
            state = (about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns)
            if not about.st_size and abs(time.time() - about.st_mtime) < _BEING_WRITTEN_S:
                return  # An editor empties the file before it writes it.
        if state == self._file_state:
            return
        self._file_state = state
        try:
            grants = read_owners(path)
        except InputError as error:
            self.file_is_broken = True
            log.error("keys file not loaded: the keys stay as they were", extra={"cause": str(error)})
            return
        named = {}
        for key, grant in grants.items():
            digest = _digest(key.encode())
            named[digest] = Caller(f"@{grant.name}", grant.role, grant.max_priority, digest)
        self._callers, self.file_is_broken = self._unnamed | named, False
        log.info("keys file loaded", extra={"keys": len(named)})

    def unsettled(self, owner: str) -> bool:
        """Whether one of the owner's keys may still have jobs from before it had an owner."""
        return any(caller.owner == owner and caller not in self._settled for caller in self._named())

    def settle(self, store: Store, owner: str | None = None) -> None:
        """Have an owner, or all of them, take over the jobs that their keys submitted before."""
        for caller in self._named():
            if owner in (None, caller.owner) and caller.key_digest:
                with self._settling:
                    if moved := requests.take_over(store, caller.key_digest, caller.owner):
                        log.info("jobs taken over", extra={"owner": owner_name(caller.owner), "jobs": moved})
                    self._settled.add(caller)

    def _named(self) -> list[Caller]:
        return [caller for caller in self._callers.values() if caller.owner != caller.key_digest]


def _digest(key: bytes) -> str:
    return hashlib.sha256(b"ucsdp owner:" + key).hexdigest()[:32]
