"""Equal units are searched as counts. A loose gap narrows the search, and its bound must allow for that."""

import random
from itertools import product

import pytest

from tests.fuzz.checks import assert_within_gap
from tests.fuzz.seeds import each_seed
from tests.oracle.enumeration import optimum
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


def lumpy(draw):
    """One period with three kinds of unit that can hardly vary their output, and its optimum."""
    best = None
    while best is None:
        kinds = [
            {"count": draw.randint(3, 5), "high": high, "low": round(high * draw.choice([0.5, 0.8, 1, 1]))}
            | {"fixed": 50 * draw.randint(2, 8), "linear": draw.randint(17, 23)}
            for high in (10 * draw.randint(5, 20) for _ in range(3))
        ]
        demand_mw = round(draw.uniform(0.25, 0.7) * sum(kind["count"] * kind["high"] for kind in kinds))
        best = least_cost(kinds, demand_mw)
    return instance_of(kinds, demand_mw), best


def instance_of(kinds, demand_mw):
    units = [
        {"id": f"g{row}_{n}", "bus": "b", "p_min_mw": kind["low"], "p_max_mw": kind["high"]}
        | {"cost": {"fixed": kind["fixed"], "linear": kind["linear"]}}
        for row, kind in enumerate(kinds)
        for n in range(kind["count"])
    ]
    return {"periods": 1, "buses": [{"id": "b", "demand_mw": demand_mw}], "generators": units}


@each_seed(share=0.05, few=2, also=(4, 5, 10))
def test_the_bound_holds_where_counts_are_narrowed_but_none_is_fixed(seed):
    """Random fleets rarely come to this, so these are variations on one that does."""
    draw = random.Random(seed)
    kinds = [
        {
            "count": count,
            "low": low,
            "high": high,
            "fixed": fixed + 10 * draw.randint(-3, 3),
            "linear": linear,
        }
        for count, low, high, fixed, linear in (
            (3, 170, 170, 250, 21),
            (5, 64, 80, 350, 22),
            (3, 40, 80, 200, 18),
        )
    ]
    demand_mw, gap = draw.randint(405, 425), draw.uniform(0.02, 0.05)
    instance, best = instance_of(kinds, demand_mw), least_cost(kinds, demand_mw)
    assert_within_gap(instance, solve(instance, gap=gap), gap, {"total_cost": best})


@each_seed(share=0.3, few=4)
def test_the_bound_on_lumpy_equal_units_holds_at_a_loose_gap(seed):
    draw = random.Random(seed)
    (instance, best), gap = lumpy(draw), draw.choice(GAPS)
    assert_within_gap(instance, solve(instance, gap=gap), gap, {"total_cost": best})


@each_seed(share=0.1, few=4)
def test_demand_written_as_a_dear_bid_is_served_as_cheaply(seed):
    instance, best = lumpy(random.Random(seed))
    demand_mw, price = instance["buses"][0].pop("demand_mw"), 10.0 ** (6 + seed % 4)
    instance["demand_bids"] = [{"id": "town", "bus": "b", "p_max_mw": demand_mw, "price_per_mwh": price}]
    result = solve(instance)
    assert (result.outcome, result.warnings) == ("optimal", [])
    noise = 1e-4 * best + 1e-11 * price * demand_mw
    assert result.total_cost + price * demand_mw == pytest.approx(best, abs=noise)
    assert result.lower_bound + price * demand_mw == pytest.approx(best, abs=noise)


@each_seed(share=0.02, few=2)
def test_the_bound_on_equal_units_with_every_feature_holds_at_a_loose_gap(seed):
    instance, gap = random_fleet(seed), GAPS[seed % len(GAPS)]
    assert_within_gap(instance, solve(instance, gap=gap), gap, optimum(instance))
