"""Checks of a store before a process starts to use it."""

import logging
import time
from contextlib import suppress

from redis import AuthenticationError, RedisError, ResponseError

from .errors import StoreError
from .layout import FORMAT, FORMAT_KEY
from .store import Store

log = logging.getLogger(__name__)

_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


def check_format(store: Store) -> None:
    """Stamp a new store, and refuse one that this release can't read."""
    if not store.redis.exists(FORMAT_KEY):
        store.redis.set(FORMAT_KEY, FORMAT, nx=True)
    found = store.redis.get(FORMAT_KEY).decode(errors="replace")
    if found != str(FORMAT):
        raise StoreError(
            f"The store has format {found}, and this release of ucsdp reads format {FORMAT}. "
            "Run the release that wrote it, or a later one."
        )


def await_store(store: Store, patience_s: float) -> None:
    """Wait for a store that is still starting, then check it."""
    give_up = time.monotonic() + patience_s
    warned = False
    while True:
        try:
            check_format(store)
            return _warn_if_lossy(store)
        except AuthenticationError:
            raise StoreError("The store refused the password: check the one in its URL.") from None
        except RedisError as error:
            if time.monotonic() > give_up:
                raise StoreError(
                    f"The store can't be reached: {error} Check its URL, and that it runs."
                ) from None
            if not warned:
                log.warning("waiting for the store", extra={"cause": str(error)})
            warned = True
            time.sleep(0.2)


def _warn_if_lossy(store: Store) -> None:
    with suppress(ResponseError):  # Hosted servers often hide CONFIG.
        for name, wanted in _DURABLE.items():
            if store.redis.config_get(name).get(name, wanted) != wanted:
                log.warning("the store can lose accepted jobs", extra={"fix": f"set {name} to {wanted}"})
