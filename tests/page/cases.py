"""Instances for the page's tests."""

import json
from pathlib import Path

import ucsdp
from ucsdp.report.assets import STATIC

DAYS = Path(__file__).parents[2] / "examples" / "cases" / "day"

TAG = '<img src=x onerror="window.hacked=1">'
FORMULA = "=1+2"
CLOSER = "</script><b>bold</b> &amp; %{y}"
ODD_UNITS = [TAG, FORMULA, CLOSER, "__proto__", "2030-01-01", "发电机"]


def example(name):
    return json.loads((STATIC / "examples" / f"{name}.json").read_text())


def odd_names():
    """Ids that a browser, plotly or a spreadsheet might act on. All units run, and the line binds."""
    near, far = "<i>near</i>", "constructor"
    units = [
        {"id": name, "bus": near if rank < 3 else far, "p_max_mw": 20, "cost": {"linear": 10 + rank}}
        for rank, name in enumerate(ODD_UNITS)
    ]
    line = {"id": '<a href="x">tie</a>', "from_bus": near, "to_bus": far, "reactance_pu": 0.1, "limit_mw": 50}
    return {
        "name": "<h1>name</h1>",
        "metadata": {"understood": [TAG]},
        "periods": 3,
        "buses": [{"id": near}, {"id": far, "demand_mw": [30, 105, 80]}],
        "lines": [line],
        "generators": units,
    }


def large_fleet(units, periods):
    """An instance and a schedule for it that needs no solver: unit i runs while demand calls for i units."""
    needed = [units // 3 + (period * 7) % (units // 2) for period in range(periods)]
    instance = {
        "name": "fleet",
        "periods": periods,
        "buses": [{"id": "bus", "demand_mw": [10 * number for number in needed]}],
        "generators": [
            {"id": f"unit-{i}", "bus": "bus", "p_max_mw": 10, "cost": {"linear": 1}} for i in range(units)
        ],
    }
    commitment = {f"unit-{i}": [int(i < number) for number in needed] for i in range(units)}
    result = {
        "outcome": "feasible",
        "total_cost": 10 * sum(needed),
        "commitment": commitment,
        "dispatch_mw": {unit: [10 * on for on in statuses] for unit, statuses in commitment.items()},
    }
    return instance, result


def every_product():
    """A link, nested reserves, an interface, a budget and kinds, with ids that a browser might act on."""
    instance = odd_names()
    (line,), units = instance["lines"], instance["generators"]
    for rank, unit in enumerate(units):
        unit["kind"] = TAG if rank < 3 else CLOSER
    ends = {"from_bus": line["from_bus"], "to_bus": line["to_bus"]}
    return instance | {
        "links": [{"id": "<b>dc</b>", **ends, "p_max_mw": 4, "efficiency": 0.9}],
        "reserves": [
            {"id": TAG, "requirement_mw": 2, "counts_toward": ["__proto__"]},
            {"id": "__proto__", "demand_share": 0.1},
        ],
        "interfaces": [{"id": TAG, "lines": {line["id"]: 1}, "max_mw": 45}],
        "budgets": [{"id": TAG, "usage": {TAG: 2}, "max": 70}],
    }


def long_solve():
    """Fifty steps at order 0, of which the tenth finds a schedule, and then thirty rounds with cuts."""
    for index in range(80):
        lower, upper = 1000 - 100 * 0.93**index, 1000 if index >= 9 else None
        yield ucsdp.Iteration(
            index=index,
            phase="recovery" if index % 10 == 9 and index < 50 else "relaxation",
            order=max(index - 49, 0),
            lower_bound=lower,
            upper_bound=upper,
            gap=upper and 1 - lower / upper,
            cuts_added=7 * (index >= 50),
            elapsed_s=index / 10,
        )
