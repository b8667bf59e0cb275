"""Whatever `solve` takes, `roll` takes too."""

import random

import ucsdp
from tests.fuzz.draws import Draw
from tests.fuzz.seeds import each_seed
from tests.oracle.instances import random_instance
from tests.solver.running import solve
from ucsdp.market.rolling import roll
from ucsdp.model.validation import as_instance, as_options


def derated(draw):
    """Limits that change with the period under one cost curve, and a forecast that is off by a hair."""
    instance = draw.instance()
    for unit in instance["generators"]:
        low, high = unit["p_min_mw"], unit["p_max_mw"]
        if "points" not in unit["cost"] or draw.random() < 0.5:
            unit["p_max_mw"] = [draw.choice([high, high, high - 10, low, 0]) for _ in range(draw.periods)]
    instance["buses"][0]["demand_mw"][draw.randrange(draw.periods)] += draw.choice([0, 5e-7, 1e-4])
    return instance | draw.some(0.7, penalties={"unserved_per_mwh": 500})


@each_seed(share=0.06, few=3)
def test_roll_answers_whatever_solve_does(seed):
    draw, shape = random.Random(seed), (2 + seed % 2, 4 + seed % 3)
    instance = random_instance(seed, shape) if draw.random() < 0.6 else derated(Draw(seed, shape=shape))
    try:
        instance = as_instance(instance)
    except ucsdp.InputError:  # solve refuses it too: one cost curve can't span these limits
        instance = as_instance(Draw(seed, shape=shape).instance())
    window = draw.randint(1, 3)
    whole = solve(instance)
    rolled = roll(instance, as_options({}), window, draw.randint(1, window), lambda part, *_: solve(part))
    if whole.outcome == "infeasible" and not rolled.has_schedule:
        assert rolled.outcome == "infeasible"
        return
    assert rolled.has_schedule
    assert ucsdp.verify(instance, rolled) == []
    if whole.has_schedule:
        assert rolled.total_cost >= whole.lower_bound - 1e-6 * abs(whole.lower_bound) - 0.05
