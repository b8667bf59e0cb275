"""Each unit's best schedule at given prices, by dynamic programming over its runs on and off.

Minimum times, start-up tiers and the limits after a start and before a stop are exact. Ramps between two
periods on enter only through their duals, so the values are lower bounds on a unit's true optimum.
"""

from dataclasses import dataclass
from types import EllipsisType

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, delayed, take
from ..formulation.output import headroom, shortfalls
from ..formulation.tight import Formulation

MOST_ENTRIES = 40_000_000  # units x periods squared


@dataclass(frozen=True)
class Plans:
    """For one unit of each row: its least cost, and its least cost when on, or off, in each period."""

    best: Floats  # units x 1
    if_on: Floats
    if_off: Floats


@dataclass(frozen=True)
class _Margins:
    """Units x periods. Whatever room output leaves is held as reserve, if that earns anything."""

    energy: Floats  # net cost of the first MW above the minimum, the reserve that it displaces included
    reserve: Floats  # net cost of a MW of reserve, 0 or less
    wanted: Floats  # the output above the minimum at which the net marginal cost reaches 0


@dataclass(frozen=True)
class _Runs:
    """Periods x units. On from a until s costs `opening[a] + closing[s]`, less `overlap[a]` if s = a + 1."""

    opening: Floats
    closing: Floats
    overlap: Floats
    stop: Floats
    start: Floats


def affordable(formulation: Formulation) -> bool:
    units, periods = formulation.on.shape
    return bool(0 < units * periods**2 <= MOST_ENTRIES)


