"""All that isn't the grid works as under DC. On a tree of lossless lines, the two have the same optimum."""

import pytest

from tests.ac.support import solve, two_towns
from tests.fuzz.seeds import each_seed
from tests.oracle.elements import with_elements
from tests.solver import running
from ucsdp.ac import problem


def on_a_lossless_tree(instance):
    first, *others = instance["buses"]
    instance["lines"] = [
        {"id": f"to-{bus['id']}", "from_bus": first["id"], "to_bus": bus["id"], "reactance_pu": 0.01}
        for bus in others
    ]
    instance["renewables"] = [
        *instance.get("renewables", []),
        {"id": "support", "bus": first["id"], "p_max_mw": 0, "q_min_mvar": -500, "q_max_mvar": 500},
    ]
    for bus in instance["buses"]:
        bus.pop("shunt_mw", None)
    for interface in instance.get("interfaces", []):
        weights = list(interface.get("lines", {}).values())
        interface["lines"] = dict(zip((line["id"] for line in instance["lines"]), weights, strict=False))
    instance["interfaces"] = [
        own
        for own in instance.get("interfaces", [])
        if own["lines"] or own.get("links") or own.get("outputs")
    ]
    return instance | {"contingencies": [], "copper_plate": None}


@pytest.mark.parametrize("as_large", [False, True])
@each_seed(0.2, few=10, also=(114, 135, 164, 489))
def test_every_element_costs_what_it_does_under_dc(monkeypatch, seed, as_large):
    if as_large:
        monkeypatch.setattr(problem, "LARGE", 0)
    instance = on_a_lossless_tree(with_elements("all", seed))
    plain, result = running.solve(instance, gap=0), solve(instance, threads=1 + as_large)
    assert result.has_schedule == plain.has_schedule
    if not plain.has_schedule:
        assert result.outcome == "infeasible"
        assert result.diagnosis
        return
    slack = 1e-6 * max(abs(plain.total_cost), 100)
    assert result.lower_bound <= plain.total_cost + slack
    assert result.total_cost == pytest.approx(plain.total_cost, rel=2e-4, abs=slack)
    assert result.gap < 1e-3


def test_a_dispatch_with_no_room_to_spare_is_optimal_and_priced():
    """In period 1 the cheap unit just covers the demand, and the other runs only for its reserve."""
    instance = {
        "periods": 3,
        "period_minutes": 30,
        "buses": [{"id": "b0", "demand_mw": [50, 40, 50]}, {"id": "b1", "demand_mw": [40, 40, 30]}],
        "generators": [
            {
                "id": "cheap",
                "bus": "b1",
                "p_max_mw": 90,
                "cost": {"fixed": 465, "linear": 37, "quadratic": 0.022},
                "initial": {"on": True, "power_mw": 40},
                "ramp_down_mw": 20,
            },
            {
                "id": "dear",
                "bus": "b0",
                "p_max_mw": 1e7,
                "cost": {"fixed": 341, "linear": 1e6, "quadratic": 0.01},
            },
        ],
        "reserves": [{"id": "spin", "requirement_mw": [20, 10, 10], "shortfall_per_mwh": 90}],
        "renewables": [{"id": "wind", "bus": "b1", "p_max_mw": [0, 20, 20]}],
    }
    result = solve(on_a_lossless_tree(instance))
    assert (result.outcome, result.total_cost) == ("optimal", pytest.approx(5120.6, rel=1e-4))
    assert result.prices.lmp["b0"][2] == pytest.approx(37 + 2 * 0.022 * 60, abs=0.05)


def test_a_demand_just_under_every_minimum_is_proved_infeasible():
    instance = {
        "periods": 3,
        "buses": [{"id": "b", "demand_mw": [19.999949, 9.999949, 90.000051]}],
        "generators": [
            {
                "id": "g0",
                "bus": "b",
                "p_min_mw": 10,
                "p_max_mw": 50,
                "cost": {"linear": 32},
                "ramp_down_mw": 30,
            },
            {"id": "g1", "bus": "b", "p_min_mw": 10, "p_max_mw": 80, "cost": {"fixed": 310, "linear": 25}},
        ],
    }
    assert solve(on_a_lossless_tree(instance)).outcome == "infeasible"


def test_a_unit_runs_for_its_reactive_power_alone():
    assert running.solve(two_towns()).commitment["near"] == [0]
    result = solve(two_towns())
    assert (result.outcome, result.commitment["near"], result.dispatch_mw["near"]) == ("optimal", [1], [0])
    assert result.reactive_mvar["near"][0] > 20
    assert result.dispatch_mw["far"][0] == pytest.approx(100 + result.losses_mw[0])


