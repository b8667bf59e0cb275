"""Start-up tiers: a start pays the coldest cost, less a saving if it is matched to an earlier stop."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Floats, Ints, ranges
from .fleet import Fleet
from .model import Kind, Model, assemble
from .status import Switches


@dataclass(frozen=True)
class Matches:
    column: Ints
    unit: Ints
    stopped: Ints  # ABSENT for the time off before period 1
    started: Ints

    def settle(self, point: Floats, on: Floats) -> None:
        """Match each start in `on` to the stop before it, in place. For rows that stand for one unit."""
        periods = np.arange(on.shape[1])
        last_on = np.maximum.accumulate(np.where(on > 0.5, periods, -1), axis=1)
        off_since = np.where(self.started > 0, last_on[self.unit, self.started - 1], -1) + 1
        point[self.column] = (on[self.unit, self.started] > 0.5) & (np.maximum(self.stopped, 0) == off_since)


def add_matches(model: Model, fleet: Fleet, switches: Switches) -> Matches:
    units, periods = fleet.shape
    coldest = fleet.tier_cost[:, -1]
    tiered = fleet.tier_cost[:, :1] < fleet.tier_cost[:, -1:]
    start_unit, start_period = np.nonzero(tiered & (model.upper[switches.start] > 0))
    shortest = fleet.min_down[start_unit, 0]
    longest = np.minimum(fleet.tier_after[start_unit, -1] - 1, start_period)
    start, time_off = ranges(shortest, np.maximum(longest - shortest + 1, 0))
    stopped = start_period[start] - time_off
    possible = model.upper[switches.stop[start_unit[start], stopped]] > 0
    cold = np.flatnonzero(~fleet.was_on[start_unit, 0])

    start = np.concatenate([start[possible], cold])
    stopped = np.concatenate([stopped[possible], np.full(len(cold), ABSENT)])
    time_off = np.concatenate([time_off[possible], fleet.was_for[start_unit[cold], 0] + start_period[cold]])
    saving = coldest[start_unit[start]] - fleet.start_cost(start_unit[start], time_off)
    start, stopped, saving = start[saving > 0], stopped[saving > 0], saving[saving > 0]
    unit, started = start_unit[start], start_period[start]
    column = model.add_columns(fleet.count[unit, 0], cost=-saving, period=started, unit=unit)

    def match_once(slot: Ints, switch: Ints, limit: Floats) -> None:
        slots, row = np.unique(slot, return_inverse=True)
        entries = [(row, column, 1), (np.arange(len(slots)), switch.ravel()[slots], -1)]
        model.add_matrix(
            assemble(entries, len(slots), model.columns), -np.inf, limit.ravel()[slots], Kind.OWN
        )

    match_once(unit * periods + started, switches.start, np.zeros(fleet.shape))
    stops = np.hstack([np.full((units, 1), ABSENT), switches.stop])
    match_once(unit * (periods + 1) + stopped + 1, stops, np.hstack([fleet.count, np.zeros(fleet.shape)]))
    return Matches(column, unit, stopped, started)
