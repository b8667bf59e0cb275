"""Random PyPSA networks that are feasible, with every feature that the reader takes."""

import logging
import random

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
logging.getLogger("pypsa").setLevel(logging.ERROR)
logging.getLogger("linopy").setLevel(logging.ERROR)


class RandomNetwork:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.network = n = pypsa.Network(name=f"seed {seed}")
        n.set_snapshots(pd.date_range("2030-01-07", periods=rng.randint(3, 12), freq="h"))
        self.buses = [str(index) for index in range(rng.randint(1, 5))]
        # HiGHS takes quadratic costs or integers, not both.
        self.quadratic = self.chance(0.15)
        self.weigh()
        n.add("Carrier", ["coal", "gas", "wind"], co2_emissions=[0.34, 0.2, 0])
        self.add_grid()
        self.add_generators()
        self.add_storage()
        self.add_constraints()

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 3)

    def series(self, low, high):
        return np.array([self.number(low, high) for _ in self.network.snapshots])

    def either(self, low, high):
        return self.series(low, high) if self.chance(0.3) else self.number(low, high)

    def some(self, probability, **attributes):
        return {name: value for name, value in attributes.items() if self.chance(probability)}

    def weigh(self):
        weightings = self.network.snapshot_weightings
        weightings[list(weightings)] = self.rng.choice([1.0, 1.0, 0.5, 2.0, 3.0])
        for use in ("objective", "generators"):
            if self.chance(0.2):
                weightings[use] = self.either(0.5, 4)

    def add_grid(self):
        n, rng = self.network, self.rng
        direct = self.chance(0.15)
        for bus in self.buses:
            n.add("Bus", bus, v_nom=rng.choice([110, 220]), carrier="DC" if direct else "AC")
            n.add("Load", bus, bus=bus, p_set=self.series(20, 90))
        n.add("Load", "other", bus="0", p_set=self.either(0, 9), **self.some(0.3, sign=1, active=False))
        for index in range(rng.randint(0, 2 * len(self.buses)) if len(self.buses) > 1 else 0):
            ends = dict(zip(("bus0", "bus1"), rng.sample(self.buses, 2), strict=True))
            terms = {"s_nom": self.number(30, 90), **ends, **self.some(0.3, s_max_pu=self.either(0.6, 1))}
            terms |= self.some(0.1, active=False) | self.some(0.2 * (not direct), v_ang_max=self.number(2, 5))
            if direct or self.chance(0.6):
                kind = self.some(0.2, type="Al/St 240/40 2-bundle 220.0")
                impedance = (
                    {"length": 90, "num_parallel": 2}
                    if kind
                    else {"x": self.number(9, 60), "r": self.number(1, 6)}
                )
                n.add("Line", str(index), **terms, **kind, **impedance)
            elif self.chance(0.2):
                n.add("Transformer", str(index), **ends, type="160 MVA 380/110 kV", tap_position=2)
            else:
                more = self.some(0.4, tap_ratio=1.05, phase_shift=self.number(-1, 1), g=0.02, b=-0.3)
                n.add("Transformer", str(index), x=self.number(0.05, 0.2), r=0.01, **terms, **more)
        for index in range(rng.randint(0, 2) if len(self.buses) > 1 else 0):
            ends = dict(zip(("bus0", "bus1"), rng.sample(self.buses, 2), strict=True))
            terms = self.some(
                0.5, efficiency=self.either(0.8, 1.1), p_min_pu=-0.7, marginal_cost=self.either(0, 3)
            )
            n.add("Link", str(index), p_nom=self.number(10, 40), **ends, **terms)

    def add_generators(self):
        n, rng = self.network, self.rng
        for bus in self.buses:
            scale = rng.choice([1, 1, 0.5])
            n.add(
                "Generator",
                f"shed {bus}",
                bus=bus,
                p_nom=rng.choice([1e3, 1e9]),
                marginal_cost=900 * scale,
                sign=scale,
            )
            n.add("Generator", f"dump {bus}", bus=bus, p_nom=900, marginal_cost=300, sign=-1)
        n.add(
            "Generator",
            "wind",
            bus=rng.choice(self.buses),
            p_nom=80,
            p_max_pu=self.series(0, 1),
            carrier="wind",
        )
        for index in range(rng.randint(2, 6)):
            size, least = self.number(40, 130), self.number(0.1, 0.4)
            unit = {"bus": rng.choice(self.buses), "p_nom": size, "carrier": rng.choice(["coal", "gas"])}
            unit |= {"marginal_cost": self.either(15, 80), "efficiency": self.either(0.3, 0.6)}
            unit |= self.some(0.08, active=False) | self.some(
                0.5, p_init=round(size * self.number(least, 0.7), 2)
            )
            ramps = self.some(0.5, ramp_limit_up=self.number(0.3, 0.6), ramp_limit_down=self.number(0.3, 0.6))
            if self.quadratic or self.chance(0.2):
                unit |= self.some(self.quadratic, marginal_cost_quadratic=self.either(0.01, 0.1))
                unit |= self.some(0.3, p_min_pu=least, stand_by_cost=99, e_sum_min=size)
            else:
                unit |= self.commitment(size, least, ramps)
            if "active" in unit:
                unit.pop("e_sum_min", None)  # PyPSA fails on it
            n.add("Generator", str(index), **unit, **ramps)

    def commitment(self, size, least, ramps):
        rng = self.rng
        unit = {"committable": True, "p_min_pu": least}
        unit |= self.some(
            0.6,
            start_up_cost=self.number(0, 900),
            shut_down_cost=self.number(0, 300),
            stand_by_cost=self.either(0, 200),
            min_up_time=rng.randint(0, 4),
            min_down_time=rng.randint(0, 4),
            up_time_before=rng.randint(0, 3),
            down_time_before=rng.choice([0, 0, 1, 3]),
        )
        for running, switching in ("up", "start_up"), ("down", "shut_down"):
            if (ramp := ramps.get(f"ramp_limit_{running}")) or self.chance(0.2):
                unit[f"ramp_limit_{switching}"] = self.number(least + 0.01, least + (ramp or 0.5) - 0.01)
        if not ramps and self.chance(0.3):
            # From the sixth snapshot on, no initial state can forbid an outage or a fixed output.
            late = np.arange(len(self.network.snapshots)) == 5
            unit |= rng.choice(
                [
                    {"p_max_pu": np.where(late, 0.05, 1)},
                    {"p_set": np.where(late, (least + 0.005) * size, np.nan)},
                ]
            )
        return unit

    def add_storage(self):
        n, rng = self.network, self.rng
        for index in range(rng.randint(0, 2)):
            terms = self.some(
                0.4,
                max_hours=self.number(1, 6),
                efficiency_store=self.either(0.8, 1),
                efficiency_dispatch=self.either(0.8, 1),
                standing_loss=self.either(0, 0.05),
                state_of_charge_initial=self.number(0, 15),
                cyclic_state_of_charge=True,
                marginal_cost=self.either(0, 5),
                p_min_pu=rng.choice([0, -0.5]),
                inflow=self.either(0, 30),
                spill_cost=self.number(0, 3),
            )
            n.add("StorageUnit", str(index), bus=rng.choice(self.buses), p_nom=self.number(15, 40), **terms)
        if self.chance(0.5):
            n.add("Bus", "tank", carrier="battery")
            terms = self.some(
                0.4,
                e_initial=20,
                e_cyclic=True,
                marginal_cost=self.either(0, 2),
                e_max_pu=self.either(0.6, 1),
            )
            end = np.where(np.arange(len(n.snapshots)) == len(n.snapshots) - 1, 18, np.nan)
            terms |= rng.choice(
                [{}, {"standing_loss": 0.02}, {"e_min_pu": -0.3}, {"e_min_pu": 0.1}, {"e_set": end}]
            )
            n.add("Store", "0", bus="tank", e_nom=self.number(40, 90), **terms)
            n.add("Link", "in", bus0=rng.choice(self.buses), bus1="tank", p_nom=25, efficiency=0.9)
            n.add("Link", "out", bus0="tank", bus1=rng.choice(self.buses), p_nom=25, efficiency=0.9)

    def add_constraints(self):
        n = self.network
        hours = n.snapshot_weightings.generators.sum()
        if self.chance(0.4):
            n.add(
                "Generator",
                "biomass",
                bus="0",
                p_nom=30,
                marginal_cost=5,
                e_sum_max=self.number(5, 20) * hours,
            )
        if self.chance(0.4):
            n.add(
                "GlobalConstraint", "co2", sense="<=", constant=self.number(25, 45) * hours * len(self.buses)
            )
        if self.chance(0.2):
            terms = {"sense": self.rng.choice(["<=", "=="]), "constant": 5 * hours}
            n.add("GlobalConstraint", "wind", type="operational_limit", carrier_attribute="wind", **terms)
