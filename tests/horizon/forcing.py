"""Sending a short instance down the path of a long horizon."""

import time

from ucsdp.engine import sequence
from ucsdp.engine.job import Job
from ucsdp.horizon.settings import Settings
from ucsdp.model.validation import as_instance, as_options

# A day is one period.
TINY = Settings(
    day_periods=(1, 1),
    least_days=1,
    dispatch_days=1,
    search_days=(1, 1),
    price_days=1,
    margin_days=(1, 1),
    rolling_days=1,
    first_passes=3,
    passes=6,
    open_statuses=1,
)


def solve(instance, settings, send=lambda _: None, start=None, resume=None, **options):
    options, now = as_options({"threads": 1} | options), time.monotonic()
    job = Job(as_instance(instance), options, now, now + options.time_limit_s, start, resume)
    return sequence.solve(job, send, settings)
