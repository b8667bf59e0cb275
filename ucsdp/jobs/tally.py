"""Counters kept in the store, so that they cover every worker and outlive any process."""

from bisect import bisect_left
from typing import Literal

from redis.client import Pipeline

from .layout import TALLY

Histogram = Literal["waiting_seconds", "solving_seconds", "final_gap"]

_SECONDS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3600.0)
BUCKETS: dict[Histogram, tuple[float, ...]] = {
    "waiting_seconds": _SECONDS,
    "solving_seconds": _SECONDS,
    "final_gap": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
}


def count(pipe: Pipeline, name: str, *labels: str) -> None:
    pipe.hincrby(TALLY, ":".join((name, *labels)), 1)


def observe(pipe: Pipeline, name: Histogram, value: float) -> None:
    edges = (*BUCKETS[name], float("inf"))
    count(pipe, name, str(edges[bisect_left(edges, value)]))
    pipe.hincrbyfloat(TALLY, f"{name}:sum", value)
