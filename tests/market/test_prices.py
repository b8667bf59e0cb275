"""Prices against published values, finite differences and the money that must add up."""

from functools import cache

import pytest

import ucsdp
from tests.oracle.agreement import MODE_FIELDS, extended_price_faults, price_faults
from tests.oracle.cases import ucjl_file
from tests.oracle.instances import random_fleet, random_instance
from tests.oracle.program import at
from tests.solver.running import solve


@pytest.mark.parametrize(
    ("case", "lmp"), [(1, [50, 50]), (2, [50, 60]), (3, [50, 70, 100]), (4, [50, 70, 90])]
)
def test_the_published_locational_prices(case, lmp):
    result = solve(ucsdp.load(ucjl_file(f"lmp_simple_test_{case}")))
    assert [price for (price,) in result.prices.lmp.values()] == pytest.approx(lmp)


def test_the_extended_price_is_the_convex_hull_price():
    prices = solve(ucsdp.load(ucjl_file("aelmp_simple"))).prices
    assert list(prices.lmp.values()) == [pytest.approx([241])]
    assert list(prices.extended.values()) == [pytest.approx([41_360 / 180])]


@cache
def cleared(seed):
    """The first feasible instance from this seed on, with its result."""
    instance = random_instance(seed)
    for store in instance.get("storage", []):  # a store's modes are fixed too, which the oracle can't do
        for field in MODE_FIELDS:
            store.pop(field, None)
    result = solve(instance, lost_opportunity=True)
    return (instance, result) if result.has_schedule else cleared(seed + 1000)


@pytest.mark.parametrize("seed", range(25))
def test_each_price_lies_between_the_finite_differences_of_cost(seed):
    assert list(price_faults(*cleared(seed))) == []


@pytest.mark.parametrize("seed", range(25))
def test_the_extended_prices_leave_no_more_to_gain_than_the_gap_at_order_zero(seed):
    assert list(extended_price_faults(*cleared(seed))) == []


@pytest.mark.parametrize("seed", range(25))
def test_the_accounts_add_up(seed):
    _, result = cleared(seed)
    accounts, totals = result.settlement.participants, result.settlement.totals
    bids = sum(accounts[bid].revenue for bid in result.cleared_mw)
    paid_out = sum(account.revenue for account in accounts.values()) - bids
    assert paid_out == pytest.approx(totals.supplier_revenue + totals.reserve_payment, abs=1e-6)
    assert totals.uplift == pytest.approx(
        sum(max(a.cost - a.revenue, 0) for a in accounts.values()), abs=1e-4
    )
    if not (result.unserved_mw or result.surplus_mw or result.overload_mw or result.reserve_shortfall_mw):
        assert sum(account.cost for account in accounts.values()) == pytest.approx(result.total_cost)


def test_congestion_rent_is_the_shadow_prices_times_the_limits():
    congested = secured = 0
    for seed in range(100):
        instance = random_instance(seed, (3, 2))
        if len(instance["lines"]) < 2:
            continue
        # Dear supply at every bus stands in for the slack, so that most instances have a schedule.
        instance.pop("penalties", None)
        instance["renewables"] = [
            {"id": bus["id"], "bus": bus["id"], "p_max_mw": 200, "cost_per_mwh": 90 + 7 * row}
            for row, bus in enumerate(instance["buses"])
        ]
        for line in instance["lines"]:  # one limit a line, so that its summed price has one to multiply
            for field in ("phase_shift_deg", "overload_per_mwh", "emergency_limit_mw"):
                line.pop(field, None)
        result = solve(instance)
        if not result.has_schedule:
            continue
        priced = [
            (abs(price), at(line, "limit_mw", t), abs(result.flow_mw[line["id"]][t]))
            for line in instance["lines"]
            for t, price in enumerate(result.prices.lines[line["id"]])
            if abs(price) > 1e-9
        ]
        rent = instance.get("period_minutes", 60) / 60 * sum(price * limit for price, limit, _ in priced)
        totals = result.settlement.totals
        assert totals.load_payment - totals.supplier_revenue == pytest.approx(rent, abs=1e-3), seed
        assert totals.congestion_rent == pytest.approx(rent, abs=1e-3)
        congested += bool(priced)
        secured += any(flow < limit - 0.01 for _, limit, flow in priced)
    assert congested >= 5
    assert secured >= 1


def test_a_settlement_worked_by_hand():
    instance = {
        "periods": 1,
        "period_minutes": 30,
        "buses": [{"id": "a"}, {"id": "b", "demand_mw": 90}],
        "lines": [{"id": "tie", "from_bus": "b", "to_bus": "a", "reactance_pu": 0.1, "limit_mw": 60}],
        "generators": [
            {"id": "far", "bus": "a", "p_max_mw": 200, "cost": {"linear": 20}},
            {"id": "near", "bus": "b", "p_max_mw": 200, "cost": {"linear": 50}, "startup_cost": 100},
        ],
        "demand_bids": [{"id": "mill", "bus": "b", "p_max_mw": 10, "price_per_mwh": 80}],
        "reserves": [
            {
                "id": "spin",
                "requirement_mw": 10,
                "generators": ["far"],
                "offers": {"far": {"price_per_mwh": 4}},
            }
        ],
    }
    result = solve(instance)
    assert result.prices.lines == {"tie": pytest.approx([-30])}
    assert result.prices.congestion == {"a": pytest.approx([-30]), "b": pytest.approx([0])}
    accounts = {name: (a.revenue, a.cost, a.make_whole) for name, a in result.settlement.participants.items()}
    expected = {"far": (620, 620, 0), "near": (1000, 1100, 100), "mill": (-250, -400, 0)}
    assert accounts == {name: pytest.approx(money) for name, money in expected.items()}
    assert result.settlement.totals.model_dump() == pytest.approx(
        {
            "load_payment": 2500,
            "supplier_revenue": 1600,
            "congestion_rent": 900,
            "reserve_payment": 20,
            "uplift": 100,
        }
    )


def test_a_line_that_binds_both_ways_is_priced_at_the_sum():
    instance = random_fleet(30468)
    assert list(price_faults(instance, solve(instance))) == []


def test_a_kink_behind_a_full_line_is_priced_at_one_more_mwh():
    curve = {"points": [[0, 0], [40, 1800], [80, 4000]]}
    instance = {
        "periods": 1,
        "buses": [{"id": "north"}, {"id": "south", "demand_mw": 140}],
        "lines": [
            {"id": "tie", "from_bus": "north", "to_bus": "south", "reactance_pu": 0.1, "limit_mw": 100}
        ],
        "generators": [
            {"id": "coal", "bus": "north", "p_max_mw": 150, "cost": {"linear": 20}},
            {"id": "gas", "bus": "south", "p_max_mw": 80, "cost": curve},
        ],
    }
    assert solve(instance).prices.lmp == {"north": pytest.approx([20]), "south": pytest.approx([55])}
