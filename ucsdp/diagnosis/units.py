"""What each generator can reach by its own limits, period by period.

The ranges contain every schedule of the unit, so an empty one proves that it has none.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, table
from ..formulation.fleet import NOISE_MW
from ..model.instance import Generator, Instance, per_period
from ..model.result import Note
from ..model.values import MAX_MW
from .wording import abridged, mw, note, periods

MARGIN_MW = 1e-4  # a smaller miss is left for the solver to judge


@dataclass(frozen=True)
class UnitReach:
    """Units x periods."""

    can_run: Bools
    can_rest: Bools
    low_mw: Floats  # while on
    high_mw: Floats  # while on, reserve included
    installed_mw: Floats
    conflicts: list[Note]

    @property
    def least_mw(self) -> Floats:
        return np.minimum(np.where(self.can_run, self.low_mw, 0), np.where(self.can_rest, 0, np.inf))

    @property
    def most_mw(self) -> Floats:
        return np.maximum(np.where(self.can_run, self.high_mw, 0), np.where(self.can_rest, 0, -np.inf))


class _State(NamedTuple):
    """The most that can be said of each unit at the end of a period."""

    on_for: Floats  # longest time on; negative if it can't be on
    off_for: Floats
    low_mw: Floats
    high_mw: Floats


def unit_reach(instance: Instance) -> UnitReach:
    units, horizon = instance.generators, instance.periods

    def field(name: str, absent: float = np.inf) -> Floats:
        return table((getattr(unit, name) for unit in units), horizon, absent).T

    def initial(name: str, absent: float) -> Floats:
        return table((getattr(unit.initial, name) for unit in units), 1, absent)[:, 0]

    p_min, p_max, status = field("p_min_mw"), field("p_max_mw"), field("status", np.nan)
    p_max, out = np.minimum(p_max, MAX_MW), p_max < p_min - NOISE_MW
    up, down = field("ramp_up_mw")[0], field("ramp_down_mw")[0]
    start_mw, stop_mw = field("startup_limit_mw")[0], field("shutdown_limit_mw")[0]
    min_up, min_down = np.maximum(field("min_up_periods")[0], 1), np.maximum(field("min_down_periods")[0], 1)
    stops_next = np.vstack([(status == 0)[1:] | out[1:], np.full(len(units), instance.end_state == "off")])

    was_on, lasted = initial("on", 0) > 0, initial("periods", np.inf)
    on_for, off_for = np.where(was_on, lasted, -1), np.where(was_on, -1, lasted)
    states = [_State(on_for, off_for, initial("power_mw", -np.inf), initial("power_mw", np.inf))]
    for t in range(horizon):
        on_for, off_for, low, high = states[-1]
        low_on, high_on = np.maximum(low - down, p_min[t]), np.minimum(high + up, p_max[t])
        first_mw = np.minimum(start_mw, p_max[t])
        stays = (on_for >= 0) & (low_on <= high_on + MARGIN_MW) & (status[t] != 0) & ~out[t]
        starts = (off_for >= min_down) & (p_min[t] <= first_mw + MARGIN_MW) & (status[t] != 0) & ~out[t]
        rests = (off_for >= 0) & (status[t] != 1)
        stops = (on_for >= min_up) & (low <= stop_mw + MARGIN_MW) & (status[t] != 1)
        states.append(
            _State(
                np.where(stays, on_for + 1, np.where(starts, 1, -1)),
                np.where(rests, off_for + 1, np.where(stops, 1, -1)),
                np.where(stays & ~starts, low_on, p_min[t]),
                np.maximum(np.where(stays, high_on, p_min[t]), np.where(starts, first_mw, p_min[t])),
            )
        )

    on_for, off_for, low, high = (np.array(part) for part in zip(*states[1:], strict=True))
    stuck = (on_for < 0) & (off_for < 0)
    conflicts = []
    for row in np.flatnonzero(stuck.any(axis=0)):
        t = int(stuck[:, row].argmax())
        text = _conflict(units[row], t, horizon, *(float(part[row]) for part in states[t]))
        conflicts.append(note(t, f"generator '{units[row].id}' {text}", units[row].id))
    can_run = (on_for >= 0) & ~(stops_next & (low > stop_mw + MARGIN_MW))
    if instance.end_state == "off":
        for row in np.flatnonzero(~can_run[-1] & (off_for[-1] < 0) & ~stuck[-1]):
            text = (
                f"generator '{units[row].id}' must shut down after the last period, but it produces at least "
                f"{mw(low[-1, row])} MW and its shut-down limit is {mw(stop_mw[row])}"
            )
            conflicts.append(note(horizon - 1, text, units[row].id))
    high = np.where(stops_next, np.maximum(np.minimum(high, stop_mw), low), high)
    return UnitReach(
        can_run.T,
        (off_for >= 0).T,
        low.T,
        high.T,
        np.where(out, 0.0, p_max).T,
        abridged(conflicts, len(conflicts)),
    )


def _conflict(
    unit: Generator, t: int, horizon: int, on_for: float, off_for: float, low_mw: float, high_mw: float
) -> str:
    """Why the unit can be neither on nor off in period `t`, given its state just before."""
    status: bool | None = per_period(unit.status, horizon)[t]
    p_min, p_max = per_period(unit.p_min_mw, horizon)[t], per_period(unit.p_max_mw, horizon)[t]
    min_up, min_down = max(unit.min_up_periods, 1), max(unit.min_down_periods, 1)

    if on_for < min_up:
        cannot_stop = f"it has been on for at most {periods(on_for)} and its minimum up time is {min_up}"
    else:
        limit = mw(unit.shutdown_limit_mw or 0)
        cannot_stop = f"it was producing at least {mw(low_mw)} MW and its shut-down limit is {limit}"
    if status is False:
        return f"is forced off, but {cannot_stop}"
    must = "is forced on" if status else f"can't stop, as {cannot_stop}"
    if p_max < p_min - NOISE_MW:
        return (
            f"{must}, but it is out: its maximum output of {mw(p_max)} MW is under its minimum of {mw(p_min)}"
        )

    cannot_run = []
    if on_for >= 0 and unit.ramp_up_mw is not None and high_mw + unit.ramp_up_mw < p_min:
        cannot_run.append(
            f"its ramp limit of {mw(unit.ramp_up_mw)} MW can't take it from {mw(high_mw)} "
            f"up to its minimum output of {mw(p_min)}"
        )
    elif on_for >= 0:
        cannot_run.append(
            f"its ramp limit of {mw(unit.ramp_down_mw or 0)} MW can't take it from {mw(low_mw)} "
            f"down to its maximum output of {mw(p_max)}"
        )
    if 0 <= off_for < min_down:
        cannot_run.append(
            f"it has been off for at most {periods(off_for)} and its minimum down time is {min_down}"
        )
    elif off_for >= 0:
        limit = mw(unit.startup_limit_mw or 0)
        cannot_run.append(f"its start-up limit of {limit} MW is under its minimum output of {mw(p_min)}")
    return f"{must}, but {', and '.join(cannot_run)}"
