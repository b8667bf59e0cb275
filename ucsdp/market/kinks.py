"""The cost of one more MW, and the saving from one less, where a dispatch sits at a kink of its cost.

There many duals are optimal, and a solver returns any of them. The cost of one more MW at a bus in a period
is the most that any of them pays for it, which depends neither on the solver nor on the rows that it had.
"""

from itertools import pairwise

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, take
from ..formulation.model import Kind
from ..formulation.tight import Formulation
from ..search.dispatch import HAIR_MW, Schedule
from ..solvers.face import Face

REACHED_MW = 2 * HAIR_MW  # less room than this under a limit is none
TIE_BREAK = 1e-5  # the weight of a wider limit beside more demand


class Kinks:
    """Money per MW and period, by bus and by reserve product; infinite where the step can't be taken.

    `*_less` is worked out only where `*_more` is infinite. In `duals`, each period's rows on flows have the
    values that hold with a little more demand at all of its buses.
    """

    def __init__(self, formulation: Formulation, schedule: Schedule) -> None:
        # No dispatch has broken a limit that is just reached, so it may have no row. One more MW would.
        point = np.pad(schedule.point, (0, formulation.model.columns - len(schedule.point)))
        formulation.lines.add_reached(point, REACHED_MW)
        self._formulation, system = formulation, formulation.system
        self.duals = formulation.model.padded(schedule.duals)
        self._face, self._position, self._widening = _optimal_duals(formulation, schedule)
        self._flow_rows, self._flow_period, weights = system.flow_rows()
        self._flow_weights = weights.tocsc()
        self._shifts: dict[bytes, Floats] = {}
        reserve = formulation.reserves.counts @ take(self.duals, formulation.reserves.rows)
        self._more = np.vstack([system.bus_value(self.duals), reserve])
        self._less = np.full(self._more.shape, -np.inf)
        loose = self._loose(np.vstack([system.balance, formulation.reserves.rows])).sum(axis=0) > 0
        loose[self._flow_period[self._loose(self._flow_rows)]] = True
        for period in np.flatnonzero(loose).tolist():
            self._price(period)
        buses = [formulation.case.network.buses]
        self.bus_more, self.reserve_more = np.split(self._more, buses)
        self.bus_less, self.reserve_less = np.split(self._less, buses)

    def _loose(self, rows: Ints) -> Bools:
        """Whether each row's dual may have other optimal values."""
        return np.asarray(np.append(self._face.free, False)[self._position[rows]])

    def _price(self, period: int) -> None:
        face, network = self._face, self._formulation.case.network
        on_flows = np.flatnonzero((self._flow_period == period) & self._loose(self._flow_rows))
        rows, steps = self._steps(period, on_flows)
        own, paid = self._position[rows], self._more[:, period].copy()
        self._more[:, period] += face.highest(own, steps)
        stuck = np.isinf(self._more[:, period])
        if stuck.any():
            self._less[stuck, period] = paid[stuck] - face.highest(own, -steps[:, stuck])
        if not len(on_flows):
            return
        # Unequal weights leave one best choice. Of those that price the buses alike, lines get the cheapest.
        way = np.where(stuck, -1.0 * np.isfinite(self._less[:, period]), 1.0)
        direction, flows = steps @ (way * _unequal(len(way))), slice(len(on_flows))
        size = abs(self._flow_weights[:, on_flows]).T @ _unequal(network.lines)
        direction[flows] += TIE_BREAK * self._widening[own[flows]] * size
        self.duals[rows[flows]] += face.farthest(own, 100 * direction)[flows]

    def _steps(self, period: int, on_flows: Ints) -> tuple[Ints, Floats]:
        """A period's loose rows, and how far each moves with 1 MW more at each bus and of each reserve."""
        formulation, network = self._formulation, self._formulation.case.network
        balance, reserve = formulation.system.balance[:, period], formulation.reserves.rows[:, period]
        islands, products = np.flatnonzero(self._loose(balance)), np.flatnonzero(self._loose(reserve))
        rows = np.concatenate([self._flow_rows[on_flows], balance[islands], reserve[products]])
        steps = np.zeros((len(rows), network.buses + len(reserve)))
        first, last = len(on_flows), len(on_flows) + len(islands)
        if first:
            steps[:first, : network.buses] = self._shift_factors(on_flows)
        steps[first:last, : network.buses] = network.island == islands[:, None]
        steps[last:, network.buses :] = formulation.reserves.counts[:, products].toarray().T
        return rows, steps

    def _shift_factors(self, on_flows: Ints) -> list[Floats]:
        """By bus, for each of these rows. A limit that binds in many periods is solved for once."""
        weights = self._flow_weights[:, on_flows]
        keys = [
            weights.indices[a:b].tobytes() + weights.data[a:b].tobytes() for a, b in pairwise(weights.indptr)
        ]
        if new := [n for n, key in enumerate(keys) if key not in self._shifts]:
            solved = self._formulation.case.network.sensitivity(weights[:, new]).T.copy()
            self._shifts.update(zip((keys[n] for n in new), solved, strict=True))
        return [self._shifts[key] for key in keys]


