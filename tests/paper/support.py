"""The paper's relaxations solved in this process, so that no schedule's cost caps a bound."""

import json
import random
import time
from pathlib import Path

import numpy as np

from ucsdp.formulation.system import read_case
from ucsdp.model.validation import as_instance, as_options
from ucsdp.paper.relaxations import PaperRelaxation
from ucsdp.progress import Progress

ROOT = Path(__file__).parents[2]
CASES = ROOT / "examples" / "cases"
METHODS = ("qp", "sdp", "rlt", "strengthened", "weakly_strengthened")


def system(name):
    return json.loads((CASES / "paper" / f"{name}.json").read_text())


def day(name):
    return json.loads((CASES / "day" / f"{name}.json").read_text())


def optima(name):
    """By load factor; None is infeasible."""
    costs = json.loads((CASES / "paper" / "expected.json").read_text())[f"{name}.json"]
    return {float(factor): cost for factor, cost in costs.items()}


def fleet(seed, units=2, periods=3, minimum_times=True, switching=True):
    """An instance of the paper's own model (3): two buses, one line, and ramps that bind."""
    draw, generators = random.Random(seed), []
    for index in range(units):
        low = draw.randint(10, 30)
        ramp, limit, switch = draw.randint(20, 50), low + draw.randint(25, 40), draw.randint(50, 400)
        unit = {"id": f"g{index}", "bus": "ab"[index % 2], "p_min_mw": low, "p_max_mw": low + 70}
        unit["cost"] = {"fixed": draw.randint(100, 600), "linear": draw.randint(5, 25), "quadratic": 0.1}
        unit |= {"ramp_up_mw": ramp, "ramp_down_mw": ramp}
        unit |= {"startup_limit_mw": limit, "shutdown_limit_mw": limit}
        times = {"min_up_periods": draw.randint(2, 3), "min_down_periods": draw.randint(2, 3)}
        unit |= times if minimum_times else {}
        unit |= {"startup_cost": switch, "shutdown_cost": switch} if switching else {}
        generators.append(unit)
    buses = [{"id": bus, "demand_mw": [draw.randint(15, 20 * units) for _ in range(periods)]} for bus in "ab"]
    line = {"id": "l", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 15 * units}
    return {"periods": periods, "end_state": "off", "buses": buses, "lines": [line], "generators": generators}


def no_hurry():
    return Progress(0.0, time.monotonic(), time.monotonic() + 600, lambda _: None)


def relaxation(instance, method, memory_limit_mb=None, **settings):
    options = as_options({"method": method, **settings})
    case = read_case(as_instance(instance).scaled(options.load_factor))
    return PaperRelaxation(case, options, no_hurry(), 1, memory_limit_mb)


def rounds(relaxed):
    """Every order, until nothing is violated."""
    solved = [relaxed.solve()]
    while solved[-1].on is not None and relaxed.separate().added:
        solved.append(relaxed.solve())
    return solved


def value(instance, method, **settings):
    return rounds(relaxation(instance, method, **settings))[-1].bound


def with_all_cuts(instance, **settings):
    """(14) as it is written."""
    relaxed = relaxation(instance, "weakly_strengthened", **settings)
    relaxed.add_all_cuts()
    return relaxed


def by_unit(instance, series):
    return np.array([series[unit["id"]] for unit in instance["generators"]], dtype=float)
