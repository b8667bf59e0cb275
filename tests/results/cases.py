"""A small day whose schedule and costs can be worked out by hand, solved once."""

from functools import cache

from tests.solver.running import solve
from ucsdp.market.description import described
from ucsdp.model.validation import as_instance

ODD = "=1+1"
# The clocks go back during it: these half-hours begin at 02:00 and 02:30 in summer time, then at 02:00 again.
CLOCK = {"start_time": "2030-10-27T02:00+02:00", "time_zone": "Europe/Berlin"}
TIMES = ["2030-10-27 02:00+02:00", "2030-10-27 02:30+02:00", "2030-10-27 02:00+01:00"]


def night(demand_mw=(60, 175, 60), **changes):
    coal = {"id": "coal", "kind": "steam", "bus": "a", "p_max_mw": 100, "cost": {"fixed": 40, "linear": 10}}
    gas = {"id": ODD, "kind": "@gas", "bus": "b", "p_min_mw": 20, "p_max_mw": 60}
    gas |= {"cost": {"points": [[20, 900], [60, 2100]]}, "startup_cost": 70, "shutdown_cost": 9}
    return {
        "periods": len(demand_mw),
        "period_minutes": 30,
        "buses": [{"id": "a"}, {"id": "b", "demand_mw": list(demand_mw)}],
        "lines": [{"id": "007", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1, "limit_mw": 90}],
        "generators": [coal | {"initial": {"on": True}}, gas],
        "renewables": [{"id": "wind", "bus": "b", "p_max_mw": 10}],
        "demand_bids": [{"id": "mill", "bus": "b", "p_max_mw": 8, "price_per_mwh": 25}],
        "reserves": [{"id": "spin", "requirement_mw": 4, "offers": {"coal": {"price_per_mwh": 3}}}],
        "penalties": {"unserved_per_mwh": 1000},
        **CLOCK,
    } | changes


def solved(document, **options):
    instance = as_instance(document)
    return instance, described(instance, solve(instance, **options))


@cache
def solved_night():
    return solved(night())


def as_released(result):
    """Without the fields that the first release didn't write."""
    return result.model_copy(update={"horizon": None, "cost_split": None, "dispatch_by_kind_mw": {}})
