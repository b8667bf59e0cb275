"""What only large instances set off, forced on tiny ones and held against enumeration."""

import copy
import random

import numpy as np
import pytest

import ucsdp
from tests.decomposition.forcing import EVERY_FLEET
from tests.oracle.agreement import cost_faults
from tests.oracle.cases import solved
from tests.oracle.enumeration import optimum, schedules
from tests.oracle.instances import random_fleet
from tests.solver.running import day, expected, solve
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.model.validation import as_instance
from ucsdp.progress import Progress
from ucsdp.relaxation.order_zero import solve_order_zero
from ucsdp.search.regret import regrets


@pytest.fixture
def as_if_large(monkeypatch):
    for name in ("polish.SMALL", "branching.LEAN_STATUSES"):
        monkeypatch.setattr(f"ucsdp.search.{name}", 0)
    return EVERY_FLEET


def formulate(instance):
    return Formulation(read_case(as_instance(instance)))


def unhurried():
    return Progress(1e-4, 0.0, np.inf, lambda _: None)


@pytest.mark.parametrize("name", ["ieee57-24h", "kazarlis10"])
def test_the_large_fleet_path_agrees_with_a_reference_day(name, as_if_large):
    result, reference = solve(day(name), fleet=as_if_large, threads=2), expected("day")[f"{name}.json"]
    assert result.outcome == "optimal"
    assert result.total_cost >= reference["bound"] - 0.02
    assert result.lower_bound <= reference["best"] + 0.02


@pytest.mark.parametrize("seed", range(25))
def test_totals_of_equal_sized_units_lose_no_schedule(seed):
    instance, draw = copy.deepcopy(random_fleet(seed)), random.Random(seed)
    for unit in instance["generators"]:
        unit["shutdown_cost"] = draw.randint(0, 300)
    assert list(cost_faults(instance, optimum(instance), solve(instance, gap=1e-6, max_order=0))) == []


@pytest.mark.parametrize("decomposed", [True, False], ids=["exact", "linear"])
def test_no_schedule_costs_less_than_its_regrets_say(decomposed):
    checked = 0
    for instance in (instance for instance, best in map(solved, range(25)) if best):
        formulation = formulate(instance)
        found = regrets(formulation, solve_order_zero(formulation, unhurried()).duals, decomposed)
        for schedule in schedules(instance):
            on = np.array([schedule["commitment"][unit["id"]] for unit in instance["generators"]])
            regret = np.where(on, found.if_on, found.if_off).max()
            assert found.bound + regret <= schedule["total_cost"] + 1e-4 + 1e-6 * abs(found.bound)
            checked += regret > 0
    assert checked > 50


def test_a_curve_with_nearly_equal_slopes_keeps_its_limits():
    points = [[10, 100], [20.1, 201.00000000001], [30.3, 303.00000000003], [40, 400.0000000001], [50, 700]]
    units = [
        {"id": "cheap", "bus": "b", "p_min_mw": 10, "p_max_mw": 50, "cost": {"points": points}},
        {"id": "dear", "bus": "b", "p_max_mw": 100, "cost": {"linear": 20}},
    ]
    instance = {"periods": 2, "buses": [{"id": "b", "demand_mw": [25, 90]}], "generators": units}
    result = ucsdp.solve(instance)
    assert result.dispatch_mw["cheap"] == pytest.approx([25, 40])
    assert result.total_cost == pytest.approx(250 + 400 + 50 * 20)
