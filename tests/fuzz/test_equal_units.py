"""Equal units are searched as counts. A loose gap narrows the search, and its bound must allow for that."""

import random
from itertools import product

from tests.fuzz.checks import assert_within_gap
from tests.fuzz.seeds import each_seed
from tests.oracle.instances import random_fleet
from tests.solver.running import solve

GAPS = [0.005, 0.01, 0.02, 0.034, 0.05, 0.1]


def least_cost(kinds, demand_mw):
    """By trying every count of each kind, with output in merit order. None if no count serves the demand."""
    costs = []
    for counts in product(*(range(kind["count"] + 1) for kind in kinds)):
        running = sorted(zip(counts, kinds, strict=True), key=lambda pair: pair[1]["linear"])
        cost = sum(count * (kind["fixed"] + kind["linear"] * kind["low"]) for count, kind in running)
        left = demand_mw - sum(count * kind["low"] for count, kind in running)
        for count, kind in running:
            more = min(max(left, 0), count * (kind["high"] - kind["low"]))
            cost, left = cost + more * kind["linear"], left - more
        if left == 0:
            costs.append(cost)
    return min(costs, default=None)


@each_seed(share=0.2, few=20)
def test_the_bound_on_lumpy_equal_units_holds_at_a_loose_gap(seed):
    draw, best = random.Random(seed), None
    while best is None:
        kinds = [
            {"count": draw.randint(3, 5), "high": high, "low": round(high * draw.choice([0.5, 0.8, 1, 1]))}
            | {"fixed": 50 * draw.randint(2, 8), "linear": draw.randint(17, 23)}
            for high in (10 * draw.randint(5, 20) for _ in range(3))
        ]
        demand_mw = round(draw.uniform(0.25, 0.7) * sum(kind["count"] * kind["high"] for kind in kinds))
        best = least_cost(kinds, demand_mw)
    units = [
        {"id": f"g{row}_{n}", "bus": "b", "p_min_mw": kind["low"], "p_max_mw": kind["high"]}
        | {"cost": {"fixed": kind["fixed"], "linear": kind["linear"]}}
        for row, kind in enumerate(kinds)
        for n in range(kind["count"])
    ]
    instance = {"periods": 1, "buses": [{"id": "b", "demand_mw": demand_mw}], "generators": units}
    gap = draw.choice(GAPS)
    assert_within_gap(instance, solve(instance, gap=gap), gap, {"total_cost": best})


@each_seed(share=0.04, few=3)
def test_the_bound_on_equal_units_with_every_feature_holds_at_a_loose_gap(seed):
    instance, gap = random_fleet(seed), GAPS[seed % len(GAPS)]
    assert_within_gap(instance, solve(instance, gap=gap), gap)
