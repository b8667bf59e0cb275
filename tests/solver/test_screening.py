"""The screen against a power flow of each grid with a line removed."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import ucsdp
from tests.solver.grids import random_grid
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.grid import factors, outages, screening
from ucsdp.grid.network import Network
from ucsdp.grid.screening import Screen
from ucsdp.model.instance import Contingency
from ucsdp.model.validation import as_instance
from ucsdp.verification.power_flow import PowerFlow

CASE = Path(__file__).parents[2] / "examples" / "cases" / "day" / "ieee118-24h-congested.json"


@pytest.mark.parametrize("kept", [outages.KEPT_ENTRIES, 500])
def test_no_violation_is_missed_whichever_factors_are_kept(kept, monkeypatch):
    monkeypatch.setattr(outages, "KEPT_ENTRIES", kept)
    instance = ucsdp.load(CASE)
    instance.contingencies = [Contingency(id=line.id, line=line.id) for line in instance.lines[::2]]
    network, lines = Network(instance), instance.lines
    screen, random = Screen(instance, network), np.random.default_rng(0)
    grids = {
        lost: PowerFlow(instance.model_copy(update={"lines": lines[:lost] + lines[lost + 1 :]}))
        for lost in screen.outages.tolist()
    }
    for size_mw in (30, 60, 200):  # the factors are chosen at the first, for all
        injection = random.normal(0, size_mw, (network.buses, instance.periods))
        injection -= injection.mean(axis=0)
        flow = network.flows(injection)
        excess = np.abs(flow) - screen.normal_mw
        for lost, grid in grids.items():
            after = np.insert(grid.flows_mw(injection), lost, 0.0, axis=0)
            excess = np.maximum(excess, np.abs(after) - screen.emergency_mw)
        found, seen = screen.beyond(flow, 0.0), np.zeros(flow.shape)
        seen[found.line, found.period] = found.flow_mw - found.limit_mw
        assert (found.outage >= 0).any()
        assert seen == pytest.approx(np.maximum(excess, 0), abs=1e-6)


def by_levels(monkeypatch):
    for name, value in (("LEAST_ROWS", 0), ("DENSE_ROWS", 5), ("ROWS_PER_LEVEL", 0)):
        monkeypatch.setattr(factors, name, value)


@pytest.mark.parametrize("seed", range(8))
def test_random_grids_against_brute_force_on_any_threads(seed, monkeypatch):
    if seed % 2 == 0:
        by_levels(monkeypatch)
    monkeypatch.setattr(outages, "KEPT_ENTRIES", [10**6, 150, 1][seed % 3])
    monkeypatch.setattr(outages, "AT_ONCE", 7)
    monkeypatch.setattr(screening, "LINES_AT_ONCE", 12)
    monkeypatch.setattr(screening, "CHUNK_ENTRIES", 60)
    instance, random = random_grid(seed), np.random.default_rng(seed)
    network, lines = Network(instance), instance.lines
    alone, shared = (Screen(instance, network, threads) for threads in (1, 3))
    grids = {
        lost: PowerFlow(instance.model_copy(update={"lines": lines[:lost] + lines[lost + 1 :]}))
        for lost in alone.outages.tolist()
    }
    for size_mw, loading in ((18, 1.0), (25, 0.8), (300, 1.0)):
        injection = random.normal(0, size_mw, (network.buses, instance.periods))
        flow = network.flows(injection)
        allowance = random.uniform(0, 10, flow.shape) * (random.random(flow.shape) < 0.3)
        cases = {-1: (np.abs(PowerFlow(instance).flows_mw(injection)), alone.normal_mw)}
        for lost, grid in grids.items():
            cases[lost] = (np.abs(np.insert(grid.flows_mw(injection), lost, 0, axis=0)), alone.emergency_mw)
        excess = {
            lost: np.where(after > loading * limit + allowance, after - limit, -np.inf)
            for lost, (after, limit) in cases.items()
        }
        found, seen = alone.beyond(flow, allowance, loading), np.full(flow.shape, -np.inf)
        seen[found.line, found.period] = found.flow_mw - found.limit_mw
        assert 0 < len(found) == np.isfinite(seen).sum()
        assert seen == pytest.approx(np.max(list(excess.values()), axis=0), abs=1e-6)
        keys = zip(found.outage, found.line, found.period, strict=True)
        named = [excess[lost][line, period] for lost, line, period in keys]
        assert named == pytest.approx(sorted(seen[np.isfinite(seen)], reverse=True), abs=1e-6)
        again = shared.beyond(flow, allowance, loading)
        assert all(np.array_equal(part, vars(again)[name]) for name, part in vars(found).items())

        every = sum(alone.cases_beyond(flow, allowance, loading), found)
        listed = set(zip(every.outage.tolist(), every.line.tolist(), every.period.tolist(), strict=True))
        for lost, own in excess.items():
            moved = np.isfinite(own) & ((np.abs(cases[lost][0] - cases[-1][0]) > 1e-6) | (lost < 0))
            assert {(lost, *cell) for cell in np.argwhere(moved).tolist()} <= listed


@pytest.mark.parametrize("seed", range(3))
def test_levels_solve_what_superlu_does_even_after_pivoting(seed, monkeypatch):
    by_levels(monkeypatch)
    random = np.random.default_rng(seed)
    half = sparse.random_array((60, 60), density=0.05, rng=random)
    matrix = (half + half.T + sparse.diags_array(random.choice([1e-3, -2.0, 3.0], 60))).tocsc()
    right = sparse.random_array((60, 5), density=0.2, rng=random)
    for given in (right, right.toarray()):
        assert matrix @ factors.Factors(matrix).solve(given) == pytest.approx(right.toarray(), abs=1e-8)


def test_levels_keep_the_outage_factors_of_a_stiff_line(monkeypatch):
    instance = random_grid(0)
    for line in instance.lines[-12:]:
        line.reactance_pu = 1e-7
    lost = Screen(instance, Network(instance)).outages
    expected = Network(instance).outage_factors(lost)[0]
    by_levels(monkeypatch)
    monkeypatch.setattr(factors, "DENSE_ROWS", 25)
    assert Network(instance).outage_factors(lost)[0] == pytest.approx(expected, abs=1e-8)


def test_of_lines_in_series_only_the_tightest_gets_a_row_until_the_others_have_waited(monkeypatch):
    monkeypatch.setattr("ucsdp.formulation.lines.LONG_ROWS", 0)
    lines = [
        {"id": n, "from_bus": n, "to_bus": n + 1, "reactance_pu": 0.1, "limit_mw": limit}
        for n, limit in enumerate([60, 50, 30, 70, 80, 90])
    ]
    buses = [{"id": n, "demand_mw": 100 * (n == 6)} for n in range(7)]
    units = [{"id": f"g{bus}", "bus": bus, "p_max_mw": 100, "cost": {"linear": 1 + bus}} for bus in (0, 6)]
    instance = as_instance({"periods": 1, "buses": buses, "lines": lines, "generators": units})
    formulation = Formulation(read_case(instance))
    point = np.zeros(formulation.model.columns)
    point[formulation.above[0]] = 100
    assert formulation.lines.separate(point) == (6, 1)
    assert formulation.lines.active.line.tolist() == [2]
    assert [formulation.lines.separate(point) for _ in range(3)] == [(5, 1), (4, 4), (0, 0)]
