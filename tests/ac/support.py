"""Small AC cases."""

import json
from functools import cache

import ucsdp
from tests.solver import running

CASES = running.CASES / "ac"


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def solve(instance, start=None, **options):
    result = running.solve(instance, start, power_flow="ac", **options)
    assert ucsdp.verify(instance, result) == []
    return result


@cache
def solved(name):
    return solve(case(name))


def two_towns(periods=1, **more):
    """A cheap plant far from the town, and a dear one in it that alone can hold the town's voltage."""
    return {
        "periods": periods,
        "buses": [
            {"id": "plant", "v_min_pu": 0.95, "v_max_pu": 1.05},
            {"id": "town", "demand_mw": 100, "demand_mvar": 50, "v_min_pu": 0.95, "v_max_pu": 1.05},
        ],
        "lines": [
            {"id": "l", "from_bus": "plant", "to_bus": "town", "resistance_pu": 0.02, "reactance_pu": 0.2}
        ],
        "generators": [
            {"id": "far", "bus": "plant", "p_max_mw": 200, "cost": {"linear": 10}},
            {
                "id": "near",
                "bus": "town",
                "p_max_mw": 50,
                "q_min_mvar": -60,
                "q_max_mvar": 60,
                "cost": {"fixed": 100, "linear": 30},
            },
        ],
    } | more


def capacitive_town():
    """The cones can burn the capacitor's reactive power in the line, but no voltages can."""
    instance = two_towns()
    instance["buses"][1] |= {"demand_mw": 10, "demand_mvar": -30}
    instance["lines"][0] |= {"resistance_pu": 0.001}
    instance["generators"][0] |= {"q_min_mvar": -10, "q_max_mvar": 10}
    return instance
