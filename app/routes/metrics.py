"""The store's counters as Prometheus metrics."""

from collections.abc import Iterator
from itertools import accumulate, product
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from ucsdp.jobs import layout, room, roster
from ucsdp.jobs.documents import PRIORITIES
from ucsdp.jobs.lines import waiting_lines
from ucsdp.jobs.tally import BUCKETS
from ucsdp.model.result import Outcome

from ..context import Context

_COUNTERS = {
    "ended": ("jobs_ended", "Jobs that ended.", ["status", "outcome"]),
    "retries": ("retries", "Jobs put back in the queue.", ["cause"]),
    "webhooks": ("webhooks", "Tries to deliver a webhook.", ["verdict"]),
}
# Shown from the start, or an alert on an increase would miss the first one.
_EXPECTED = [
    *(":".join(labels) for labels in product(["ended"], ["succeeded"], get_args(Outcome))),
    *(f"ended:failed:{outcome}" for outcome in ("none", "feasible", "optimal")),
    "ended:cancelled:none",
    *(f"retries:{cause}" for cause in ("fault", "shutdown")),
    *(f"webhooks:{verdict}" for verdict in ("delivered", "failed", "abandoned")),
]
_HISTOGRAMS = {
    "waiting_seconds": "From submission to the first attempt.",
    "solving_seconds": "Running time of all attempts of a job.",
    "final_gap": "Relative gap of each result that has one.",
}


class StoreCollector(Collector):
    def __init__(self, context: Context) -> None:
        self.context = context

    def collect(self) -> Iterator[Metric]:
        store, settings = self.context.store, self.context.settings
        workers = roster.workers(store, settings.lease_s)
        taken, limit = room.memory(store.redis)
        gauges = {
            "queue_depth": ("Jobs that wait for a worker.", store.redis.zcard(layout.QUEUED)),
            "jobs_running": ("Jobs that a worker holds.", store.redis.zcard(layout.BEATS)),
            "workers": ("Workers heard from within a lease.", len(workers)),
            "workers_draining": ("Workers that take no job.", sum("drain" in each.state for each in workers)),
            "webhooks_pending": ("Calls yet to be delivered.", store.redis.zcard(layout.WEBHOOKS)),
            "store_bytes": ("The store's memory, with that set aside for results.", taken),
            "store_limit_bytes": ("The store's maxmemory; 0 if it has none.", limit),
            "keys_file_broken": (
                "1 while this API can't load the keys file.",
                self.context.keyring.file_is_broken,
            ),
            "open_streams": ("Event streams and waits on this API.", self.context.feeds.streams.total()),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"ucsdp_{name}", meaning, value)
        waiting = GaugeMetricFamily("ucsdp_jobs_waiting", "Queued jobs by priority.", labels=["priority"])
        lines = waiting_lines(store.redis)
        for priority in PRIORITIES:
            waiting.add_metric([priority], sum(line.length for line in lines if line.priority == priority))
        yield waiting

        tally = dict.fromkeys(_EXPECTED, 0.0)
        tally |= {field.decode(): float(value) for field, value in store.redis.hgetall(layout.TALLY).items()}
        yield CounterMetricFamily("ucsdp_jobs_submitted", "Jobs accepted.", tally.get("submitted", 0))
        for prefix, (name, meaning, labels) in _COUNTERS.items():
            counter = CounterMetricFamily(f"ucsdp_{name}", meaning, labels=labels)
            for field, value in sorted(tally.items()):
                if field.startswith(f"{prefix}:"):
                    counter.add_metric(field.split(":")[1:], value)
            yield counter
        for name, edges in BUCKETS.items():
            counts = accumulate(tally.get(f"{name}:{edge}", 0) for edge in (*edges, "inf"))
            buckets = list(zip([*map(str, edges), "+Inf"], counts, strict=True))
            yield HistogramMetricFamily(
                f"ucsdp_{name}", _HISTOGRAMS[name], buckets, tally.get(f"{name}:sum", 0)
            )
