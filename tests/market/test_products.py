"""The optional elements on cases small enough to work out by hand."""

import numpy as np
import pytest

from tests.solver.running import solve
from ucsdp.formulation.modes import modes_of
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.market.rolling import roll
from ucsdp.market.tables import to_csv
from ucsdp.model.validation import as_instance, as_options
from ucsdp.search.dispatch import Commitment, dispatch
from ucsdp.search.merging import equal_groups


def town(demand, **more):
    units = [
        {"id": name, "bus": "a", "p_max_mw": 100, "cost": {"linear": price}}
        for name, price in (("coal", 20), ("gas", 50))
    ]
    return {"periods": len(demand), "buses": [{"id": "a", "demand_mw": demand}], "generators": units} | more


CAPPED = town([60, 60], budgets=[{"id": "co2", "usage": {"coal": 1, "gas": 0.4}, "max": 90}])
BENT = town([30, 90])
BENT["generators"][0]["cost"] = {"points": [[0, 0], [40, 2400], [100, 3000]]}


def test_a_cap_on_emissions_has_the_price_of_switching_fuel():
    result = solve(CAPPED)
    assert result.total_cost == pytest.approx(70 * 20 + 50 * 50)
    assert result.prices.budgets["co2"] == pytest.approx([30 / 0.6] * 2)
    assert result.prices.lmp["a"] == pytest.approx([70, 70])
    header, *rows = to_csv(result, "schedule").split()
    assert header.endswith(",amount") and {row.count(",") for row in rows} == {header.count(",")}
    assert sum(float(row.split(",")[-1]) for row in rows if ",budget," in row) == pytest.approx(90)
    assert "co2,budget,2,50,," in to_csv(result, "prices")


def test_a_rolled_budget_is_spread_over_the_windows():
    result = roll(as_instance(CAPPED), as_options(None), 1, 1, lambda part, *_: solve(part))
    assert result.budget_use["co2"] == pytest.approx([45, 45])


def test_a_better_reserve_earns_the_prices_of_all_that_it_counts_toward():
    offers = {"coal": {"price_per_mwh": 7}}
    spin = {
        "id": "spin",
        "requirement_mw": 10,
        "generators": ["coal"],
        "offers": offers,
        "counts_toward": ["all"],
    }
    offline = {"gas": {"max_mw": 0, "offline_max_mw": 40, "price_per_mwh": 2}}
    result = solve(
        town(
            [50],
            reserves=[spin, {"id": "all", "demand_share": 0.5, "generators": ["gas"], "offers": offline}],
        )
    )
    assert result.reserve_mw == {"spin": {"coal": [10]}, "all": {"gas": [15]}}
    assert result.prices.reserve == {"spin": [7], "all": [2]}
    assert result.settlement.totals.reserve_payment == pytest.approx(100)


def test_a_bid_on_the_spread_clears_while_the_spread_is_under_it():
    instance = town(
        [0], links=[{"id": "utc", "from_bus": "b", "to_bus": "a", "p_max_mw": 80, "cost_per_mwh": -40}]
    )
    instance["buses"].append({"id": "b", "demand_mw": 10})
    instance["buses"][0]["demand_mw"] = 90
    instance["generators"][1]["bus"] = "b"
    instance["lines"] = [{"id": "ab", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 30}]
    result = solve(instance)
    assert (result.links["utc"].from_mw, result.prices.lmp) == ([80], {"a": [20], "b": [50]})
    account = result.settlement.participants["utc"]
    assert (account.revenue, account.cost) == pytest.approx((-30 * 80, -40 * 80))


def test_a_priced_contingency_whose_limit_is_just_reached():
    instance = town([0], contingencies=[{"id": "c", "line": "one", "overload_per_mwh": 9}])
    instance["buses"].append({"id": "b", "demand_mw": 50})
    line = {"from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 50}
    result = solve(instance | {"lines": [line | {"id": "one"}, line | {"id": "two"}]})
    assert (result.contingency_overload_mw, result.prices.lmp) == ({}, {"a": [20], "b": [29]})


def test_a_schedule_is_resumed_on_the_stretches_of_its_curves():
    instance, result = as_instance(BENT), solve(BENT)
    assert result.total_cost == pytest.approx(30 * 50 + 2900)
    on = np.array(list(result.commitment.values()), dtype=float)
    again = dispatch(Formulation(read_case(instance)), Commitment(on, modes_of(instance, result)))
    assert again.cost == pytest.approx(result.total_cost)


@pytest.mark.parametrize("instance", [CAPPED, BENT])
def test_a_relaxation_of_the_paper_stays_valid(instance):
    best, result = solve(instance), solve(instance, method="sdp")
    assert result.total_cost == pytest.approx(best.total_cost)
    assert result.relaxation.bound <= best.total_cost + 1e-6


def test_equal_units_merge_only_where_a_budget_treats_them_alike():
    units = [{"id": n, "bus": "a", "p_max_mw": 50} for n in range(5)]
    instance = town([60], generators=units, budgets=[{"id": "q", "usage": {1: 1, 2: 1, 3: 2}, "max": 9}])
    assert equal_groups(read_case(as_instance(instance))).tolist() == [0, 1, 1, 2, 0]
