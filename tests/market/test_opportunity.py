"""Lost opportunity against the oracle."""

import pytest

from tests.oracle.instances import random_instance
from tests.oracle.opportunity import lost_opportunities
from tests.solver.running import solve
from ucsdp.market.opportunity import with_lost_opportunity
from ucsdp.model.validation import as_instance


def test_lost_opportunity_is_the_best_profit_less_the_actual_one():
    losses = 0
    for seed in range(25):
        instance = random_instance(seed)
        if (result := solve(instance, lost_opportunity=True)).has_schedule:
            for name, lost, expected in lost_opportunities(instance, result):
                assert lost == pytest.approx(expected, abs=2e-3), (seed, name)
                losses += lost > 1
    assert losses > 10


def test_it_is_left_out_unless_asked_for_and_reached_in_time():
    instance = as_instance(random_instance(0))
    result = solve(instance)
    assert {account.lost_opportunity for account in result.settlement.participants.values()} == {None}
    assert with_lost_opportunity(instance, result, 0) == result.settlement
