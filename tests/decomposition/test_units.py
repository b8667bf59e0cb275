"""A unit's dynamic program against enumeration and against an integer program, on random units."""

import math

import numpy as np
import pytest

from tests.decomposition.price_takers import PriceTaker
from tests.solver.running import solve
from ucsdp.decomposition import kernel, plans
from ucsdp.formulation.model import Kind
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.model.validation import as_instance


@pytest.mark.parametrize("seed", range(60))
def test_least_costs_are_those_of_enumeration(seed):
    PriceTaker(seed, 4).assert_agrees_with_enumeration(kernel.load())


@pytest.mark.parametrize("seed", range(40))
def test_interpreted_and_compiled_code_give_the_same_figures(seed):
    unit = PriceTaker(seed, 24 if seed % 4 else 4)
    (slow, earnings, first), (fast, _, second) = unit.ask(plans.solve), unit.ask(kernel.load())
    assert first.net_cost == second.net_cost and np.array_equal(first.plans, second.plans)
    if first.net_cost < math.inf:
        assert np.array_equal(slow.forced(earnings), fast.forced(earnings))


@pytest.mark.parametrize("seed", range(30))
def test_a_long_horizon_agrees_with_the_integer_program(seed):
    unit = PriceTaker(seed, 18)
    programs, earnings, response = unit.ask(kernel.load())
    result = solve(unit.instance, gap=0, max_order=0)
    if result.outcome == "infeasible":
        assert response.net_cost[0] == math.inf
        return
    unit.assert_is_least(response.net_cost[0] + unit.market, result.total_cost, rel=2e-7)
    unit.assert_is_a_schedule(programs, earnings, response)


@pytest.mark.parametrize("seed", range(30))
def test_a_forced_status_costs_the_same_by_mask_as_by_the_backward_pass(seed):
    PriceTaker(seed, 30 + seed).assert_masks_agree_with_forcing(kernel.load())


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_a_table_that_is_too_short_grows(seed, monkeypatch):
    unit = PriceTaker(seed, 24)
    roomy, earnings, expected = unit.ask(kernel.load())
    monkeypatch.setattr(plans, "ROWS", 4)
    cramped, _, found = unit.ask(plans.solve)
    assert found.net_cost == expected.net_cost and np.array_equal(found.plans, expected.plans)
    assert found.net_cost == math.inf or np.array_equal(cramped.forced(earnings), roomy.forced(earnings))


REGULATION = {"id": "regulation", "response_minutes": 5, "counts_toward": ["spinning"]}
SPINNING = {"id": "spinning", "response_minutes": 10}
OPERATING = {"id": "operating", "offers": {"slow": {"offline_max_mw": 40}}}


@pytest.mark.parametrize(
    ("products", "side_rows"),
    [
        (
            [
                REGULATION,
                SPINNING | {"counts_toward": ["operating"]},
                OPERATING,
                {"id": "d", "direction": "down"},
            ],
            0,
        ),
        # A cap on all that counts within the ramp, and on more, still nests with the ramp.
        ([REGULATION, SPINNING | {"within_ramp": False}], 0),
        ([REGULATION, SPINNING | {"within_ramp": False}, OPERATING], 2),
        ([REGULATION | {"counts_toward": ["spinning", "ramp"]}, SPINNING, SPINNING | {"id": "ramp"}], 3),
    ],
)
def test_only_a_cap_that_crosses_another_limit_is_a_side_row(products, side_rows):
    unit = {"bus": "b", "p_max_mw": 100, "cost": {"linear": 10}, "initial": {"on": True}}
    instance = {
        "periods": 3,
        "buses": [{"id": "b", "demand_mw": 50}],
        "generators": [unit | {"id": "slow", "ramp_up_mw": 30, "ramp_down_mw": 30}, unit | {"id": "fast"}],
        "reserves": [product | {"requirement_mw": 5} for product in products],
    }
    model = Formulation(read_case(as_instance(instance))).model
    assert (model.kind == Kind.SIDE).sum() == side_rows
    assert set(model.kind[model.row_unit() < 0]) <= {Kind.SYSTEM, Kind.SIDE}
