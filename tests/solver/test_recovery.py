"""The searches near the best schedule."""

import numpy as np
import pytest

from tests.solver.running import day, expected, solve
from ucsdp.engine import sequence
from ucsdp.search import polish, recovery
from ucsdp.search.box import Box


@pytest.mark.parametrize("periods", [1, 5, 24, 25, 48, 168])
def test_the_windows_cover_the_horizon_and_overlap(periods):
    spans = np.array(list(recovery.windows(periods)))
    assert spans.any(axis=0).all()
    assert spans.sum(axis=1).max() <= recovery.WINDOW
    assert ((spans[1:] & spans[:-1]).sum(axis=1) >= recovery.OVERLAP).all()


def test_a_loosened_box_lets_each_switch_move_by_a_period():
    box = Box.around(np.array([[0, 0, 0, 1, 1, 1, 0.4, 0, 0]])).loosened()
    assert box.lower.tolist() == [[0, 0, 0, 0, 1, 0, 0, 0, 0]]
    assert box.upper.tolist() == [[0, 0, 1, 1, 1, 1, 1, 1, 0]]


def test_windows_of_time_improve_a_first_schedule(monkeypatch):
    monkeypatch.setattr(sequence, "search_tree", lambda *_: None)
    monkeypatch.setattr(sequence, "_branch", lambda *_, **__: False)
    monkeypatch.setattr(polish, "SMALL", 0)
    monkeypatch.setattr(recovery, "WINDOW", 12)
    result = solve(day("ieee118-24h-congested"), max_order=0)
    first = next(step.upper_bound for step in result.iterations if step.upper_bound)
    best = expected("day")["ieee118-24h-congested.json"]["best"]
    assert result.total_cost < best * (1 + 1e-4) < first
