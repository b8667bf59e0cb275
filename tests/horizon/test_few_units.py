from pathlib import Path

import pytest

import ucsdp
from tests.horizon.forcing import solve
from ucsdp.horizon.settings import SETTINGS

DATA = Path(__file__).parents[1] / "data"


def test_one_unit_over_thousands_of_periods_is_handed_to_branch_and_bound():
    result = solve(ucsdp.load(DATA / "long_master.json"), SETTINGS, gap=1e-3)
    assert (result.outcome, result.proved_by) == ("optimal", "branch_and_bound")
    assert result.total_cost == pytest.approx(4_191_210, rel=1e-3)
    assert result.lower_bound <= 4_191_210 + 1e-3
