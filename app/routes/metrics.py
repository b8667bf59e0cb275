"""The store's counters as Prometheus metrics."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from ucsdp.jobs import layout
from ucsdp.jobs.tally import BUCKETS

from ..context import Context

_COUNTERS = {
    "ended": ("jobs_ended", "Jobs that ended.", ["status", "outcome"]),
    "retries": ("retries", "Jobs put back in the queue.", ["cause"]),
    "webhooks": ("webhooks", "Tries to deliver a webhook.", ["verdict"]),
}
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
        gauges = {
            "queue_depth": ("Jobs that wait for a worker.", store.redis.zcard(layout.QUEUED)),
            "jobs_running": ("Jobs that a worker holds.", store.redis.zcard(layout.BEATS)),
            "workers": ("Workers heard from within a lease.", store.live_workers(settings.lease_s)),
            "open_streams": ("Event streams and waits on this API.", self.context.feeds.streams.total()),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"ucsdp_{name}", meaning, value)

        tally = {field.decode(): float(value) for field, value in store.redis.hgetall(layout.TALLY).items()}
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
