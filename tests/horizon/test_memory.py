import tracemalloc

import pytest

from tests.horizon.fleets import fleet
from tests.horizon.forcing import solve
from ucsdp.engine.memory import least_mb
from ucsdp.horizon.settings import SETTINGS
from ucsdp.model.errors import MemoryLimitError
from ucsdp.model.validation import as_instance, as_options
from ucsdp.runner.supervisor import run


def test_a_solve_beyond_the_cap_is_refused_before_anything_is_built(monkeypatch):
    steps = []
    with pytest.raises(MemoryLimitError, match=r"8,760 periods .* cap is 500 MB.*`ucsdp roll`"):
        run(as_instance(fleet(0, 8760, 100)), as_options({}), on_iteration=steps.append, memory_limit_mb=500)
    assert steps == []
    monkeypatch.setattr("ucsdp.engine.memory.memory_mb", lambda: 2.0)
    with pytest.raises(MemoryLimitError, match="this machine has 2 MB"):
        solve(fleet(0, 400, 20), SETTINGS)


def test_the_estimate_is_under_what_the_arrays_of_a_solve_alone_take():
    instance = as_instance(fleet(0, 520, 6, penalties={"unserved_per_mwh": 500, "surplus_per_mwh": 50}))
    solve(instance, SETTINGS, gap=0.5)  # what it imports doesn't count
    tracemalloc.start()
    try:
        solve(instance, SETTINGS, gap=0.5)
        peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
    assert peak_mb / 5 < least_mb(instance, by_windows=True) < peak_mb
