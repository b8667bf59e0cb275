"""Each unit's best schedule at given prices, by dynamic programming over its runs on and off.

Minimum times, start-up tiers and the limits after a start and before a stop are exact. Ramps between two
periods on enter only through their duals, so the values are lower bounds on a unit's true optimum.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, delayed, take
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
class _Runs:
    """Periods x units. A run on from a until s costs `opening[a] + closing[s]`, less `overlap[a]` if s = a + 1."""

    opening: Floats
    closing: Floats
    overlap: Floats
    stop: Floats
    start: Floats


def affordable(formulation: Formulation) -> bool:
    units, periods = formulation.on.shape
    return 0 < units * periods**2 <= MOST_ENTRIES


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
        runs = self._runs(reduced_cost)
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

    def output(self, reduced_cost: Floats, limit: Floats) -> tuple[Floats, Floats]:
        """The best output above the minimum when output and reserve share `limit`, and what both cost."""
        fleet, formulation = self._formulation.fleet, self._formulation
        reserve = take(reduced_cost, formulation.reserves.held).min(axis=0, initial=0.0)
        p = np.minimum(self._wanted(take(reduced_cost, formulation.above) - reserve), limit)
        return p, take(reduced_cost, formulation.above) * p + fleet.excess_cost(p) + reserve * (limit - p)

    def _wanted(self, slope: Floats) -> Floats:
        """Where the marginal cost, `slope` at first, reaches 0."""
        fleet = self._formulation.fleet
        with np.errstate(divide="ignore", invalid="ignore"):
            smooth = np.where(fleet.quadratic > 0, -slope / (2 * fleet.quadratic), np.inf)
        return np.where(slope < 0, np.minimum(smooth, fleet.first_knot_above(-slope)), 0.0)

    def _runs(self, reduced_cost: Floats) -> _Runs:
        formulation, room = self._formulation, self._room
        fleet, switches = formulation.fleet, formulation.switches
        full = self.output(reduced_cost, room)[1]

        def loss(shortfall: Floats) -> Floats:
            return (
                self.output(reduced_cost, np.maximum(room - shortfall, 0.0))[1] - full
                if shortfall.any()
                else 0 * full
            )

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
        return _Runs(
            *(np.ascontiguousarray(a.T) for a in (climb - so_far[:, :-1], closing, overlap)), stop, start
        )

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
