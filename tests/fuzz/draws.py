"""Seeded tiny instances in round numbers, so that limits are often met exactly and costs have kinks."""

import random
from itertools import pairwise

SHAPES = [(2, 2), (2, 2), (2, 3), (3, 2), (3, 1), (4, 1)]  # generators, periods


class Draw(random.Random):
    """`size` multiplies every MW."""

    def __init__(self, seed, size=1, shape=None):
        super().__init__(seed)
        self.size = size
        self.units, self.periods = shape or self.choice(SHAPES)
        self.buses = [f"b{n}" for n in range(self.choice([1, 1, 2, 3, 3]))]

    def mw(self, low, high):
        return self.size * 10 * self.randint(low // 10, high // 10)

    def series(self, low, high):
        return [self.mw(low, high) for _ in range(self.periods)]

    def some(self, share, **fields):
        return {name: value for name, value in fields.items() if self.random() < share}

    def instance(self):
        most = 50 * self.units // len(self.buses)
        lines = self.lines()
        outages = [{"id": f"c{n}", "line": line["id"]} for n, line in enumerate(lines) if len(lines) > 2]
        reserve = {
            "id": "spin",
            "requirement_mw": self.series(10, 20),
            **self.some(0.3, shortfall_per_mwh=90),
        }
        wind = {"id": "wind", "bus": self.choice(self.buses), "p_max_mw": self.series(0, 30)}
        store = {"id": "store", "bus": self.choice(self.buses), "capacity_mwh": self.mw(10, 30)}
        store |= {"charge_max_mw": self.mw(10, 20), "discharge_max_mw": self.mw(10, 20)}
        return {
            "periods": self.periods,
            "buses": [{"id": bus, "demand_mw": self.series(10, most)} for bus in self.buses],
            "lines": lines,
            "generators": [self.generator(f"g{n}") for n in range(self.units)],
            **self.some(0.3, contingencies=outages, reserves=[reserve]),
            **self.some(0.15, renewables=[wind], storage=[store], period_minutes=30),
            **self.some(0.3, penalties=self.some(0.6, unserved_per_mwh=500, overload_per_mwh=200)),
        }

    def generator(self, name):
        low = self.mw(0, 20)
        high = low + self.mw(40, 90)
        unit = {"id": name, "bus": self.choice(self.buses), "p_min_mw": low, "p_max_mw": high}
        initial = {"on": True, "power_mw": low + self.mw(0, 40)}
        return unit | {
            "cost": self.cost(low, high),
            **self.some(0.4, startup_cost=self.size * self.randint(0, 300), initial=initial),
            **self.some(0.4, ramp_up_mw=self.mw(10, 40), ramp_down_mw=self.mw(10, 40)),
            **self.some(0.15, startup_limit_mw=low + self.mw(0, 40), shutdown_limit_mw=low + self.mw(0, 40)),
            **self.some(0.15, min_up_periods=2, min_down_periods=2),
        }

    def cost(self, low, high):
        fixed, slope = self.size * self.randint(0, 500), self.randint(5, 45)
        if self.random() < 0.7:
            curve = self.some(0.5, quadratic=self.randint(1, 100) / 1000 / self.size)
            return {"fixed": fixed, "linear": slope, **curve}
        points = [[low, fixed]]
        for start, end in pairwise([low, low + self.mw(10, 30), high]):
            points.append([end, points[-1][1] + slope * (end - start)])
            slope += self.randint(1, 15)
        return {"points": points}

    def lines(self):
        pairs = list(pairwise(self.buses))
        if pairs and self.random() < 0.6:
            pairs.append((self.buses[-1], self.buses[0]))
        return [
            {"id": f"l{n}", "from_bus": start, "to_bus": end, "reactance_pu": self.choice([0.1, 0.1, 0.2])}
            | self.some(0.7, limit_mw=self.mw(10, 60))
            for n, (start, end) in enumerate(pairs)
        ]
