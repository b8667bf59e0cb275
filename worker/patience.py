"""Riding out an outage of the store."""

import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

T = TypeVar("T")

PAUSE_S = 0.2


def patiently(action: Callable[[], T]) -> T:
    """Repeat `action` until the store takes it. It must be safe to repeat."""
    while True:
        try:
            return action()
        except RedisError:
            time.sleep(PAUSE_S)
