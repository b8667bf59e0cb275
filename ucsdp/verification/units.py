"""The generators' own constraints."""

from typing import NamedTuple

import numpy as np

from ..model.curves import NOISE
from ..model.instance import Instance
from .schedule import Schedule
from .series import Flags, Floats, column, previous, stack
from .violation import Findings


class Switches(NamedTuple):
    starts: Flags
    stops: Flags
    lasted: Floats  # periods that the state before each period had lasted; infinite for "long"


def switches(instance: Instance, on: Flags) -> Switches:
    units = instance.generators
    was_on = previous(column(unit.initial.on for unit in units), on.astype(float)) > 0
    began = -column(unit.initial.periods for unit in units)
    now = np.arange(instance.periods, dtype=float)
    last_switch = np.maximum.accumulate(np.where(on != was_on, now, began), axis=1)
    return Switches(on & ~was_on, was_on & ~on, now - previous(began, last_switch))


def check_units(instance: Instance, schedule: Schedule, found: Findings) -> None:
    changes = switches(instance, schedule.on)
    _check_statuses(instance, schedule.on, changes, found)
    _check_outputs(instance, schedule, changes, found)


def _check_statuses(instance: Instance, on: Flags, changes: Switches, found: Findings) -> None:
    units = instance.generators
    ids = [unit.id for unit in units]
    forced = np.full(on.shape, np.nan)
    for row, unit in enumerate(units):
        if unit.status is not None:
            forced[row] = np.array(unit.status, dtype=float)  # None becomes NaN
    found.equal("status", ids, on, 1.0, "generator {id} is off but must be on", forced == 1)
    found.equal("status", ids, on, 0.0, "generator {id} is on but must be off", forced == 0)

    min_up = column(max(unit.min_up_periods, 1) for unit in units)
    text = "generator {id} stops after {value} of the {limit} periods that it must stay on"
    found.at_least("min_up", ids, changes.lasted, min_up, text, changes.stops)
    min_down = column(max(unit.min_down_periods, 1) for unit in units)
    text = "generator {id} starts after {value} of the {limit} periods that it must stay off"
    found.at_least("min_down", ids, changes.lasted, min_down, text, changes.starts)


def _check_outputs(instance: Instance, schedule: Schedule, changes: Switches, found: Findings) -> None:
    units, periods = instance.generators, instance.periods
    ids = [unit.id for unit in units]
    on, output = schedule.on, schedule.output_mw

    def reserve(direction: str, ramped_only: bool) -> Floats:
        pairs = zip(instance.reserves, schedule.reserve_mw, strict=True)
        own = (
            mw for kind, mw in pairs if kind.direction == direction and (kind.within_ramp or not ramped_only)
        )
        return sum(own, start=np.zeros(output.shape))

    top, bottom = output + reserve("up", True), output - reserve("down", True)
    downward = any(product.direction == "down" for product in instance.reserves)
    reaches = "generator {id} reaches {value} MW" + (" with its reserve" if instance.reserves else "")

    found.equal("output", ids, output, 0.0, "generator {id} is off but produces {value} MW", ~on)
    p_min = stack((unit.p_min_mw for unit in units), periods)
    text = "generator {id} produces {value} MW, under its minimum of {limit}"
    found.at_least("output", ids, output, p_min, text, on)
    p_max = stack((unit.p_max_mw for unit in units), periods)
    upward = reserve("up", False)
    found.at_most("output", ids, output + upward, p_max, reaches + ", over its maximum of {limit}", on)
    if any(offer.offline_max_mw for product in instance.reserves for offer in product.offers.values()):
        available = np.where(p_max < p_min - NOISE, 0.0, p_max.clip(0))
        text = "generator {id} holds {value} MW of reserve while off, but could produce only {limit}"
        found.at_most("reserve", ids, upward, available, text, ~on)
    if downward:
        text = "generator {id} holds {value} MW of downward reserve, but is only {limit} above its minimum"
        found.at_most("reserve", ids, reserve("down", False), (output - p_min).clip(0), text, on)

    initial_mw = column((unit.initial.power_mw for unit in units), np.nan)
    before = previous(initial_mw, output)
    known = ~np.isnan(before)
    running = on & ~changes.starts & known
    text = "generator {id} rises by {value} MW" + (" with its reserve" if instance.reserves else "")
    ramp_up = column(unit.ramp_up_mw for unit in units)
    found.at_most("ramp", ids, top - before, ramp_up, text + ", its ramp limit is {limit}", running)
    text = (
        "generator {id} falls by {value} MW" + " with its reserve" * downward + ", its ramp limit is {limit}"
    )
    found.at_most("ramp", ids, before - bottom, column(unit.ramp_down_mw for unit in units), text, running)

    startup = column(unit.startup_limit_mw for unit in units)
    text = reaches + " as it starts, its start-up limit is {limit}"
    found.at_most("startup_limit", ids, top, startup, text, changes.starts)

    shutdown = column(unit.shutdown_limit_mw for unit in units)
    last_on = np.hstack([changes.stops[:, 1:], on[:, -1:] & (instance.end_state == "off")])
    text = reaches + " before it stops, its shut-down limit is {limit}"
    found.at_most("shutdown_limit", ids, top, shutdown, text, last_on)
    text = "generator {id} stops from its initial {value} MW, its shut-down limit is {limit}"
    found.at_most("shutdown_limit", ids, initial_mw, shutdown, text, (changes.stops & known)[:, :1])
