"""From the store's URL to a pool of connections, directly or through Sentinel."""

from typing import Any
from urllib.parse import unquote, urlsplit

from redis import ConnectionPool
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry
from redis.sentinel import Sentinel, SentinelConnectionPool

FORMS = (
    "redis://[USER:PASSWORD@]HOST:PORT/0, rediss://..., unix:///PATH or "
    "redis+sentinel://[USER:PASSWORD@]HOST:PORT,HOST:PORT/NAME/0"
)

_SENTINEL_PORT = 26379


def open_pool(url: str) -> ConnectionPool:
    """Connects to nothing yet. Raises ValueError for a URL of none of the `FORMS`."""
    options: dict[str, Any] = {
        "protocol": 2,
        "retry": Retry(NoBackoff(), 0),
        "socket_timeout": 10,
        "socket_connect_timeout": 2,
    }
    scheme, _, rest = url.partition("://")
    if scheme not in ("redis+sentinel", "rediss+sentinel"):
        return ConnectionPool.from_url(url, **options)

    place, _, rest = rest.partition("/")
    login, _, hosts = place.rpartition("@")
    path, _, query = rest.partition("?")
    name, _, database = path.partition("/")
    sentinels = [urlsplit(f"//{host.strip()}") for host in hosts.split(",")]
    if not name or not all(sentinel.hostname for sentinel in sentinels):
        raise ValueError("a Sentinel's address or the primary's name is missing")
    options |= parse_url(f"redis://{login}@/{int(database or 0)}?{query}")  # type: ignore[no-untyped-call]
    options["ssl"] = scheme.startswith("rediss")
    asking = {
        **{key: value for key, value in options.items() if key.startswith(("ssl", "protocol", "retry"))},
        **{key: options.pop(f"sentinel_{key}", None) for key in ("username", "password")},
        "socket_timeout": 1,
        "socket_connect_timeout": 1,
    }
    addresses = [(str(sentinel.hostname), sentinel.port or _SENTINEL_PORT) for sentinel in sentinels]
    manager = Sentinel(addresses, sentinel_kwargs=asking)
    return SentinelConnectionPool(unquote(name), manager, **options)  # type: ignore[no-untyped-call]