def test_losses_can_absorb_a_minimum_output_above_the_demand():
    instance = two_towns()
    instance["generators"][0] |= {"p_min_mw": 102, "status": True}
    assert running.solve(instance).outcome == "infeasible"
    assert solve(instance).losses_mw[0] >= 2 - 1e-6


def test_a_unit_without_a_maximum_covers_losses_far_above_the_demand():
    instance = two_towns()
    instance["buses"][1] |= {"demand_mw": 0.01, "demand_mvar": 40}
    instance["lines"][0] |= {"resistance_pu": 0.1, "reactance_pu": 0.01}
    instance["generators"] = [instance["generators"][0] | {"p_max_mw": 1e9}]
    assert solve(instance).dispatch_mw["far"][0] > 1.2


def test_unserved_demand_keeps_its_power_factor():
    instance = two_towns(penalties={"unserved_per_mwh": 1000})
    instance["generators"][1]["status"] = False
    result = solve(instance)
    shed = result.unserved_mw["town"][0]
    assert 1 < shed < 50
    assert result.voltage_pu["town"][0] == pytest.approx(0.95)
    assert result.prices.lmp["town"][0] <= 1000
    series_mvar = 10 * result.losses_mw[0]  # the line's x / r
    assert result.reactive_mvar["far"][0] == pytest.approx((100 - shed) / 2 + series_mvar, abs=1e-3)


@pytest.mark.parametrize("price", [None, 5])
def test_a_limit_is_in_mva_and_a_penalty_may_pass_it(price):
    instance = two_towns()
    instance["lines"][0] |= {"limit_mw": 80, "overload_per_mwh": price}
    result = solve(instance)
    assert result.outcome == "optimal"
    assert result.flow_mva["l"][0] == pytest.approx(80 + result.overload_mw.get("l", [0])[0], abs=1e-4)
    assert bool(result.overload_mw) == (price is not None)
    if price:
        assert result.prices.lines["l"][0] == pytest.approx(price, abs=1e-4)
        assert any("over its limit" in note.message for note in result.warnings)


def test_an_angle_limit_holds_and_enters_the_bound():
    instance = two_towns()
    instance["lines"][0] |= {"angle_min_deg": -2, "angle_max_deg": 8}
    result = solve(instance)
    assert (result.outcome, result.angle_deg["town"][0]) == ("optimal", pytest.approx(-8))


def test_shunts_may_change_from_period_to_period():
    instance = two_towns(2)
    instance["buses"][1] |= {"shunt_mvar": [60, 0], "shunt_mw": [2, 1]}
    result = solve(instance)
    assert (result.outcome, result.commitment["near"]) == ("optimal", [0, 1])


def test_each_island_has_its_own_reference_and_balance():
    instance = two_towns()
    instance["buses"].append({"id": "isle", "demand_mw": 5, "demand_mvar": 2})
    instance["generators"].append({"id": "diesel", "bus": "isle", "p_max_mw": 10, "cost": {"linear": 99}})
    result = solve(instance)
    assert (result.angle_deg["isle"], result.reactive_mvar["diesel"][0]) == ([0], pytest.approx(2))
    assert result.prices.lmp["isle"][0] == pytest.approx(99)


def test_the_load_factor_scales_both_demands():
    halved = two_towns()
    halved["buses"][1] |= {"demand_mw": 50, "demand_mvar": 25}
    assert solve(two_towns(), load_factor=0.5).total_cost == pytest.approx(solve(halved).total_cost)


def test_a_start_is_the_first_schedule_or_gives_a_warning():
    assert solve(two_towns(), {"far": [1], "near": [1]}).iterations[0].phase == "recovery"
    result = solve(two_towns(), {"far": [1], "near": [0]})
    assert result.outcome == "optimal"
    assert any("the start is not used" in note.message for note in result.warnings)


def test_prices_split_into_losses_and_limits_and_the_surplus_adds_up():
    instance = two_towns()
    instance["generators"][1] |= {"q_max_mvar": 200}
    result = solve(instance, lost_opportunity=True)
    prices, totals = result.prices, result.settlement.totals
    instance["buses"][1]["demand_mw"] += 0.01
    assert prices.lmp["town"][0] == pytest.approx(
        (solve(instance).total_cost - result.total_cost) / 0.01, rel=1e-4
    )
    assert prices.lmp["town"][0] > 10.3
    # With no line or reactive limit reached, losses are all that sets the prices apart.
    assert prices.loss["plant"][0] == pytest.approx(prices.congestion["plant"][0], rel=1e-5)
    assert totals.loss_surplus == pytest.approx(totals.congestion_rent, rel=1e-5)
    assert totals.loss_surplus == pytest.approx(10 * result.losses_mw[0], rel=0.15)
    assert result.settlement.participants["near"].make_whole == pytest.approx(100)
    assert prices.extended["plant"][0] == pytest.approx(10)
