"""A unit's dynamic program against enumeration and against an integer program, on random units."""

import math
import random

import numpy as np
import pytest

from tests.oracle.enumeration import schedules
from tests.oracle.instances import random_instance
from tests.solver.running import solve
from ucsdp.decomposition import kernel, runs
from ucsdp.decomposition.units import Statuses, UnitPrograms
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.model.validation import as_instance

DEEP_MW = 400  # more than twice what any unit can sell or buy


def price_taker(seed, periods):
    """A random unit in a market so deep that it takes the prices. Also what the market costs without it."""
    draw, source = random.Random(seed), random_instance(seed, (1, periods))
    unit = source["generators"][0] | {"bus": "b"}
    if seed % 2:
        unit |= {"ramp_up_mw": draw.randint(3, 25), "ramp_down_mw": draw.randint(3, 25)}
    if periods > 5:
        unit.pop("status", None)
        unit |= {"min_up_periods": draw.randint(1, 6), "min_down_periods": draw.randint(1, 4)}
    energy = [draw.randint(-15, 85) for _ in range(periods)]
    reserves = [
        {
            "id": f"r{n}",
            "requirement_mw": DEEP_MW,
            "shortfall_per_mwh": draw.randint(1, 30),
            "offers": {
                "g0": {"price_per_mwh": [draw.randint(-1, 20) for _ in range(periods)]}
                | draw.choice([{}, {"max_mw": draw.randint(0, 25)}, {"max_mw": draw.randint(1, 8)}])
            },
        }
        for n in range(seed % 4)
    ]
    instance = {
        **{name: source[name] for name in ("periods", "period_minutes", "end_state") if name in source},
        "buses": [{"id": "b", "demand_mw": DEEP_MW / 2}],
        "generators": [unit],
        "renewables": [{"id": "seller", "bus": "b", "p_max_mw": DEEP_MW, "cost_per_mwh": energy}],
        "reserves": reserves,
    }
    hours = instance.get("period_minutes", 60) / 60
    formulation = Formulation(read_case(as_instance(instance)))
    earnings = np.zeros((1, runs.HELD + len(reserves), periods))
    earnings[0, runs.ON], earnings[0, runs.ABOVE] = formulation.fleet.p_min[0] * energy, energy
    for n, reserve in enumerate(reserves):
        earnings[0, runs.HELD + n] = reserve["shortfall_per_mwh"]
    return (
        instance,
        formulation,
        earnings * hours,
        DEEP_MW * hours * (sum(energy) / 2 + earnings[0, runs.HELD :].sum()),
    )


def assert_is_a_schedule(formulation, programs, response, earnings):
    """The plan meets the unit's rows, and costs what the program says."""
    model, point = formulation.model, np.zeros(formulation.model.columns)
    programs.write(point, response.plans)
    programs.write_costs(point, np.arange(1), response.plans, np.ones(1))
    cost = response.net_cost[0] + (response.plans * earnings).sum()
    rows, own = model.row_unit() == 0, model.unit == 0
    value = model.matrix @ point
    assert np.all(((model.row_lower - 1e-6 <= value) & (value <= model.row_upper + 1e-6))[rows])
    assert np.all(((model.lower - 1e-6 <= point) & (point <= model.upper + 1e-6))[own])
    assert model.cost @ point == pytest.approx(cost, abs=1e-5)
    assert programs.period_costs(np.arange(1), response.plans).sum() == pytest.approx(cost, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_least_costs_are_those_of_enumeration(seed):
    instance, formulation, earnings, market = price_taker(seed, 4)
    costs = {tuple(s["commitment"]["g0"]): s["total_cost"] - market for s in schedules(instance)}
    for code in (runs.solve, kernel.load()):
        programs = UnitPrograms(formulation, code)
        response = programs.respond(earnings, programs.statuses)
        best = min(costs.values(), default=math.inf)
        assert response.net_cost[0] == pytest.approx(best, abs=1e-3)
        if not costs:
            continue
        assert_is_a_schedule(formulation, programs, response, earnings)
        for status, losses in enumerate(programs.forced(earnings)):
            for t, loss in enumerate(losses[0]):
                forced = min((cost for on, cost in costs.items() if on[t] == status), default=math.inf)
                assert best + loss == pytest.approx(forced, abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_a_long_horizon_agrees_with_the_integer_program(seed):
    instance, formulation, earnings, market = price_taker(seed, 18)
    programs = UnitPrograms(formulation, kernel.load())
    response, result = programs.respond(earnings, programs.statuses), solve(instance, gap=0, max_order=0)
    if result.outcome == "infeasible":
        assert response.net_cost[0] == math.inf
        return
    assert response.net_cost[0] + market == pytest.approx(result.total_cost, rel=2e-7, abs=1e-3)
    assert_is_a_schedule(formulation, programs, response, earnings)


@pytest.mark.parametrize("seed", range(30))
def test_a_forced_status_costs_the_same_by_mask_as_by_the_backward_pass(seed):
    _, formulation, earnings, _ = price_taker(seed, 30)
    programs = UnitPrograms(formulation, kernel.load())
    own = programs.statuses
    best = programs.respond(earnings, own).net_cost[0]
    for status, losses in enumerate(programs.forced(earnings)):
        for t, loss in enumerate(losses[0]):
            here = np.arange(30) == t
            masked = Statuses(own.must | here, own.may) if status else Statuses(own.must, own.may & ~here)
            assert programs.respond(earnings, masked).net_cost[0] == pytest.approx(best + loss, abs=1e-5)
