"""Plans cut into patches, so that the master can mix each day of a long horizon by itself.

The horizon is divided into blocks. Where a plan and the unit's base plan are in the same state at the end of
a block, either can be continued by the other. So a plan is the base with some *patches*: its differences over
stretches of blocks. Patches of any plans can be combined, as long as they share no block.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse, delayed, ranges
from ..formulation.model import assemble
from ..formulation.output import ramp_steps
from .runs import ABOVE, ON, START, STOP
from .units import UnitPrograms

BLOCK, LONG = 6, 60  # periods; a horizon up to the second is one block


@dataclass(frozen=True)
class Patches:
    unit: Ints
    cost: Floats  # beyond the base's
    differences: Sparse  # patches x the entries of all units' plans
    blocks: Sparse  # patches x (unit, block): 1 where it lies
    must: Bools  # patches x periods: where it has the unit on
    may: Bools  # and all but where it has it off

    def select(self, chosen: Bools) -> "Patches":
        return Patches(*(part[chosen] for part in vars(self).values()))

    def __add__(self, other: "Patches") -> "Patches":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Patches(
            *(
                sparse.vstack(pair, "csr") if sparse.issparse(pair[0]) else np.concatenate(pair)
                for pair in pairs
            )
        )


class Splicer:
    def __init__(self, units: UnitPrograms, base: Floats) -> None:
        self._units, self.base = units, base
        periods = base.shape[2]
        self.edges = np.arange(0, periods, BLOCK if periods > LONG else periods)
        self._block = np.searchsorted(self.edges, np.arange(periods), side="right") - 1
        self._ramped = np.logical_or(*ramp_steps(units.fleet)[2:])[:, self.edges[1:]]
        everyone = np.arange(len(base))
        self._cost, self._state = units.period_costs(everyone, base), self._states(everyone, base)
        self.base_costs = self._cost.sum(axis=1)

    def patches(self, units: Ints, plans: Floats) -> Patches:
        blocks, periods = len(self.edges), plans.shape[2]
        change = plans - self.base[units]
        plan, layer, period = np.nonzero(np.abs(change) > 1e-9)
        opens = np.ones((len(units), blocks), dtype=bool)
        opens[:, 1:] = (np.abs(self._states(units, plans) - self._state[:, units]) < 1e-9).all(axis=0)
        stretch = np.cumsum(opens).reshape(opens.shape) - 1
        used, patch = np.unique(stretch[plan, self._block[period]], return_inverse=True)
        owner, first = np.divmod(np.flatnonzero(opens)[used], blocks)
        length = np.bincount(stretch.ravel())[used]

        extra = np.add.reduceat(
            self._units.period_costs(units, plans) - self._cost[units], self.edges, axis=1
        )
        entry = np.ravel_multi_index((units[plan], layer, period), self.base.shape)
        inside = (self._block >= first[:, None]) & (self._block < (first + length)[:, None])
        on = plans[owner, ON].reshape(-1, periods) > 0
        return Patches(
            units[owner],
            np.bincount(stretch.ravel(), extra.ravel())[used].astype(float),
            assemble([(patch, entry, change[plan, layer, period])], len(used), self.base.size),
            assemble(
                [(*ranges(units[owner] * blocks + first, length), 1.0)], len(used), len(self.base) * blocks
            ),
            on & inside,
            on | ~inside,
        )

    def _states(self, units: Ints, plans: Floats) -> Floats:
        """At the end of each block but the last: the status, how long it counts as having lasted, and the
        output if that limits the next."""
        ends, programs = self.edges[1:] - 1, self._units
        periods = np.arange(plans.shape[2])
        switched = np.where(plans[:, START] + plans[:, STOP] > 0, periods, -np.inf)
        lasted = (periods + 1 - np.maximum.accumulate(switched, axis=1))[:, ends]
        on = plans[:, ON, ends]
        fleet, rows = programs.fleet, programs.members[units]
        memory = np.where(on, fleet.min_up[rows], np.maximum(fleet.min_down, fleet.tier_after[:, -1:])[rows])
        lasted = np.minimum(np.where(np.isinf(lasted), fleet.was_for[rows] + ends + 1, lasted), memory)
        output = plans[:, ABOVE, ends] * self._ramped[rows]
        # A stop in the next period limits this one's output.
        return np.stack([on, lasted, output, delayed(plans[:, STOP], -1, 0.0)[:, ends]])
