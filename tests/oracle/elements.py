"""Seeded tiny instances, each with one family of the optional elements on top of a random base."""

from tests.oracle.instances import _Draw
from tests.oracle.program import at

SHAPES = [(2, 2), (2, 2), (1, 3), (3, 1), (2, 3), (3, 2)]  # generators, periods
TWIN_SHAPES = [(2, 2), (3, 1), (2, 3), (3, 2)]
UNPRICEABLE = ("exclusive", "charge_min_mw", "discharge_min_mw")


def with_elements(family, seed, twins=False):
    """A plain dict in the native format. `family` is one of FAMILIES, or "all".

    With `twins`, the first two generators are equal and free of ramps, so only the elements tell them apart.
    """
    draw = _Elements(seed, TWIN_SHAPES[seed % len(TWIN_SHAPES)] if twins else SHAPES[seed % len(SHAPES)])
    instance = draw.instance(copies=twins or (seed % 4 == 0 and draw.units > 1))
    for unit in instance["generators"][: 2 * twins]:
        for field in ("ramp_up_mw", "ramp_down_mw"):
            unit.pop(field, None)
    for store in instance.get("storage", []):
        for field in UNPRICEABLE:
            store.pop(field, None)
    if draw.chance(0.6):  # so that the new limits bind in schedules, rather than rule all of them out
        instance["penalties"] = {"unserved_per_mwh": 300, "surplus_per_mwh": 100}
    for name in FAMILIES:
        if name == family or (family == "all" and draw.chance(0.5)):
            getattr(draw, f"add_{name}")(instance)
    return instance


