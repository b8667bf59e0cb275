"""The tight formulation of problem (3), from which order 0, recovery and branching all start."""

import numpy as np

from ..arrays import Floats, delayed, take
from .bends import add_bends
from .budgets import Budgets, add_groups
from .costs import Curves
from .injection import Feed
from .model import Model
from .output import add_capacity, add_output, add_ramps
from .pickups import add_pickups
from .reserve_limits import limit_reserves
from .reserves import add_reserves
from .startup import add_matches
from .status import add_switches
from .system import Case, System


class Formulation:
    def __init__(self, case: Case) -> None:
        self.case, self.fleet = case, case.fleet
        self.model = model = Model()
        fleet = case.fleet
        self.switches = add_switches(model, fleet)
        self.on = self.switches.on
        self.matches = add_matches(model, fleet, self.switches)
        self.above = add_output(model, fleet, self.switches)
        self.reserves = add_reserves(model, case.instance, fleet, case.offers, self.on)
        self.capacity = add_capacity(model, fleet, self.switches, self.above, self.reserves.held)
        add_ramps(model, fleet, self.switches, self.above, self.reserves.held)
        self.curves = Curves(model, fleet, self.switches, self.above)
        self.system = System(
            model, case, [Feed(fleet.bus, self.on, fleet.p_min), Feed(fleet.bus, self.above)]
        )
        self.lines = self.system.lines
        system, switches, instance = self.system, self.switches, case.instance
        limit_reserves(model, instance, fleet, switches, self.above, self.reserves, system.stores)
        self.pickups = add_pickups(model, case, system, self.reserves)
        self.budgets = Budgets(model, instance, fleet, switches, self.above, system.sources)
        add_groups(model, instance, self.on, system.sources)
        modes = [
            system.stores.modes,
            system.links.modes,
            *add_bends(model, instance, fleet, self.on, self.above),
        ]
        self.modes = np.concatenate([own.ravel() for own in modes])
        """The whole-number columns that are no unit's status, start or stop; ABSENT where none is needed."""

    def output_mw(self, point: Floats) -> Floats:
        return self.fleet.p_min * point[self.on] + take(point, self.above)

    def commit(self, point: Floats, on: Floats) -> None:
        """Write a commitment into `point`, with the starts, stops and tiers that follow from it."""
        before = np.where(np.arange(on.shape[1]) == 0, self.fleet.was_on, delayed(on, 1))
        point[self.on] = on
        point[self.switches.start] = np.maximum(on - before, 0)
        point[self.switches.stop] = np.maximum(before - on, 0)
        self.matches.settle(point, on)
