"""Riding out an outage of the store."""

import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

from ucsdp.jobs.connection import PAUSE_S

T = TypeVar("T")


def patiently(action: Callable[[], T]) -> T:
    """Repeat `action` until the store takes it. It must be safe to repeat."""
    while True:
        try:
            return action()
        except RedisError:
            time.sleep(PAUSE_S)