class _Elements(_Draw):
    def add_links(self, instance):
        if len(self.buses) == 1:
            self.buses.append("far")
            instance["buses"].append({"id": "far", "demand_mw": self.series(0, 15)})
        instance["links"] = [
            dict(zip(("id", "from_bus", "to_bus"), (f"k{n}", *self.sample(self.buses, 2)), strict=True))
            | {"p_max_mw": self.series(5, 40)}
            | self.some(0.7, p_min_mw=self.series(-40, 4))
            | self.some(0.4, efficiency=self.shares(0.8, 0.95, 1.2), cost_per_mwh=self.series(-6, 8))
            | self.some(
                0.2, reverse_efficiency=self.shares(0.9, 1.25), reverse_cost_per_mwh=self.series(-3, 5)
            )
            | self.some(0.2, loss_mw=self.series(0, 2))
            for n in range(self.choice([1, 1, 2]))
        ]
        if not instance["lines"]:
            instance |= self.some(0.15, copper_plate=True)

    def add_branches(self, instance):
        for bus in instance["buses"]:
            bus |= self.some(0.4, shunt_mw=self.series(-2, 5))
        for line in instance["lines"]:
            line |= self.some(0.4, tap_ratio=self.choice([0.9, 1.1]))
            line |= self.some(
                0.4, angle_min_deg=self.randint(-30, 0) / 10, angle_max_deg=self.randint(1, 30) / 10
            )
        if instance["lines"] and self.chance(0.5):
            self.choice(instance["lines"]).update(reactance_pu=0, phase_shift_deg=0)
        if not instance["lines"]:
            instance |= self.some(0.5, copper_plate=False)

    def add_availability(self, instance):
        unit = instance["generators"][-1]
        unit["cost"] = self.cost(0, 0, piecewise=False) | {"linear": self.randint(1, 45)}
        if self.chance(0.3):
            unit["p_max_mw"] = self.choice([2e5, 5e7])
        else:
            tops = [at(unit, "p_max_mw", t) for t in range(self.periods)]
            unit["p_max_mw"] = [self.choice([top, top, 0, at(unit, "p_min_mw", 0) - 3]) for top in tops]

    def add_stores(self, instance):
        store = self.plain_store(instance)
        store |= self.some(0.7, inflow_mw=self.series(0, 30, 0.8)) | self.some(
            0.4, spill_cost_per_mwh=self.series(-2, 9)
        )
        if self.chance(0.6):
            store.update(cyclic=True, initial_mwh=0)

    def plain_store(self, instance):
        fresh = {field: value for field, value in self.store().items() if field not in UNPRICEABLE}
        return instance.setdefault("storage", [fresh])[0]

    def add_reserves(self, instance):
        stores = [self.plain_store(instance)["id"]] if self.chance(0.5) else []
        instance["reserves"] = []
        for n in range(self.randint(1, 3)):
            product = self.reserve(f"r{n}", instance["generators"]) | self.some(0.35, direction="down")
            product |= self.some(0.35, within_ramp=False, response_minutes=self.choice([0, 10, 30]))
            product |= self.some(0.6, storage=stores, shortfall_per_mwh=self.series(5, 150))
            product |= self.some(
                0.3, duration_minutes=self.choice([15, 240]), demand_share=self.shares(0.05, 0.1)
            )
            if "demand_share" in product:
                product |= self.some(0.5, buses=self.buses[:1])
            if "shortfall_per_mwh" in product:
                product |= self.some(0.4, shortfall_max_mw=self.series(0, 12), shortfall_carries=True)
            alike = [
                own["id"] for own in instance["reserves"] if own.get("direction") == product.get("direction")
            ]
            product["counts_toward"] = [name for name in alike if self.chance(0.7)]
            offers = product.setdefault("offers", {})
            for name in product.get("generators", [unit["id"] for unit in instance["generators"]]):
                offline = self.some(0.4 * ("direction" not in product), offline_max_mw=self.series(0, 40))
                offers[name] = offers.get(name, {}) | offline | self.some(0.4, cumulative=True)
            for name in product.get("storage", []):
                offers[name] = self.some(
                    0.5, max_mw=self.series(0, 9), price_per_mwh=self.series(-1, 6), cumulative=True
                )
            if self.chance(0.5) and {"g0", "g1"} <= offers.keys():
                offers["g1"] = offers["g0"]
            instance["reserves"].append(product)

    def ids(self, instance, *fields, share=0.6):
        return [own["id"] for field in fields for own in instance.get(field, []) if self.chance(share)]

    def add_interfaces(self, instance):
        instance["interfaces"] = []
        for n in range(self.randint(1, 2)):
            members = {
                "lines": ["lines"],
                "links": ["links"],
                "outputs": ["generators", "renewables", "storage"],
            }
            interface = {
                field: {name: self.choice([1, 1, -1, 0.5, 2]) for name in self.ids(instance, *lists)}
                for field, lists in members.items()
            }
            if not any(interface.values()):
                interface["outputs"] = {"g0": 1}
            interface |= self.some(0.7, min_mw=self.series(-20, 10), max_mw=self.series(10, 50))
            instance["interfaces"].append(
                {"id": f"i{n}"} | interface | self.some(0.5, violation_per_mwh=self.series(2, 60))
            )

    def add_budgets(self, instance):
        instance["budgets"] = []
        for n in range(self.randint(1, 2)):
            curved, size = self.chance(0.4), self.choice([1, 1, 1000])
            usage = {
                name: size * self.choice([1, -0.5]) for name in self.ids(instance, "renewables", "storage")
            }
            for name in self.ids(instance, "generators", share=0.8):
                tiers = [{"after_off_periods": k, "cost": 15 * k * size} for k in (1, 2, 4)]
                points = [[10, 5 * size], [25, 12 * size], [40, 30 * size], [45, 40 * size]]
                usage[name] = self.some(0.7, per_mwh=self.shares(size, size / 2))
                usage[name] |= self.some(0.4, per_hour_on=self.shares(5 * size, size), per_start=20 * size)
                usage[name] |= self.some(0.6 * curved, per_start=tiers, points=points)
            if self.chance(0.5) and {"g0", "g1"} <= usage.keys():
                usage["g1"] = usage["g0"]
            periods = self.sample(range(1, self.periods + 1), self.randint(1, self.periods))
            most = size * self.randint(5, 40 * self.periods) * instance.get("period_minutes", 60) / 60
            budget = {"id": f"q{n}", "usage": usage, "max": most} | self.some(
                0.4 * (not curved), min=most * self.choice([0.5, 1])
            )
            instance["budgets"].append(
                budget | self.some(0.4, periods=periods, violation_cost=self.randint(2, 60) / size)
            )

    def add_contingencies(self, instance):
        if "links" not in instance and self.chance(0.5):
            self.add_links(instance)
            del instance["links"][1:]
        if instance["lines"]:
            instance["lines"] += [
                own | {"id": own["id"] + "'"} for own in instance["lines"] if self.chance(0.4)
            ]
        ways = {way for way in ("up", "down") if self.chance(0.8)}
        instance["reserves"] = instance.get("reserves", []) + [
            self.reserve(way, instance["generators"]) | {"direction": way, "requirement_mw": 0}
            for way in sorted(ways)
        ]
        instance["contingencies"] = [{"id": "each", "each_line": True}] * self.chance(0.2)
        for n in range(2):
            lost = {
                field: self.ids(instance, field, share=0.3)[:2] for field in ("lines", "links", "generators")
            }
            if any(lost.values()):
                instance["contingencies"].append(
                    {"id": f"c{n}"} | lost | self.some(0.3, overload_per_mwh=self.series(2, 50))
                )

    def add_bends(self, instance):
        for unit in instance["generators"][: self.randint(1, 2)]:
            limits = [(at(unit, "p_min_mw", t, 0), at(unit, "p_max_mw", t)) for t in range(self.periods)]
            if all(low < high < 1e5 for low, high in limits):
                costs = [self.bent(*pair) for pair in limits]
                unit["cost"] = costs[0] if len(set(limits)) == 1 else costs

    def bent(self, low, high):
        points = [[low, self.randint(0, 300)]]
        for mw in sorted({high, *(self.randint(low + 1, high) for _ in range(3))}):
            points.append([mw, points[-1][1] + self.randint(-5, 60) * (mw - points[-1][0])])
        return {"points": points}

    def add_groups(self, instance):
        members = self.ids(instance, "generators", share=0.8) or ["g0"]
        instance["groups"] = [
            {"id": "modes", "generators": members} | self.some(0.2, max_on=self.choice([0, 2]))
        ]


FAMILIES = [name.removeprefix("add_") for name in vars(_Elements) if name.startswith("add_")]
