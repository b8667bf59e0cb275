"""The path of a long horizon, forced on tiny cases and held against enumeration."""

from dataclasses import replace

import pytest

from tests.fuzz.seeds import each_seed
from tests.fuzz.test_elements import KINDS, case
from tests.horizon.forcing import TINY, solve
from tests.oracle.agreement import GAP, cost_faults, has_modes, price_faults
from tests.oracle.cases import solved
from ucsdp.engine.pulse import LimitedProgress
from ucsdp.progress import Progress


@pytest.fixture
def claimed(monkeypatch):
    """Every bound on the whole as it was found. Those of a window's own solve say nothing of it."""
    bounds, real = [], Progress.raise_bound

    def recording(self, bound, by_relaxation):
        if not isinstance(self, LimitedProgress):
            bounds.append(bound)
        real(self, bound, by_relaxation)

    monkeypatch.setattr(Progress, "raise_bound", recording)
    return bounds


def settings_for(seed):
    """Small and large fleets take different ways, and so do those with few units."""
    few_units, small_fleet = [(0, 99), (0, 0), (99, 99)][seed % 3]
    return replace(TINY, few_units=few_units, small_fleet=small_fleet, search_days=(1 + seed % 2,) * 2)


def check(instance, best, result, bounds):
    assert list(cost_faults(instance, best, result)) == []
    if best:
        assert max(bounds) <= best["total_cost"] + 1e-5 + GAP * abs(best["total_cost"])


@each_seed(share=0.05, few=len(KINDS))
def test_windows_find_the_optimum_and_its_prices_with_every_element(seed, claimed):
    instance, best = case(seed)
    result = solve(instance, settings_for(seed // len(KINDS) + seed % len(KINDS)), gap=GAP)
    check(instance, best, result, claimed)
    assert not best or has_modes(instance) or list(price_faults(instance, result)) == []


@each_seed(share=0.05, few=3)
def test_windows_find_the_optimum_with_every_rule_of_a_unit(seed, claimed):
    instance, best = solved(seed)
    check(instance, best, solve(instance, settings_for(seed), gap=GAP), claimed)
