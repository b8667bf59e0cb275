"""Output limits and ramps: (3c), (3f) and the VUB inequalities, in their tight form."""

import numpy as np

from ..arrays import Bools, Floats, Ints, delayed
from .fleet import Fleet
from .model import Kind, Model, Term
from .status import Switches


def headroom(fleet: Fleet) -> Floats:
    """The most output above the minimum. A unit that must end off keeps its shut-down limit at the end."""
    room = fleet.span
    if fleet.ends_off:
        room[:, -1] = np.maximum(fleet.stop_mw[:, -1] - fleet.p_min[:, -1], 0.0)
    return room


def add_output(model: Model, fleet: Fleet, switches: Switches) -> Ints:
    """p: output above the minimum."""
    room = headroom(fleet) * model.upper[switches.on]
    return model.add_columns(room, cost=fleet.slope, where=room > 0, implied_upper=True, unit=fleet.index)


def add_capacity(model: Model, fleet: Fleet, switches: Switches, above: Ints, reserve: Ints) -> Ints:
    """Output and reserve stay under p_max x, less what a recent start or a coming stop rules out.

    Returns one such row for each unit and period.
    """
    room = headroom(fleet)
    active = (room > 0) & (model.upper[switches.on] > 0)
    after_start, before_stop = shortfalls(fleet)
    starts = np.stack([delayed(switches.start, lag) for lag in range(len(after_start))])
    stops = np.stack([delayed(switches.stop, -1 - lag) for lag in range(len(before_stop))])
    after_start *= model.upper[starts] > 0
    before_stop *= (model.upper[stops] > 0) & (stops >= 0)
    start_lag = np.arange(len(starts))[:, None, None]
    stop_lag = np.arange(len(stops))[:, None, None]

    def add(where: Bools, start_cut: Floats, stop_cut: Floats, held: list[Term], kind: Kind) -> Ints:
        terms = [(above, 1), *held, (switches.on, -room), (starts, start_cut), (stops, stop_cut)]
        return model.add_rows(active & where, terms, upper=0, kind=kind)

    # A start `lag` periods ago excludes a stop next period only if the minimum up time is longer still.
    held: list[Term] = [(reserve, 1)]
    last = before_stop * (stop_lag == 0)
    brief = (fleet.min_up == 1) & (after_start[0] > 0) & (before_stop[0] > 0)
    apart = (start_lag <= fleet.min_up - 2) | (before_stop[0] == 0)
    rows = add(~brief, after_start * apart, last, held, Kind.OWN)
    brief_rows = add(brief, after_start, np.maximum(last - after_start[0], 0), held, Kind.OWN)
    add(brief, np.maximum(after_start - before_stop[0], 0), last, held, Kind.OWN)
    # The descent to a stop limits output but not reserve.
    descent = ((before_stop > 0) * (stop_lag + 1)).max(axis=0)
    add(descent > 1, after_start * (start_lag + descent <= fleet.min_up - 1), before_stop, [], Kind.RAMP)
    return np.where(brief, brief_rows, rows)


def shortfalls(fleet: Fleet) -> tuple[Floats, Floats]:
    """Lags x units x periods: how far under its top a unit is, so long after a start and before a stop."""
    top = fleet.p_min + headroom(fleet)
    after_start = _shortfalls(fleet, top, fleet.start_mw, fleet.ramp_up, 1)
    return after_start, _shortfalls(fleet, top, fleet.stop_mw, fleet.ramp_down, -1)


def _shortfalls(fleet: Fleet, top: Floats, limit: Floats, ramp: Floats, direction: int) -> Floats:
    layers = [np.maximum(top - limit, 0.0)]
    for lag in range(1, fleet.shape[1]):
        layer = np.maximum(top - delayed(limit, direction * lag, np.inf) - lag * ramp, 0.0)
        layer *= (lag < fleet.min_up) & (layers[-1] > 0)
        if not layer.any():
            break
        layers.append(layer)
    return np.stack(layers)


def ramp_steps(fleet: Fleet) -> tuple[Floats, Floats, Bools, Bools]:
    """How far p may rise and fall into each period, and where each of the two can bind."""
    first = np.arange(fleet.shape[1]) == 0
    # The initial output stands as the minimum of a period 0 that has no room above it.
    floor_rise = fleet.p_min - np.where(first, fleet.was_mw, delayed(fleet.p_min, 1))
    up, down = fleet.ramp_up - floor_rise, fleet.ramp_down + floor_rise
    room = headroom(fleet)
    return up, down, up < room, down < delayed(room, 1, 0.0)


def add_ramps(model: Model, fleet: Fleet, switches: Switches, above: Ints, reserve: Ints) -> None:
    """(3f) as two-period inequalities: the ramp applies to x - start, the units that stay on."""
    up, _, rises, _ = ramp_steps(fleet)
    up = np.where(rises, up, 0.0)
    on, start, before = switches.on, switches.start, delayed(above, 1)
    first_mw = np.clip(fleet.start_mw - fleet.p_min, 0.0, headroom(fleet))
    model.add_rows(
        rises,
        [(above, 1), (reserve, 1), (before, -1), (on, -up), (start, up - first_mw)],
        upper=0,
        kind=Kind.RAMP,
    )
    model.add_rows(*falling_terms(fleet, switches, above), upper=0, kind=Kind.RAMP)


def falling_terms(fleet: Fleet, switches: Switches, above: Ints) -> tuple[Bools, list[Term]]:
    """Where the downward ramp can bind, and the terms that it keeps at or under 0."""
    _, down, _, falls = ramp_steps(fleet)
    down = np.where(falls, down, 0.0)
    last_mw = delayed(np.maximum(fleet.stop_mw - fleet.p_min, 0.0), 1, 0.0)
    fall: list[Term] = [(delayed(above, 1), 1.0), (above, -1.0)]
    return falls, [*fall, (switches.on, -down), (switches.start, down), (switches.stop, -last_mw)]
