"""Random cases against the installed Egret. `make peers` runs it, and `make test` does not."""

import copy
import json
import logging
import random

import highspy
import pytest
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model

import ucsdp
from ucsdp.formats import read

logging.getLogger("egret").setLevel(logging.ERROR)

PRODUCTS = (
    "spinning_reserve",
    "non_spinning_reserve",
    "supplemental_reserve",
    "flexible_ramp_up",
    "flexible_ramp_down",
)


class RandomCase:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.periods, self.minutes = rng.randint(3, 8), rng.choice([60, 60, 30])
        self.buses = [f"b{index}" for index in range(rng.randint(2, 4))]
        system = {
            "time_keys": [str(period) for period in range(self.periods)],
            "time_period_length_minutes": self.minutes,
            "baseMVA": rng.choice([1.0, 100.0]),
            "reference_bus": "b0",
            "reference_bus_angle": 0.0,
            "load_mismatch_cost": 900.0,
        }
        self.elements = {"bus": {bus: {} for bus in self.buses}, **self.grid(), **self.supply()}
        self.data = {"system": system | self.reserves(), "elements": self.elements}

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def series(self, low, high):
        return {"data_type": "time_series", "values": [self.number(low, high) for _ in range(self.periods)]}

    def some(self, probability, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < probability}

    def grid(self):
        rng, buses = self.rng, self.buses
        pairs = [(bus, rng.choice(buses[:index])) for index, bus in enumerate(buses) if index] + [
            rng.sample(buses, 2)
        ]
        branches = {}
        for index, (start, end) in enumerate(pairs):
            branch = {
                "from_bus": start,
                "to_bus": end,
                "reactance": self.number(0.05, 0.3),
                "resistance": 0.0,
            }
            branch |= {"branch_type": "line", "rating_long_term": rng.choice([None, self.number(40, 120)])}
            if rng.random() < 0.3:
                branch |= {"branch_type": "transformer", "transformer_tap_ratio": 1.1}
                branch["transformer_phase_shift"] = self.number(-1, 1)
            branches[f"l{index}"] = branch | self.some(0.3, violation_penalty=self.number(5, 50))
        limits = {"minimum_limit": -30.0, "maximum_limit": 20.0, "violation_penalty": self.number(5, 30)}
        shares = {"data_type": "load_distribution_factor", "values": {"b0": 0.25, "b1": 0.75}}
        return {
            "branch": branches,
            "load": {bus: {"bus": bus, "p_load": self.series(30, 70)} for bus in buses}
            | self.some(0.3, spread={"bus": shares, "p_load": 20.0}),
            "shunt": self.some(0.3, s={"bus": "b1", "shunt_type": "fixed", "gs": 3.0, "bs": 0.0}),
            "dc_branch": self.some(0.3, dc={"from_bus": "b0", "to_bus": "b1", "rating_long_term": 15.0}),
            "interface": self.some(0.3, cut={"lines": ["l0", "l1"], "line_orientation": [1, -1], **limits}),
        }

    def supply(self):
        units = {f"g{index}": self.unit() for index in range(self.rng.randint(3, 5))}
        if not any(unit["fast_start"] for unit in units.values()):
            units["g0"]["fast_start"] = True  # Egret fails on non-spinning reserve without one
        wind = {
            "generator_type": "renewable",
            "bus": "b0",
            "p_min": 0.0,
            "p_max": self.series(0, 40),
            "p_cost": 1.5,
        }
        store = {"bus": "b1", "energy_capacity": 60.0, "max_charge_rate": 10.0, "max_discharge_rate": 25.0}
        store |= {f"ramp_{way}_{side}_60min": 99.0 for way in ("up", "down") for side in ("input", "output")}
        store |= self.some(
            0.5,
            charge_efficiency=0.9,
            discharge_efficiency=0.7,
            discharge_efficienty=0.85,
            retention_rate_60min=0.98,
            end_state_of_charge=0.3,
            minimum_state_of_charge=0.2,
            discharge_cost=2.0,
        )
        coefs = {"data_type": "coefs", "values": {"generator": {"g0": 1.0, "wind": 0.5}}}
        limit = {"security_constraint_type": "pg", "coefs": coefs, "upper_bound": self.series(40, 90)}
        supplied = any("fuel_supply" in unit for unit in units.values())
        pipe = {
            "fuel_supply_type": "instantaneous",
            "fuel_available": self.series(self.minutes * 12, self.minutes * 20),
        }
        return {
            "generator": units | {"wind": wind},
            "storage": self.some(0.4, store=store),
            "security_constraint": self.some(0.3, limit=limit | {"violation_penalty": 25.0}),
            **({"fuel_supply": {"pipe": pipe}} if supplied else {}),
        }

    def unit(self):
        rng, low, high = self.rng, self.number(10, 25), self.number(70, 140)
        down = rng.choice([1, 1.5, 2])
        unit = {
            "generator_type": "thermal",
            "bus": rng.choice(self.buses),
            "area": rng.choice("AB"),
            "zone": rng.choice("YZ"),
            "p_min": low,
            "p_max": high,
            "ramp_up_60min": self.number(50, 150),
            "ramp_down_60min": self.number(50, 150),
            "min_up_time": rng.choice([1, 1.25, 3]),
            "min_down_time": down,
            "initial_status": rng.choice([-5, -1, 1, 2.5, 8, 8]),
            "initial_p_output": low + 10,
            "fast_start": rng.random() < 0.6,
            "non_spinning_capacity": self.number(5, 40),
            "supplemental_start": rng.random() < 0.6,
            "supplemental_non_spinning_capacity": self.number(5, 40),
        }
        unit |= self.some(0.4, startup_capacity=low + 30, shutdown_capacity=low + 20, shutdown_cost=50.0)
        unit |= self.some(
            0.4, spinning_cost=2.0, non_spinning_cost=1.0, supplemental_cost=0.5, spinning_capacity=9.0
        )
        unit |= self.some(0.3, non_fuel_no_load_cost=70.0, non_fuel_startup_cost=30.0)
        tiers = [[down, self.number(10, 40)], [down + 2, self.number(50, 90)]]
        if rng.random() < 0.3:
            curve = {"data_type": "fuel_curve", "values": [[15, 150], [50, 450], [100, 1000]]}
            fuel = {"p_fuel": curve, "fuel_cost": self.number(2, 5), "startup_fuel": tiers}
            return unit | fuel | self.some(0.6, fuel_supply="pipe")
        values = {0: self.number(0, 300), 1: self.number(15, 50), 2: rng.choice([0, 0.05])}
        curve = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": values}
        return unit | {"p_cost": curve, "startup_cost": rng.choice([tiers, 200.0])}

    def reserves(self):
        kinds = [f"{kind}_requirement" for kind in PRODUCTS if self.rng.random() < 0.35]
        for scope, name in ("area", "A"), ("zone", "Z"):
            if self.rng.random() < 0.4:
                # Egret fails on an area or zone that has only one way of the flexible ramp.
                both = [f"flexible_ramp_{way}_requirement" for way in ("up", "down")]
                none = dict.fromkeys(both if set(both) & set(kinds) else (), 0.0)
                self.elements[scope] = {name: none | {kind: self.number(0, 15) for kind in kinds}}
        return {kind: self.series(5, 40) for kind in kinds} | self.some(
            0.4, reserve_requirement=self.series(5, 50)
        )


def egret_cost(data, path):
    model = create_tight_unit_commitment_model(ModelData(copy.deepcopy(data)), ptdf_options={"lazy": False})
    model.write(str(path))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-8)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


@pytest.mark.parametrize("seed", range(100))
def test_a_random_case_gives_egrets_cost(seed, tmp_path):
    data = RandomCase(seed).data
    result = ucsdp.solve(read(json.dumps(data).encode()), {"gap": 1e-7, "threads": 1})
    assert result.total_cost == pytest.approx(egret_cost(data, tmp_path / "model.lp"), rel=1e-6)
