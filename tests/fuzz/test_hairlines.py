"""Round numbers moved by a hair, and sizes far apart: both sit at the edge of the solvers' tolerances."""

import numpy as np
from scipy.optimize import linprog

from tests.fuzz.checks import assert_within_gap
from tests.fuzz.draws import Draw
from tests.fuzz.seeds import each_seed
from tests.oracle.dispatch import Dispatch
from tests.oracle.enumeration import optimum, schedules
from tests.solver.running import solve

GAP = 1e-4


def moved(draw):
    """Every demand, and now and then a limit, is off by 1e-7 to 1e-3 MW."""
    instance, hair = draw.instance(), 10 ** draw.uniform(-7, -3)

    def off(mw):
        return mw + draw.choice([-hair, hair, hair])

    for bus in instance["buses"]:
        bus["demand_mw"] = [off(mw) for mw in bus["demand_mw"]]
    for element in (*instance["generators"], *instance["lines"]):
        for field in ("ramp_up_mw", "ramp_down_mw", "limit_mw"):
            if field in element and draw.random() < 0.2:
                element[field] = off(element[field])
    return instance


def exactly_feasible(instance, commitment):
    """The oracle's interior-point method can overlook a miss of 1e-6 MW, and the simplex method can't."""
    program, sides = Dispatch(instance, commitment).program, []
    for rows in (program.inequalities, program.equalities):
        matrix = np.zeros((len(rows), len(program.linear)))
        for row, (terms, _) in enumerate(rows):
            for variable, coefficient in terms:
                matrix[row, variable] += coefficient
        sides += [matrix, [limit for _, limit in rows]]
    options = {"primal_feasibility_tolerance": 1e-9}
    return linprog(np.zeros(len(program.linear)), *sides, (None, None), options=options).success


@each_seed(share=0.2, few=4, also=(7, 51, 538, 969))
def test_a_limit_missed_by_a_hair_ends_in_a_proved_answer(seed):
    instance = moved(Draw(seed, size=[1, 1, 10, 100][seed % 4]))
    ranked = sorted(schedules(instance), key=lambda schedule: schedule["total_cost"])
    best = next((found for found in ranked if exactly_feasible(instance, found["commitment"])), None)
    assert_within_gap(instance, solve(instance, gap=GAP), GAP, best)


@each_seed(share=0.06, few=4)
def test_a_huge_unit_gives_what_one_of_ample_size_does(seed):
    draw = Draw(seed)
    instance = draw.instance()
    instance.setdefault("penalties", {}).update(draw.some(0.3, surplus_per_mwh=100))
    cost = {"fixed": draw.randint(0, 2000), "linear": draw.choice([30, 3000])}
    cost |= draw.some(0.5, quadratic=draw.choice([0.01, 20, 200]))
    last = instance["generators"][-1] = {"id": "huge", "bus": draw.choice(draw.buses), "cost": cost}
    last["p_max_mw"] = 1000
    best = optimum(instance)
    last["p_max_mw"] = draw.choice([1e5, 1e6, 1e7, 1e9])
    result = solve(instance, gap=GAP)
    if best is None:
        assert result.outcome == "infeasible"
    else:
        assert_within_gap(instance, result, GAP, best)
