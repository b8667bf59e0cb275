"""Order 0 unit by unit: its bound is that of the convex hulls, and its prices account for the uplift."""

import random
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.scaling import more_periods
from tests.decomposition.forcing import EVERY_FLEET
from tests.solver.running import CASES, day, solve
from ucsdp.decomposition.hull import Decomposition
from ucsdp.decomposition.settings import SETTINGS
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.model.validation import as_instance
from ucsdp.progress import Progress
from ucsdp.relaxation.order_zero import solve_order_zero

PERIODS = 4


def slow_fleet(seed):
    """Units whose ramps bind, so that their rows are not their hulls, and a dear one that can do anything."""
    draw = random.Random(seed)
    units = [
        {
            "p_min_mw": (low := draw.randint(10, 30)),
            "p_max_mw": low + draw.randint(30, 70),
            "cost": {"fixed": draw.randint(100, 900), "linear": draw.randint(5, 40)},
            "ramp_up_mw": draw.randint(5, 25),
            "ramp_down_mw": draw.randint(5, 25),
            "startup_limit_mw": low + draw.randint(0, 40),
            "shutdown_limit_mw": low + draw.randint(0, 40),
            "startup_cost": draw.randint(0, 900),
        }
        for _ in range(3)
    ]
    limits = dict.fromkeys(
        ("p_max_mw", "ramp_up_mw", "ramp_down_mw", "startup_limit_mw", "shutdown_limit_mw"), 200
    )
    units.append({"p_min_mw": 0, "cost": {"fixed": 0, "linear": 90}, "startup_cost": 0, **limits})
    return {
        "periods": PERIODS,
        "buses": [{"id": "b", "demand_mw": [draw.randint(10, 150) for _ in range(PERIODS)]}],
        "generators": [{"id": f"g{n}", "bus": "b", **unit} for n, unit in enumerate(units)],
    }


def hull_cost(instance):
    """Balas's disjunctive program: a weight and scaled outputs for each unit and each commitment of it."""
    units, demand = instance["generators"], instance["buses"][0]["demand_mw"]
    choices = list(product(range(len(units)), product((0, 1), repeat=PERIODS)))
    size = len(choices) * (PERIODS + 1)
    cost, equal, rows = np.zeros(size), np.zeros((len(units) + PERIODS, size)), []

    def at_most(limit, weight, *terms):
        rows.append(np.zeros(size))
        rows[-1][weight] = -limit
        for column, sign in terms:
            rows[-1][column] = sign

    for number, (g, on) in enumerate(choices):
        unit, weight = units[g], number * (PERIODS + 1)
        equal[g, weight] = 1
        for t, (before, now, after) in enumerate(zip((0, *on), on, (*on[1:], 1), strict=False)):
            p = weight + 1 + t
            cost[weight] += now * (unit["cost"]["fixed"] + (not before) * unit["startup_cost"])
            cost[p], equal[len(units) + t, p] = unit["cost"]["linear"], 1
            ends = [unit["startup_limit_mw"]] * (not before) + [unit["shutdown_limit_mw"]] * (not after)
            at_most(now * min([unit["p_max_mw"], *ends]), weight, (p, 1))
            at_most(-now * unit["p_min_mw"], weight, (p, -1))
            if before and now:
                at_most(unit["ramp_up_mw"], weight, (p, 1), (p - 1, -1))
                at_most(unit["ramp_down_mw"], weight, (p, -1), (p - 1, 1))
    return linprog(cost, rows, np.zeros(len(rows)), equal, [1] * len(units) + demand).fun


def formulate(instance):
    return Formulation(read_case(as_instance(instance)))


def unhurried(gap=1e-4):
    return Progress(gap, 0.0, np.inf, lambda _: None)


def uplift(result):
    return sum(who.lost_opportunity_extended for who in result.settlement.participants.values())


@pytest.mark.parametrize("fleet", [SETTINGS, EVERY_FLEET], ids=["one program", "core"])
def test_order_zero_is_the_hull_and_its_prices_account_for_the_uplift(fleet):
    beyond_the_rows = 0
    for instance in map(slow_fleet, range(10)):
        hull = hull_cost(instance)
        result = solve(instance, fleet=fleet, gap=1e-7, max_order=0, lost_opportunity=True)
        assert result.relaxation.bound == pytest.approx(hull, rel=1e-6)
        assert uplift(result) == pytest.approx(result.total_cost - hull, abs=0.02)
        beyond_the_rows += hull > solve_order_zero(formulate(instance), unhurried()).bound + 1
    assert beyond_the_rows >= 3


def test_a_days_uplift_is_its_gap_to_order_zero():
    result = solve(day("ieee57-24h"), fleet=EVERY_FLEET, gap=3e-3, max_order=0, lost_opportunity=True)
    assert uplift(result) == pytest.approx(result.total_cost - result.relaxation.bound, abs=0.05)
    assert uplift(result) > 1000


@pytest.mark.parametrize(
    ("name", "days"), [("ieee118-24h-congested", 1), ("kazarlis20", 1), ("kazarlis10", 4)]
)
def test_the_mix_keeps_each_units_rows_and_nearly_meets_the_shared_ones_at_order_zeros_bound(name, days):
    instance = more_periods(day(name), days).scaled(0.95) if days > 1 else day(name)
    formulation = formulate(instance)
    root, model = Decomposition(formulation, unhurried(1e-6), 1, None, EVERY_FLEET).solve(), formulation.model
    assert root.bound == pytest.approx(solve_order_zero(formulate(instance), unhurried()).bound, rel=3e-5)
    rows, point = model.matrix @ root.point, root.point
    missed = np.maximum(np.maximum(model.row_lower - rows, rows - model.row_upper), 0.0)
    costing = np.isin(np.arange(model.columns), formulation.curves.excess)  # the mix leaves these at 0
    assert missed[~model.shared & (abs(model.matrix) @ costing == 0)].max() < 1e-6
    assert missed[model.shared].max() < 1e-3 * formulation.case.demand_mw.sum(axis=0).min()
    assert len(formulation.lines.violated(point)) == 0


def test_every_pass_is_streamed_and_threads_change_nothing_up_to_the_first_dive(monkeypatch):
    monkeypatch.setattr("ucsdp.engine.sequence.cores", lambda: 3)
    one, three = (
        solve(day("kazarlis100"), fleet=EVERY_FLEET, gap=1e-2, threads=threads) for threads in (1, 3)
    )
    assert one.outcome == "optimal"
    assert (one.commitment, one.dispatch_mw, one.prices) == (
        three.commitment,
        three.dispatch_mw,
        three.prices,
    )
    bounds = [step.lower_bound for step in one.iterations if step.upper_bound is None]
    assert len(set(bounds)) > 5 and bounds == sorted(bounds)


def test_a_bound_beyond_every_cost_proves_that_there_is_no_schedule():
    instance = slow_fleet(0)
    del instance["generators"][-1]
    instance["buses"][0]["demand_mw"] = [100, 5, 0, 160]
    assert Decomposition(formulate(instance), unhurried(), 1, None, EVERY_FLEET).solve().infeasible


def test_a_small_solve_does_not_import_numba():
    script = (
        "import sys; from tests.solver.running import day, solve;"
        "assert solve(day('ieee14-24h'), gap=0.01, lost_opportunity=True).outcome == 'optimal';"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=CASES.parents[1], check=True)
