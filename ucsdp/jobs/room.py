"""Whether the store has memory for another job, beside the results that accepted jobs will need."""

from typing import Any

from redis import ResponseError

from .documents import Priority
from .errors import StoreFullError
from .layout import RESERVED

_SHARE: dict[Priority, float] = {"high": 0.95, "normal": 0.9, "low": 0.9}
"""How much of `maxmemory` new jobs may fill. The last of it is kept for the high priority."""


def result_bytes(cells: int) -> int:
    """A generous guess at a job's gzipped result and its events."""
    return 8_000 + 12 * cells


def memory(redis: Any) -> tuple[int, int]:
    """Bytes in use or set aside, and the limit: 0 if there is none, or if the store won't tell."""
    try:
        info = redis.info("memory")
    except ResponseError:
        return 0, 0
    used = info.get("used_memory", 0) - info.get("mem_not_counted_for_evict", 0)
    return used + int(redis.get(RESERVED) or 0), info.get("maxmemory", 0)


def require_room(redis: Any, priority: Priority, needed_bytes: int = 0) -> None:
    taken, limit = memory(redis)
    if limit and taken + needed_bytes > _SHARE[priority] * limit:
        raise StoreFullError
