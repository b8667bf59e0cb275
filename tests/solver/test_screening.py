"""The screen against a power flow of each grid with a line removed."""

from pathlib import Path

import numpy as np
import pytest

import ucsdp
from ucsdp.grid import outages
from ucsdp.grid.network import Network
from ucsdp.grid.screening import Screen
from ucsdp.model.instance import Contingency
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
