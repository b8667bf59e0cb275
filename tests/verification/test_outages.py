"""What the check remembers of a grid, against a power flow with each line removed."""

import numpy as np
import pytest

from tests.solver.grids import random_grid
from ucsdp.verification import kron, power_flow, single_outages
from ucsdp.verification.power_flow import PowerFlow


@pytest.mark.parametrize("seed", range(8))
def test_no_overload_is_missed_as_flows_and_limits_change(seed, monkeypatch):
    monkeypatch.setattr(power_flow, "REDUCED_FROM", 0 if seed else 100)
    monkeypatch.setattr(power_flow, "LINES_AT_ONCE", 5)
    monkeypatch.setattr(kron, "SMALL_CORE", 6)
    monkeypatch.setattr(kron, "LARGEST_CORE", 0 if seed == 1 else 100)
    monkeypatch.setattr(single_outages, "MOST_REMEMBERED", 10**6 if seed < 5 else 100)
    monkeypatch.setattr(single_outages, "NOTABLE", 0.02 if seed % 4 else 0.3)
    monkeypatch.setattr(single_outages, "ENTRIES_AT_ONCE", 100)
    instance, random = random_grid(seed), np.random.default_rng(seed)
    grid, lines = PowerFlow(instance), instance.lines
    rests = {
        n: PowerFlow(instance.model_copy(update={"lines": lines[:n] + lines[n + 1 :]}))
        for n in range(len(lines))
    }
    rests = {n: rest for n, rest in rests.items() if len(rest.references) == len(grid.references)}
    unlimited = random.random(len(lines)) < 0.2
    for size_mw, limit_mw, step in ((20, 80, 1), (200, 600, 1), (20, 20, 1), (20, 40, 2)):
        injection = random.normal(0, size_mw, (len(instance.buses), instance.periods))
        limit = limit_mw * random.uniform(0.5, 1.5, (len(lines), instance.periods))
        limit[unlimited] = np.inf
        lost = np.arange(0, len(lines), step)
        after = np.zeros((len(lines), *limit.shape))
        for n in rests.keys() & lost.tolist():
            after[n] = np.abs(np.insert(rests[n].flows_mw(injection), n, 0, axis=0))
        worst, cause = single_outages.worst_outages(grid, lost, grid.flows_mw(injection), limit)
        assert worst.any()
        assert worst == pytest.approx(after.max(axis=0) * (after.max(axis=0) > limit), abs=1e-6)
        assert np.take_along_axis(after, cause[None], 0)[0] * (worst > 0) == pytest.approx(worst, abs=1e-6)


def test_a_grid_is_kept_only_while_its_figures_stay_the_same():
    instance = random_grid(0)
    grid = PowerFlow.of(instance)
    assert PowerFlow.of(random_grid(0)) is grid
    for field, value in (
        ("reactance_pu", 0.5),
        ("tap_ratio", 1.1),
        ("phase_shift_deg", 7.0),
        ("to_bus", "33"),
    ):
        setattr(instance.lines[3], field, value)
        before, grid = grid, PowerFlow.of(instance)
        assert grid is not before