def _unequal(count: int) -> Floats:
    """Numbers from 1 to 2, of which no few add up to the same as a few others."""
    return np.random.default_rng(0).uniform(1, 2, count)


def _optimal_duals(formulation: Formulation, schedule: Schedule) -> tuple[Face, Ints, Floats]:
    """The changes that leave the schedule's duals optimal, each row's place among them, and the way in
    which each of these rows is widened.

    A row whose dual can't move has none, and the places end with one for an absent row.
    """
    model, reduced = formulation.model, schedule.adjustable
    point = np.pad(schedule.point, (0, model.columns - len(schedule.point)))
    kept = model.kind == Kind.SYSTEM
    kept[reduced.rows] = True
    duals, level = model.padded(schedule.duals) * kept, model.matrix @ point
    # The dual of a row with room on both sides can't move, and a large grid's rows are long.
    kept &= (level < model.row_lower + REACHED_MW) | (level > model.row_upper - REACHED_MW)
    rows = np.flatnonzero(kept)
    paid, duals, level = duals @ model.matrix, duals[rows], level[rows]
    at_floor, at_ceiling = (
        level < model.row_lower[rows] + REACHED_MW,
        level > model.row_upper[rows] - REACHED_MW,
    )
    lower = np.where(at_ceiling, -np.inf, np.minimum(-duals, 0.0) * at_floor)
    upper = np.where(at_floor, np.inf, np.maximum(-duals, 0.0) * at_ceiling)

    low, high = model.lower.copy(), model.upper.copy()
    low[reduced.columns], high[reduced.columns] = reduced.program.lower, reduced.program.upper
    movable = np.arange(model.columns) >= len(schedule.point)
    movable[reduced.columns] = movable[formulation.system.penalties.left_out] = True
    rises, falls = movable & (point < high - REACHED_MW), movable & (point > low + REACHED_MW)
    columns = np.flatnonzero(rises | falls)
    by_column = model.matrix[rows].T.tocsr()[columns]
    paid = paid[columns]
    left, right = (slope[columns] for slope in _slopes(formulation, point))
    rises, falls = rises[columns], falls[columns]
    marginal = rises & falls & (left == right)
    least = np.where(falls, np.minimum(left - paid, 0.0) * ~marginal, -np.inf)
    most = np.where(rises, np.maximum(right - paid, 0.0) * ~marginal, np.inf)

    position = np.full(model.rows + 1, ABSENT)
    position[rows] = np.arange(len(rows))
    return Face(by_column, least, most, lower, upper), position, 1.0 * at_ceiling - at_floor


def _slopes(formulation: Formulation, point: Floats) -> tuple[Floats, Floats]:
    """The marginal cost of each column just under its value, and just above."""
    fleet, curves, above = formulation.fleet, formulation.curves, formulation.above
    level, step = take(point, above), np.where(curves.quadratic, 0.0, REACHED_MW)
    curved = curves.excess != ABSENT
    left, right = formulation.model.cost.copy(), formulation.model.cost.copy()
    left[above[curved]] += fleet.excess_slope(level - step)[curved]
    right[above[curved]] += fleet.excess_slope(level + step)[curved]
    return left, right
