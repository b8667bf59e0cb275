"""Seeded tiny instances, each with one family of the optional elements on top of a random base."""

from tests.oracle.instances import _Draw
from tests.oracle.program import at

SHAPES = [(2, 2), (2, 2), (1, 3), (3, 1), (2, 3), (3, 2)]  # generators, periods
UNPRICEABLE = ("exclusive", "charge_min_mw", "discharge_min_mw")


def with_elements(family, seed):
    """A plain dict in the native format. `family` is a key of FAMILIES, or "all"."""
    draw = _Elements(seed, SHAPES[seed % len(SHAPES)])
    instance = draw.instance(copies=seed % 4 == 0 and draw.units > 1)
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


FAMILIES = [name.removeprefix("add_") for name in vars(_Elements) if name.startswith("add_")]