class SelfSchedules:
    """Node t of each kind is a first period on, or off; node T is the end of the horizon."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        fleet, model, switches = formulation.fleet, formulation.model, formulation.switches
        self._periods = periods = fleet.shape[1]
        self._was_on = was_on = fleet.was_on[:, 0]
        self._room = headroom(fleet)
        after_start, before_stop = shortfalls(fleet)
        lag = np.arange(len(after_start))[:, None, None]
        self._after_start = after_start * (lag <= np.maximum(fleet.min_up - 2, 0))
        self._before_stop = before_stop[0]
        self._no_start, self._no_stop = (
            np.where(model.upper[columns] > 0, 0.0, np.inf).T for columns in (switches.start, switches.stop)
        )

        # [end, begin, unit]: what a run from `begin` until `end` costs whatever the prices
        node = np.arange(periods + 1)
        length = (node[:, None] - node[:periods])[..., None]
        final, first = (node == periods)[:, None, None], (node[:periods] == 0)[:, None]

        def allowed(barred: Bools, least: Ints, continued: Bools) -> Bools:
            before = np.concatenate([np.zeros((1, len(was_on)), dtype=int), np.cumsum(barred.T, axis=0)])
            lasting = (length >= least[:, 0]) | final | (first & continued)
            return np.asarray((before[:, None] == before[:periods]) & lasting)

        self._on_run = np.where(allowed(model.upper[switches.on] == 0, fleet.min_up, was_on), 0.0, np.inf)
        unit = np.arange(len(was_on))
        by_length = fleet.start_cost(unit, node[:, None])[np.maximum(length[..., 0], 0)]
        by_length[:, 0] = np.where(
            was_on, by_length[:, 0], fleet.start_cost(unit, node[:, None] + fleet.was_for.T)
        )
        saving = np.where(final, 0.0, by_length - fleet.tier_cost[:, -1])
        self._off_run = np.where(
            allowed(model.lower[switches.on] > 0, fleet.min_down, ~was_on), saving, np.inf
        )
        self._first_saving = fleet.start_cost(unit, fleet.was_for[:, 0]) - fleet.tier_cost[:, -1]

    def plans(self, reduced_cost: Floats) -> Plans:
        runs = self._runs(reduced_cost, self._margins(reduced_cost))
        to_on, to_off = self._forward(runs)
        periods = self._periods
        from_on, from_off = np.zeros(to_on.shape), np.zeros(to_on.shape)
        if_on, if_off = np.full(runs.opening.shape, np.inf), np.full(runs.opening.shape, np.inf)
        for t in reversed(range(periods)):
            later = slice(t + 1, None)
            on = (
                runs.opening[t]
                + self._on_run[later, t]
                + runs.closing[later]
                + runs.stop[later]
                + from_off[later]
            )
            on[0] -= runs.overlap[t]
            off = self._off_run[later, t] + runs.start[later] + from_on[later]
            for ways, rest, reached, through in (
                (on, from_on, to_on, if_on),
                (off, from_off, to_off, if_off),
            ):
                lasting = np.minimum.accumulate(ways[::-1])[::-1]  # the run covers period t + k at least
                rest[t] = lasting[0]
                np.minimum(through[t:], reached[t] + lasting, out=through[t:])
        return Plans(np.minimum(to_on[-1], to_off[-1])[:, None], if_on.T, if_off.T)

    def respond(self, reduced_cost: Floats, point: Floats) -> None:
        """Write each row's best statuses, output and reserve into `point`."""
        formulation = self._formulation
        fleet, held = formulation.fleet, formulation.reserves.held
        margins = self._margins(reduced_cost)
        on = self._trace(self._runs(reduced_cost, margins))
        start = np.maximum(on - np.where(np.arange(self._periods) == 0, fleet.was_on, delayed(on, 1)), 0)
        climbing = sum(cut * delayed(start, lag, 0.0) for lag, cut in enumerate(self._after_start))
        limit = (
            np.maximum(self._room - np.maximum(climbing, self._before_stop * (delayed(on, -1, 1.0) < on)), 0)
            * on
        )
        p = np.minimum(margins.wanted, limit)
        point[formulation.on] = fleet.count * on
        point[formulation.above[formulation.above != ABSENT]] = (fleet.count * p)[formulation.above != ABSENT]
        if len(held):
            product = take(reduced_cost, held).argmin(axis=0) == np.arange(len(held))[:, None, None]
            reserve = fleet.count * np.minimum(limit - p, fleet.ramp_up) * (margins.reserve < 0) * product
            point[held[held != ABSENT]] = reserve[held != ABSENT]

    def _trace(self, runs: _Runs) -> Floats:
        """The statuses along each unit's cheapest path."""
        to_on, to_off = self._forward(runs)
        on = np.zeros(runs.opening.shape)
        running = to_off[-1] <= to_on[-1]
        end = np.full(len(running), self._periods)
        for t in range(self._periods, 0, -1):
            here = np.flatnonzero(end == t)
            running[here] ^= t < self._periods
            stayed_on = to_on[:t, here] + runs.opening[:t, here] + self._on_run[t, :t][:, here]
            stayed_on[-1] -= runs.overlap[t - 1, here]
            stayed_off = to_off[:t, here] + self._off_run[t, :t][:, here]
            end[here] = np.where(running[here], stayed_on, stayed_off).argmin(axis=0)
            on[t - 1] = running
        return on.T

    def _margins(self, reduced_cost: Floats) -> _Margins:
        formulation, fleet = self._formulation, self._formulation.fleet
        reserve = take(reduced_cost, formulation.reserves.held).min(axis=0, initial=0.0)
        energy = take(reduced_cost, formulation.above) - reserve
        smooth = np.divide(
            -energy, 2 * fleet.quadratic, out=np.full(energy.shape, np.inf), where=fleet.quadratic > 0
        )
        return _Margins(
            energy, reserve, np.where(energy < 0, np.minimum(smooth, fleet.first_knot_above(-energy)), 0.0)
        )

    def _runs(self, reduced_cost: Floats, margins: _Margins) -> _Runs:
        formulation, room = self._formulation, self._room
        fleet, switches = formulation.fleet, formulation.switches

        def running_cost(limit: Floats, cells: tuple[Ints, ...] | EllipsisType) -> Floats:
            """Of the best output and reserve that fit under `limit` together."""
            p = np.minimum(margins.wanted[cells], limit)
            return margins.energy[cells] * p + fleet.excess_cost(p, cells) + margins.reserve[cells] * limit

        full = running_cost(room, ...)

        def loss(shortfall: Floats) -> Floats:
            cells = np.nonzero((shortfall > 0) & (full < 0))
            lost = np.zeros(full.shape)
            lost[cells] = running_cost(np.maximum(room[cells] - shortfall[cells], 0.0), cells) - full[cells]
            return lost

        climb = sum((delayed(loss(cut), -lag, 0.0) for lag, cut in enumerate(self._after_start)), 0 * full)
        climb[:, 0] *= ~self._was_on
        descent = loss(self._before_stop)
        descent[:, -1] = 0.0
        so_far = np.cumsum(np.pad(full + reduced_cost[switches.on], ((0, 0), (1, 0))), axis=1)
        overlap = np.minimum(climb, descent) * (fleet.min_up == 1)
        start, stop = (
            np.pad(reduced_cost[columns].T + barred, ((0, 1), (0, 0)))
            for columns, barred in ((switches.start, self._no_start), (switches.stop, self._no_stop))
        )
        closing = so_far + np.pad(descent, ((0, 0), (1, 0)))
        opening, closing, overlap = (a.T.copy() for a in (climb - so_far[:, :-1], closing, overlap))
        return _Runs(opening, closing, overlap, stop, start)

    def _forward(self, runs: _Runs) -> tuple[Floats, Floats]:
        """The least cost of reaching each node, its own switch included."""
        to_on, to_off = np.empty(runs.closing.shape), np.empty(runs.closing.shape)
        to_on[0] = np.where(self._was_on, 0.0, runs.start[0] + self._first_saving)
        to_off[0] = np.where(self._was_on, runs.stop[0], 0.0)
        for t in range(1, self._periods + 1):
            on = to_on[:t] + runs.opening[:t] + self._on_run[t, :t]
            on[-1] -= runs.overlap[t - 1]
            to_off[t] = on.min(axis=0) + runs.closing[t] + runs.stop[t]
            to_on[t] = (to_off[:t] + self._off_run[t, :t]).min(axis=0) + runs.start[t]
        return to_on, to_off
