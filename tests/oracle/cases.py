"""The reference cases, and the oracle's answers kept for reuse between tests."""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.oracle.enumeration import optimum
from tests.oracle.instances import random_instance

ROOT = Path(__file__).parents[2]


def reference_cases(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())["cases"]


def ucjl_file(name):
    path = ROOT.parent / "shared" / "cases" / "ucjl" / f"{name}.json.gz"
    if not path.exists():
        pytest.skip("the files of UnitCommitment.jl are not beside the checkout")
    return path


@cache
def solved(seed):
    """A random instance and its optimal schedule, or None for that. Copy either before changing it."""
    instance = random_instance(seed)
    return instance, optimum(instance)
