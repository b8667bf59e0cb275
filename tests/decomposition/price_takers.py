"""Random units with random reserve products, in a market so deep that they take its prices."""

import math
import random

import numpy as np
import pytest

from tests.oracle.enumeration import schedules
from tests.oracle.instances import random_instance
from ucsdp.arrays import ABSENT, take
from ucsdp.decomposition.units import Statuses, UnitPrograms
from ucsdp.formulation.model import Kind
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.model.validation import as_instance

DEEP_MW = 400  # more than twice what any unit can sell or buy


class PriceTaker:
    """`market` is what the market costs without the unit."""

    def __init__(self, seed, periods):
        draw, source = random.Random(seed), random_instance(seed, (1, periods))
        unit = source["generators"][0] | {"bus": "b"}
        if seed % 2:
            steepest = draw.choice([6, 25])
            unit |= {"ramp_up_mw": draw.randint(2, steepest), "ramp_down_mw": draw.randint(2, steepest)}
        if periods > 5:
            unit.pop("status", None)
            longest = max(periods // 4, 4)
            unit |= {
                "min_up_periods": draw.randint(1, longest + 2),
                "min_down_periods": draw.randint(1, longest),
            }
            if draw.random() < 0.5:
                lags = sorted(draw.sample(range(1, 3 * longest), 3))
                costs = sorted(draw.randint(0, 900) for _ in lags)
                tiers = zip(lags, costs, strict=True)
                unit["startup_cost"] = [{"after_off_periods": lag, "cost": cost} for lag, cost in tiers]
            if draw.random() < 0.25:
                unit["status"] = [
                    draw.choice([0, 1]) if draw.random() < 0.06 else None for _ in range(periods)
                ]
        energy = [draw.randint(-15, 85) for _ in range(periods)]
        if periods > 20 and seed % 3:  # waves, in which many starts are nearly as good as the best
            level, pace, noise = draw.randint(0, 40), draw.uniform(0.1, 0.5), draw.choice([0.02, 0.3])
            energy = [level + 30 * math.sin(pace * t) + noise * (own - 35) for t, own in enumerate(energy)]
        reserves = []
        for n in range(draw.randint(0, 5)):
            reserves.append(_product(draw, f"r{n}", periods, reserves))
        self.instance = {
            **{name: source[name] for name in ("periods", "period_minutes", "end_state") if name in source},
            "buses": [{"id": "b", "demand_mw": DEEP_MW / 2}],
            "generators": [unit],
            "renewables": [{"id": "seller", "bus": "b", "p_max_mw": DEEP_MW, "cost_per_mwh": energy}],
            "reserves": reserves,
        }
        self.formulation = formulation = Formulation(read_case(as_instance(self.instance)))
        model, hours = formulation.model, self.instance.get("period_minutes", 60) / 60
        prices = np.zeros(model.rows)
        prices[formulation.system.balance] = hours * np.array(energy)
        for rows, product in zip(formulation.reserves.rows, reserves, strict=True):
            prices[rows] = hours * product["shortfall_per_mwh"]
        self._earned = model.matrix.T @ prices
        self.market = (
            DEEP_MW * hours * (sum(energy) / 2 + periods * sum(own["shortfall_per_mwh"] for own in reserves))
        )
        self.stated = not (model.kind == Kind.SIDE).any()

    def ask(self, code):
        programs = UnitPrograms(self.formulation, code)
        earnings = take(self._earned, programs.columns)
        return programs, earnings, programs.respond(earnings, programs.statuses)

    def assert_is_a_schedule(self, programs, earnings, response):
        """The plan meets the unit's rows, and costs what the program says."""
        formulation, model = self.formulation, self.formulation.model
        point = np.zeros(model.columns)
        programs.write(point, response.plans)
        formulation.matches.settle(point, point[formulation.on])
        excess, curve = (
            formulation.curves.excess,
            formulation.fleet.excess_cost(take(point, formulation.above)),
        )
        point[excess[excess != ABSENT]] = (curve * point[formulation.on])[excess != ABSENT]
        cost = response.net_cost[0] + (response.plans * earnings).sum()
        rows, own = model.row_unit() == 0, model.unit == 0
        value = model.matrix @ point
        assert np.abs(response.plans[programs.columns == ABSENT]).max(initial=0) < 1e-9
        assert np.all(((model.row_lower - 1e-6 <= value) & (value <= model.row_upper + 1e-6))[rows])
        assert np.all(((model.lower - 1e-6 <= point) & (point <= model.upper + 1e-6))[own])
        assert model.cost @ point == pytest.approx(cost, abs=1e-5)

    def assert_is_least(self, found, least, rel=0):
        """With caps that the program leaves out, it may only be lower."""
        assert found == pytest.approx(least, rel=rel, abs=1e-3) or (not self.stated and found < least)

    def assert_agrees_with_enumeration(self, code):
        """The oracle solves a program of its own for each commitment."""
        costs = {
            tuple(s["commitment"]["g0"]): s["total_cost"] - self.market for s in schedules(self.instance)
        }
        programs, earnings, response = self.ask(code)
        self.assert_is_least(response.net_cost[0], min(costs.values(), default=math.inf))
        if costs:
            self.assert_is_a_schedule(programs, earnings, response)
            for status, losses in enumerate(programs.forced(earnings)):
                for t, loss in enumerate(losses[0]):
                    forced = min((cost for on, cost in costs.items() if on[t] == status), default=math.inf)
                    self.assert_is_least(response.net_cost[0] + loss, forced)

    def assert_masks_agree_with_forcing(self, code):
        programs, earnings, response = self.ask(code)
        if response.net_cost[0] == math.inf:
            return
        self.assert_is_a_schedule(programs, earnings, response)
        own = programs.statuses
        for status, losses in enumerate(programs.forced(earnings)):
            for t, loss in enumerate(losses[0]):
                here = np.arange(len(losses[0])) == t
                masked = Statuses(own.must | here, own.may) if status else Statuses(own.must, own.may & ~here)
                found = programs.respond(earnings, masked).net_cost[0]
                assert found == pytest.approx(response.net_cost[0] + loss, abs=1e-5)


def _product(draw, name, periods, earlier):
    def series(low, high):
        return draw.choice([draw.randint(low, high), [draw.randint(low, high) for _ in range(periods)]])

    direction = draw.choice(["up", "up", "down"])
    offer = {"price_per_mwh": series(-1, 14), "cumulative": draw.random() < 0.5}
    offer |= draw.choice([{}, {"max_mw": series(0, 25)}, {"max_mw": series(1, 8)}])
    if direction == "up" and draw.random() < 0.4:
        offer["offline_max_mw"] = series(0, 50)
    return {
        "id": name,
        "direction": direction,
        "within_ramp": draw.random() < 0.65,
        "requirement_mw": DEEP_MW,
        "shortfall_per_mwh": draw.randint(1, 15),
        "counts_toward": [
            own["id"] for own in earlier if own["direction"] == direction and draw.random() < 0.6
        ],
        "offers": {"g0": offer},
    } | draw.choice([{}, {"response_minutes": draw.choice([5, 20, 45, 90])}])
