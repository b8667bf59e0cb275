"""The engine in this process, so that a test can change its thresholds."""

import json
import time
from pathlib import Path

import ucsdp
from ucsdp.model.validation import as_instance, as_options
from ucsdp.runner.engine import Engine
from ucsdp.runner.job import Job

CASES = Path(__file__).parents[2] / "examples" / "cases"


def solve(instance, **options):
    options, now = as_options({"threads": 1} | options), time.monotonic()
    return Engine(Job(as_instance(instance), options, now, now + options.time_limit_s), lambda _: None).run()


def day(name):
    return ucsdp.load(CASES / "day" / f"{name}.json")


def expected(folder):
    return json.loads((CASES / folder / "expected.json").read_text())
