"""Checks of a store before a process starts to use it."""

import logging
import time
from contextlib import closing

from redis import AuthenticationError, RedisError, ResponseError
from redis.exceptions import NoPermissionError

from . import layout
from .errors import StoreError
from .migration import migrate
from .store import Store

log = logging.getLogger(__name__)

RIGHTS = "~ucsdp:* ~rq:* &ucsdp:* +@all -@dangerous +info +config|get"

# Every command that the service or RQ runs, with arguments of the right shape.
COMMANDS = """
    DEL k; EXISTS k; EXPIRE k 1; GET k; INCRBY k 1; MGET k; PERSIST k; SET k v; SCAN 0; TIME; WAIT 0 1;
    HDEL k f; HEXISTS k f; HGET k f; HGETALL k; HINCRBY k f 1; HINCRBYFLOAT k f 1; HSET k f v; HSETNX k f v;
    LRANGE k 0 1; LREM k 0 v; SADD k v; SMEMBERS k; SREM k v; XADD k * f v; XRANGE k - +;
    ZADD k 1 v; ZCARD k; ZRANGE k 0 1; ZRANGEBYSCORE k 0 1; ZRANK k v; ZREM k v; ZREMRANGEBYSCORE k 0 1;
    ZREVRANGEBYSCORE k 1 0; ZSCORE k v; WATCH k; UNWATCH
"""

_OLDEST = (6, 2)
_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


def await_store(store: Store, patience_s: float) -> None:
    """Wait for a store that is still starting or failing over, check it, and migrate it."""
    give_up = time.monotonic() + patience_s
    warned = False
    while True:
        try:
            _check_server(store)
            _check_rights(store)
            migrate(store)
            return _warn_if_lossy(store)
        except AuthenticationError:
            raise StoreError("The store refused the password: check the one in its URL.") from None
        except RedisError as error:
            cause = str(error).rstrip(".")
            if isinstance(error, NoPermissionError) or "can't run this" in cause or "can't access" in cause:
                raise StoreError(
                    f"The store's user lacks a right ({cause}). Grant: ACL SETUSER NAME {RIGHTS}"
                ) from None
            if "cluster mode" in cause:
                raise _wrong_mode("cluster") from None
            if time.monotonic() > give_up:
                raise StoreError(
                    f"The store can't be reached or takes no writes: {cause}. "
                    "Check that it runs, and that its URL names the primary."
                ) from None
            if not warned:
                log.warning("waiting for the store", extra={"cause": cause})
            warned = True
            time.sleep(0.2)


def _check_server(store: Store) -> None:
    try:
        words = store.redis.execute_command("HELLO", 2)  # Unlike INFO, no ACL can hide it.
        about = {name.decode(): value for name, value in zip(words[::2], words[1::2], strict=True)}
        version, mode = about["version"].decode(), about["mode"].decode()
    except ResponseError:
        about = store.redis.info("server")
        version, mode = str(about["redis_version"]), about.get("redis_mode", "standalone")
    if mode != "standalone":
        raise _wrong_mode(mode)
    if tuple(int(part) for part in version.split(".")[:2]) < _OLDEST:
        raise StoreError(f"The store is Redis {version}, and ucsdp needs 6.2 or later: upgrade it.")


def _wrong_mode(mode: str) -> StoreError:
    if mode == "sentinel":
        return StoreError("The store's URL names a Sentinel: write it as redis+sentinel://HOST:PORT/NAME.")
    return StoreError(
        f"The store runs in {mode} mode, where one transaction can't span a job's keys. "
        "Use a single primary, with Sentinel if it is to fail over."
    )


def _check_rights(store: Store) -> None:
    with store.redis.pipeline() as pipe:
        pipe.mode = "rights"
        for command in COMMANDS.split(";"):
            pipe.execute_command(*(layout.NOTHING if word == "k" else word for word in command.split()))
        pipe.execute()
    store.redis.delete(layout.NOTHING, "rq:nothing")
    store.redis.publish(layout.CHANGED, layout.NOTHING)
    with closing(store.redis.notices(2)) as notices:
        next(notices, None)


def _warn_if_lossy(store: Store) -> None:
    try:
        found = {name: store.redis.config_get(name).get(name) for name in _DURABLE}
    except ResponseError:  # Hosted servers often hide CONFIG.
        found = {}
    if unknown := [f"{name} is {wanted}" for name, wanted in _DURABLE.items() if found.get(name) is None]:
        fix = f"make sure that {', '.join(unknown)}"
        log.warning("the store hides CONFIG, so its durability can't be checked", extra={"fix": fix})
    for name, wanted in _DURABLE.items():
        if found.get(name) not in (None, wanted):
            log.warning("the store can lose accepted jobs", extra={"fix": f"set {name} to {wanted}"})
    try:
        store.redis.info("memory")
    except ResponseError:
        fix = "grant +info"
        log.warning("the store hides INFO, so jobs are refused only once it is full", extra={"fix": fix})
