"""Seeded tiny instances that, between them, use every field. About a quarter are infeasible."""

import copy
import random
from itertools import accumulate, pairwise

from tests.oracle.program import at

SHAPES = [(1, 5), (2, 2), (2, 3), (2, 3), (2, 4), (3, 2), (3, 2), (4, 1), (5, 1)]  # generators, periods
FLEET_SHAPES = [(2, 4), (3, 2), (3, 3), (3, 3), (3, 4), (4, 2), (4, 3), (5, 2)]


def random_instance(seed, shape=None):
    """A plain dict in the native format. `shape` is (generators, periods)."""
    return _Draw(seed, shape).instance()


def random_fleet(seed):
    """An instance in which all generators, or all but the last, are copies of the first."""
    draw = _Draw(seed, FLEET_SHAPES[seed % len(FLEET_SHAPES)])
    return draw.instance(copies=max(draw.units - draw.choice([1, 2]), 1))


class _Draw(random.Random):
    def __init__(self, seed, shape):
        super().__init__(seed)
        self.units, self.periods = shape or self.choice(SHAPES)
        self.buses = [f"b{n}" for n in range(self.choice([1, 1, 2, 3, 3, 4]))]

    def chance(self, share):
        return self.random() < share

    def some(self, share, **fields):
        """Each of the fields with this probability."""
        return {name: value for name, value in fields.items() if self.chance(share)}

    def series(self, low, high, varying=0.3):
        if self.chance(varying):
            return [self.randint(low, high) for _ in range(self.periods)]
        return self.randint(low, high)

    def shares(self, *choices):
        return (
            [self.choice(choices) for _ in range(self.periods)] if self.chance(0.2) else self.choice(choices)
        )

    def instance(self, copies=0):
        units = [self.generator(f"g{n}") for n in range(self.units)]
        if self.units > 1 and self.chance(0.25):
            units[1] = copy.deepcopy(units[0]) | {"id": "g1"}
        for n in range(1, copies + 1):
            units[n] = copy.deepcopy(units[0]) | {"id": f"g{n}"}
        capacity = sum(at(unit, "p_max_mw", 0) for unit in units)
        most = max(int(0.75 * capacity / len(self.buses)), 5)
        buses = [{"id": bus, "demand_mw": self.series(most // 5, most, 0.9)} for bus in self.buses]
        if len(buses) > 1 and self.chance(0.15):
            buses[-1]["demand_mw"] = self.series(-10, 5)
        lines = self.lines(most) if len(buses) > 1 and self.chance(0.85) else []
        outages = [{"id": f"c{n}", "line": line["id"]} for n, line in enumerate(lines) if self.chance(0.6)]
        penalties = self.some(0.6, unserved_per_mwh=self.series(60, 400), surplus_per_mwh=self.series(0, 200))
        return {
            "periods": self.periods,
            "buses": buses,
            "lines": lines,
            "generators": units,
            **self.some(0.25, period_minutes=self.choice([5, 15, 30, 120]), base_mva=self.choice([50, 200])),
            **self.some(0.15, end_state="off"),
            **self.some(0.3, renewables=[self.renewable()], demand_bids=[self.bid()], storage=[self.store()]),
            **self.some(0.4, reserves=[self.reserve(f"r{n}", units) for n in range(self.choice([1, 1, 2]))]),
            **self.some(0.6, contingencies=outages),
            **self.some(0.6, penalties=penalties | self.some(0.4, overload_per_mwh=self.series(5, 150))),
        }

    def generator(self, name):
        low, span = self.choice([0, 10, 20, self.randint(1, 35)]), self.choice([40, 60, self.randint(20, 90)])
        unit = {"id": name, "bus": self.choice(self.buses), "p_min_mw": low, "p_max_mw": low + span}
        kind = self.random()
        if kind < 0.08:
            unit["p_min_mw"] = -self.randint(5, 30)
        elif kind < 0.12:
            unit |= {"p_min_mw": self.choice([0, -15]), "p_max_mw": 0}
        elif kind < 0.16:
            unit["p_max_mw"] = low
        elif kind < 0.3:
            unit |= {"p_min_mw": self.series(0, 30, 0.7), "p_max_mw": self.series(30, 100, 0.8)}
        limits = [(at(unit, "p_min_mw", t), at(unit, "p_max_mw", t)) for t in range(self.periods)]
        if self.chance(0.6 if len(set(limits)) > 1 else 0.1):
            unit["cost"] = [self.cost(*pair, self.chance(0.4)) for pair in limits]
        else:
            unit["cost"] = self.cost(*limits[0], len(set(limits)) == 1 and self.chance(0.4))
        low, high = limits[0]
        times = list(accumulate(self.randint(1, 2) for _ in range(self.randint(1, 3))))
        costs = accumulate(self.randint(0, 300) for _ in times)
        tiers = [{"after_off_periods": time, "cost": cost} for time, cost in zip(times, costs, strict=True)]
        on = self.chance(0.6)
        initial = {"on": on, **self.some(0.6, periods=self.choice([0, 1, 1, 2, 3, 4]))}
        initial |= self.some(0.7 * on, power_mw=self.randint(low, high + 3))
        forced = [self.choice([None, None, None, True, True, False]) for _ in range(self.periods)]
        return unit | {
            **self.some(0.7, startup_cost=self.choice([tiers, tiers, self.randint(0, 400)]), initial=initial),
            **self.some(0.3, shutdown_cost=self.randint(0, 200)),
            **self.some(0.4, ramp_up_mw=self.randint(0, span), ramp_down_mw=self.randint(0, span)),
            **self.some(0.3, startup_limit_mw=self.limit(low, span), shutdown_limit_mw=self.limit(low, span)),
            **self.some(0.4, min_up_periods=self.randint(0, 4), min_down_periods=self.randint(0, 4)),
            **self.some(0.15, status=self.choice([forced, forced, forced, True, False])),
        }

    def limit(self, low, span):
        return max(low + self.choice([0, -3, *(self.randint(1, span + 10) for _ in range(5))]), 0)

    def cost(self, low, high, piecewise):
        fixed, slope = self.randint(0, 300), self.randint(-5, 45)
        if not piecewise:
            return {"fixed": fixed, "linear": slope, **self.some(0.5, quadratic=self.randint(1, 200) / 1000)}
        points = [[low, fixed]]
        for start, end in pairwise(sorted({low, high, *(self.randint(low, high) for _ in range(2))})):
            points.append([end, points[-1][1] + slope * (end - start)])
            slope += self.randint(0, 15)
        return {"points": points}

    def lines(self, most_mw):
        joined = self.buses[:-1] if len(self.buses) > 2 and self.chance(0.15) else self.buses
        pairs = list(pairwise(joined))
        if self.chance(0.75):
            pairs.append((joined[-1], joined[0]))
        if self.chance(0.3):
            pairs.append(self.sample(joined, 2))
        lines = []
        for n, (start, end) in enumerate(pairs):
            line = {
                "id": f"l{n}",
                "from_bus": start,
                "to_bus": end,
                "reactance_pu": self.randint(10, 40) / 100,
            }
            limit = 1e8 if self.chance(0.05) else self.series(most_mw // 3, 3 * most_mw // 2)
            emergency = 1e9 if self.chance(0.1) else self.series(most_mw // 2, 2 * most_mw)
            line |= self.some(0.65, limit_mw=limit) | self.some(0.4, emergency_limit_mw=emergency)
            line |= self.some(0.15, phase_shift_deg=self.randint(-3, 3), overload_per_mwh=self.series(5, 100))
            lines.append(line)
        if self.chance(0.15):
            self.choice(lines)["reactance_pu"] = -0.023  # too small to cancel the others
        return lines

    def renewable(self):
        plant = {"id": "wind", "bus": self.choice(self.buses), "p_max_mw": self.series(8, 50, 0.9)}
        return plant | self.some(0.4, p_min_mw=self.series(0, 8), cost_per_mwh=self.series(-10, 20))

    def bid(self):
        terms = {"p_max_mw": self.series(0, 40), "price_per_mwh": self.series(5, 70)}
        return {"id": "bid", "bus": self.choice(self.buses), **terms}

    def reserve(self, name, units):
        ids = [unit["id"] for unit in units]
        listed = self.some(0.3, generators=self.sample(ids, self.randint(1, len(ids))))
        offers = {
            unit: self.some(0.6, max_mw=self.series(0, 25), price_per_mwh=self.series(-1, 12))
            for unit in listed.get("generators", ids)
            if self.chance(0.6)
        }
        extras = self.some(0.5, offers=offers, shortfall_per_mwh=self.randint(5, 150))
        return {"id": name, "requirement_mw": self.series(0, 18, 0.6), **listed, **extras}

    def store(self):
        store = {"id": "store", "bus": self.choice(self.buses), "capacity_mwh": self.series(20, 50, 0.15)}
        store |= {"charge_max_mw": self.series(8, 25), "discharge_max_mw": self.series(8, 25)}
        store |= self.some(
            0.6, charge_efficiency=self.shares(0.8, 0.9), discharge_efficiency=self.shares(0.85, 1)
        )
        store |= self.some(0.5, initial_mwh=self.randint(0, 20), final_min_mwh=self.randint(0, 12))
        return store | self.some(
            0.25,
            exclusive=self.shares(True, True, True, False),
            final_max_mwh=self.randint(12, 30),
            level_min_mwh=self.series(0, 5),
            charge_min_mw=self.series(2, 8),
            discharge_min_mw=self.series(2, 8),
            charge_cost_per_mwh=self.series(-3, 6),
            discharge_cost_per_mwh=self.series(0, 6),
            loss_per_period=self.shares(0.02, 0.1),
        )
