"""Equal units as one row with a whole-number status, which rids the search of their permutations."""

from collections import defaultdict
from dataclasses import fields, replace

import numpy as np

from ..arrays import Floats, Ints
from ..formulation.fleet import Fleet
from ..formulation.output import ramp_steps
from ..formulation.reserves import Offers
from ..formulation.system import Case


def equal_groups(case: Case) -> Ints:
    """A group number for each unit. Units whose ramps can bind stay alone: a sum of their rows is loose."""
    fleet, units = case.fleet, case.fleet.shape[0]
    _, _, rises, falls = ramp_steps(fleet)
    memory = np.maximum(np.maximum(fleet.min_up, fleet.min_down), fleet.tier_after[:, -1:])
    alike = replace(
        fleet,
        bus=fleet.bus if case.screen.limited else case.network.island[fleet.bus],
        was_for=np.minimum(fleet.was_for, np.where(fleet.was_on, fleet.min_up, memory)),
        was_mw=np.zeros((units, 1)),
    )
    arrays = [getattr(alike, field.name) for field in fields(alike)] + [case.offers.max_mw, case.offers.price]
    by_unit = [array.swapaxes(0, 1) if array.ndim == 3 else array for array in arrays if np.ndim(array)]
    alone = np.asarray((rises | falls).any(axis=1))
    seen: dict[bytes | int, int] = {}
    keys = (g if alone[g] else b"".join(array[g].tobytes() for array in by_unit) for g in range(units))
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)


def merged_case(case: Case, group: Ints) -> Case:
    _, first, count = np.unique(group, return_index=True, return_counts=True)
    offers = Offers(case.offers.max_mw[:, first], case.offers.price[:, first])
    return replace(case, fleet=case.fleet.select(first, count.astype(float)), offers=offers)


def split(fleet: Fleet, group: Ints, on: Floats, start: Floats) -> Floats:
    """Share out each group's count of units on, and of starts, among the units of `fleet`."""
    result = on[group]
    members: dict[int, list[int]] = defaultdict(list)
    for unit, number in enumerate(group.tolist()):
        members[number].append(unit)
    for number, units in members.items():
        if len(units) > 1:
            result[units] = _share(fleet, units[0], len(units), on[number], start[number])
    return result


def _share(fleet: Fleet, unit: int, size: int, on: Floats, start: Floats) -> Floats:
    running = [bool(fleet.was_on[unit, 0])] * size
    since = [-int(fleet.was_for[unit, 0])] * size
    up, down = int(fleet.min_up[unit, 0]), int(fleet.min_down[unit, 0])
    tiers = list(zip(fleet.tier_after[unit].tolist(), fleet.tier_cost[unit].tolist(), strict=True))
    result = np.zeros((size, len(on)))

    def start_order(time_off: int) -> tuple[bool, float, int]:
        # The cheapest start, and among those the unit that is about to cool down.
        cost = max((cost for after, cost in tiers if after <= time_off), default=tiers[0][1])
        return time_off < down, cost, -time_off

    for t, (count, starts) in enumerate(
        zip(on.astype(int).tolist(), start.astype(int).tolist(), strict=True)
    ):
        stops = sum(running) + starts - count
        # The latest starter that may stop does: then one unit bears the start-up and the shut-down limit.
        stopping = sorted((t - since[i] < up, -since[i], i) for i in range(size) if running[i])[:stops]
        starting = sorted((*start_order(t - since[i]), i) for i in range(size) if not running[i])[:starts]
        for i in [entry[2] for entry in stopping] + [entry[3] for entry in starting]:
            running[i], since[i] = not running[i], t
        result[:, t] = running
    return result
