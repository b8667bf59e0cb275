"""The engine in this process, so that a test can change its thresholds."""

import json
import time
from pathlib import Path

import ucsdp
from ucsdp.decomposition.settings import SETTINGS
from ucsdp.engine import sequence
from ucsdp.engine.job import Job
from ucsdp.model.validation import as_instance, as_options

CASES = Path(__file__).parents[2] / "examples" / "cases"


def solve(instance, start=None, fleet=SETTINGS, **options):
    options, now = as_options({"threads": 1} | options), time.monotonic()
    job = Job(as_instance(instance), options, now, now + options.time_limit_s, start)
    return sequence.solve(job, lambda _: None, fleet=fleet)


def day(name):
    return ucsdp.load(CASES / "day" / f"{name}.json")


def expected(folder):
    return json.loads((CASES / folder / "expected.json").read_text())
