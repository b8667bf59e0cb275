"""Small fleets over some days, for windows of a few hours."""

from dataclasses import replace

import numpy as np

from tests.horizon.forcing import TINY

# A day is six periods.
HOURS = replace(TINY, day_periods=(6, 6), search_days=(2, 2), few_units=0, first_passes=6)

STORE = {"id": "s", "bus": "b", "capacity_mwh": 90, "charge_max_mw": 30, "discharge_max_mw": 30}
CAP = {"id": "cap", "usage": {"g0": {"per_mwh": 1}}}


def fleet(seed, periods=48, units=4, quadratic=0.0, **more):
    """Slow ramps, so that they bind across seams, and a hard balance."""
    random, t = np.random.default_rng(seed), np.arange(periods)
    generators = [
        {
            "id": f"g{g}",
            "bus": "b",
            "p_min_mw": 20,
            "p_max_mw": 100,
            "ramp_up_mw": 25,
            "ramp_down_mw": 25,
            "startup_cost": int(random.integers(100, 900)),
            "cost": {"fixed": 150, "linear": 20 + 7 * g + random.random(), "quadratic": quadratic},
            "min_up_periods": int(random.integers(1, 6)),
            "min_down_periods": int(random.integers(1, 4)),
        }
        for g in range(units)
    ]
    demand_mw = units * (50 + 25 * np.sin(t / 2.7) + 2 * random.standard_normal(periods))
    buses = [{"id": "b", "demand_mw": demand_mw.round(1).tolist()}]
    reserves = [{"id": "r", "requirement_mw": 10}]
    return {"periods": periods, "buses": buses, "generators": generators, "reserves": reserves} | more
