"""Line limits (3e), normal and after an outage, added only once a point breaks them."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse, table, take
from ..grid.screening import Limits, Screen
from ..model.instance import Instance
from .injection import ByPeriod
from .model import Kind, Model, assemble, widened
from .relief import relieved

TOLERANCE_MW = 1e-6
NEGLIGIBLE = 1e-10  # shift factors under this are rounding noise of the factorisation
ROWS_PER_PERIOD = 15  # per round: the worst few limits usually relieve the rest
BATCH = 256
LONG_ROWS = 500  # buses from which a row costs more than finding out whether another stands for it
FEW = 3  # violations a period; so few all get rows, as one more round would cost more
CANDIDATES = 8  # compared for each row of the quota
MOST_COMPARED = 2_000  # pairs of a line and an outage
MOST_PUT_OFF = 2  # times for one line and period, as the limit that should relieve it may stay overloaded
PAIRS_AT_ONCE = 64


class Lines:
    def __init__(
        self, model: Model, instance: Instance, screen: Screen, injection: Sparse, demand_mw: Floats
    ):
        self._model, self.screen, self._injection, self._demand_mw = model, screen, injection, demand_mw
        self._network = screen.network
        common = instance.penalties.overload_per_mwh
        prices = (
            common if line.overload_per_mwh is None else line.overload_per_mwh for line in instance.lines
        )
        self.price = table(prices, instance.periods) * instance.period_hours
        self.overload = np.full(self.price.shape, ABSENT)
        own = (case.overload_per_mwh for case, _ in screen.compound)
        self._case_price = table(own, instance.periods) * instance.period_hours
        self.case_overload: Ints = np.empty(0, dtype=np.int64)
        """For each active limit, its own slack if its contingency has a price."""
        self.changes: dict[int, Sparse] = {}
        """By compound contingency, how it changes the injections. One that loses only lines has no entry."""
        self.soft_angles = False
        """Whether overload relaxes angle limits too. It does only for the diagnosis."""
        self._put_off = np.zeros(self.price.shape, dtype=np.int8)
        self.active = Limits.none()
        self.rows: Ints = np.empty(0, dtype=np.int64)

    def flows(self, point: Floats) -> Floats:
        return self._network.flows(self._fed_mw(self._injection, point) - self._demand_mw)

    def _fed_mw(self, injection: Sparse, point: Floats) -> Floats:
        return np.asarray((injection @ point[: injection.shape[1]]).reshape(self._demand_mw.shape))

    def violated(self, point: Floats, loading: float = 1.0) -> Limits:
        """Limits without a row that `point` loads beyond `loading`, worst first."""
        if not self.screen.limited:
            return Limits.none()
        return self._unknown(self.beyond(point, self._overload_mw(point), TOLERANCE_MW, loading))

    def beyond(
        self, point: Floats, overload_mw: Floats | float, margin_mw: float, loading: float = 1.0
    ) -> Limits:
        """The limits that `point` passes by more than their shared overload and a margin, worst first."""
        flow_mw = self.flows(point)
        found = self.screen.beyond(flow_mw, overload_mw + margin_mw, loading)
        others = self._others_beyond(point, flow_mw, overload_mw, margin_mw, loading)
        return (found + others).worst_first() if len(others) else found

    def _others_beyond(
        self, point: Floats, flow_mw: Floats, overload_mw: Floats | float, margin_mw: float, loading: float
    ) -> Limits:
        """Those of angles and of compound contingencies."""
        found = self.screen.angles_beyond(flow_mw, overload_mw * self.soft_angles + margin_mw, loading)
        if self.screen.compound:
            net_mw = self._fed_mw(self._injection, point) - self._demand_mw
            for number, (case, _) in enumerate(self.screen.compound):
                if number in self.changes or not (case.generators or case.links):
                    change_mw = self._fed_mw(self.changes[number], point) if number in self.changes else 0.0
                    allowance = margin_mw + overload_mw * (case.overload_per_mwh is None)
                    found += self.screen.compound_beyond(number, net_mw + change_mw, allowance, loading)
        return found

    def add_reached(self, point: Floats, within_mw: float) -> None:
        """Give a row to each limit that `point` comes this close to: one more MW of demand would break it."""
        if not self.screen.limited:
            return
        flow_mw, allowance = self.flows(point), self._overload_mw(point) - within_mw
        reached = sum(self.screen.cases_beyond(flow_mw, allowance), self.active)
        if np.any(reached.limit_mw < within_mw):  # a limit of 0 is reached both ways
            for hair in (-within_mw / 2, within_mw / 2):
                reached = sum(self.screen.cases_beyond(flow_mw + hair, allowance), reached)
        # A full line is as full after every outage that doesn't move its flow, and one row stands for all.
        moved = np.round(reached.factor, 9)
        outage = np.where((moved == 0) & ~reached.of_angle, ABSENT, reached.outage)
        keys = np.stack([reached.period, reached.line, reached.sign, outage, reached.limit_mw])
        first = np.unique(keys, axis=1, return_index=True)[1]
        self.add(
            reached[np.sort(first)]
            + self._others_beyond(point, flow_mw, allowance + within_mw, -within_mw, 1)
        )

    def _overload_mw(self, point: Floats) -> Floats:
        return take(point, np.where(self.overload < len(point), self.overload, ABSENT))

    def separate(self, point: Floats) -> tuple[int, int]:
        """Add rows for the worst violations; return how many were violated and how many added."""
        found = self.violated(point)
        quota = max(ROWS_PER_PERIOD, len(self.active) // self._demand_mw.shape[1])
        if len(found) > FEW * self._demand_mw.shape[1] and self._network.buses >= LONG_ROWS:
            worst = _first_of_each_period(found, CANDIDATES * quota)
            if len(np.unique(_pair_keys(worst))) <= MOST_COMPARED:
                return len(found), self.add(_first_of_each_period(self._unrelieved(worst), 2 * quota))
        return len(found), self.add(_first_of_each_period(found, quota))

    def _unrelieved(self, limits: Limits) -> Limits:
        waits = relieved(limits, *self._shift_factors(limits), self._capacity_mw)
        waits &= self._put_off[limits.line, limits.period] < MOST_PUT_OFF
        self._put_off[limits.line[waits], limits.period[waits]] += 1
        return limits[~waits]

    @cached_property
    def _capacity_mw(self) -> Floats:
        """By bus, how far its units can move."""
        model = self._model
        size = np.where(model.unit != ABSENT, model.upper - model.lower, 0.0)
        return np.asarray(self._fed_mw(abs(self._injection), size).max(axis=1))

    def add(self, limits: Limits) -> int:
        limits = self._unknown(limits)
        if not len(limits):
            return 0
        shifts, pair = self._shift_factors(limits)
        for first in range(0, len(limits), BATCH):
            self._add_batch(limits[first : first + BATCH], shifts, pair[first : first + BATCH])
        return len(limits)

    def _shift_factors(self, limits: Limits) -> tuple[Floats, Ints]:
        """Pairs x buses, once for each pair of a line and an outage, and the pair of each limit."""
        _, first, pair = np.unique(_pair_keys(limits), return_index=True, return_inverse=True)
        shifts = np.empty((len(first), self._network.buses))
        for start in range(0, len(first), PAIRS_AT_ONCE):
            own = limits[first[start : start + PAIRS_AT_ONCE]]
            part = self._network.sensitivity(self.weights(own, own.sign, np.arange(len(own)), len(own)))
            shifts[start : start + len(own)] = np.where(np.abs(part) < NEGLIGIBLE, 0.0, part).T
        return shifts, pair

    @cached_property
    def _idle_mw(self) -> Floats:
        """The flows with nothing fed in."""
        return self._network.flows(-self._demand_mw)

    @cached_property
    def _feeds(self) -> ByPeriod:
        return ByPeriod(self._injection, self._demand_mw.shape[1])

    def weights(self, limits: Limits, weight: Floats, case: Ints, cases: int) -> Sparse:
        """Lines x cases: the left sides of `limits`, weighted and summed by case."""
        signed = weight * limits.sign
        simple = signed * (limits.outage < self._network.lines)
        entries = [(limits.line, case, simple), (limits.outage, case, simple * limits.factor)]
        for number, own in self._by_contingency(limits):
            part = self.screen.compound[number][1].weights(limits.line[own]).tocoo()
            entries.append((part.row, case[own][part.col], part.data * signed[own][part.col]))
        return assemble(entries, self._network.lines, cases)

    def bus_value(self, duals: Floats) -> Floats:
        """Buses x periods: what the duals of the rows pay for 1 MW fed in."""
        if not len(self.rows):
            return np.zeros(self._demand_mw.shape)
        prices, periods = np.minimum(duals[self.rows], 0.0), self._demand_mw.shape[1]
        return self._network.sensitivity(self.weights(self.active, prices, self.active.period, periods))

    def _by_contingency(self, limits: Limits) -> Iterator[tuple[int, Bools]]:
        """Each compound contingency among `limits`, and which of them are its."""
        numbers = limits.outage - self._network.lines
        return ((number, numbers == number) for number in np.unique(numbers[numbers >= 0]).tolist())

    def _add_batch(self, limits: Limits, shifts: Floats, pair: Ints) -> None:
        model, count, idle_flow = self._model, len(limits), self._idle_mw
        own, price = np.arange(count), np.full(count, np.inf)
        matrix = widened(self._feeds.rows(shifts, pair, limits.period, limits.sign), model.columns)
        lost = np.where(limits.factor != 0, limits.outage, ABSENT)
        idle = idle_flow[limits.line, limits.period] + limits.factor * idle_flow[lost, limits.period]
        for number, its in self._by_contingency(limits):
            idle[its] = self.screen.compound[number][1].flows(-self._demand_mw)[
                limits.line[its], limits.period[its]
            ]
            price[its] = self._case_price[number, limits.period[its]]
            if number in self.changes:
                change = ByPeriod(self.changes[number], self._demand_mw.shape[1])
                matrix += widened(change.rows(shifts, pair, limits.period, limits.sign * its), model.columns)
        room = limits.limit_mw - limits.sign * idle

        size = np.maximum(np.abs(model.lower), np.abs(model.upper))[: matrix.shape[1]]
        most_mw, priced = 1 + np.maximum(abs(matrix) @ size - room, 0.0), np.isfinite(price)
        slack = model.add_columns(most_mw, cost=price, where=priced, implied_upper=True, period=limits.period)
        self.case_overload = np.concatenate([self.case_overload, slack])
        slack[~priced] = self._slack(limits[~priced], most_mw[~priced])
        matrix = widened(matrix, model.columns) + assemble([(own, slack, -1)], count, model.columns)
        rows = model.add_matrix(sparse.csr_array(matrix), -np.inf, room, Kind.SYSTEM)
        self.active, self.rows = self.active + limits, np.concatenate([self.rows, rows])

    def _slack(self, limits: Limits, most_mw: Floats) -> Ints:
        """The overload column of each limit: one for a line and period, shared by all its rows."""
        model, cell = self._model, (limits.line, limits.period)
        soft = ~limits.of_angle | self.soft_angles
        new = soft & np.isfinite(self.price[cell]) & (self.overload[cell] == ABSENT)
        line, period = np.unique(np.stack(cell)[:, new], axis=1)
        self.overload[line, period] = model.add_columns(
            np.zeros(len(line)), cost=self.price[line, period], implied_upper=True, period=period
        )
        slack = np.where(soft, self.overload[cell], ABSENT)
        np.maximum.at(model.upper, slack[slack != ABSENT], most_mw[slack != ABSENT])
        return slack

    def _unknown(self, limits: Limits) -> Limits:
        def keys(of: Limits) -> Ints:
            lines = self._network.lines + len(self.screen.compound) + 1
            return np.asarray(((of.period * lines + of.line) * lines + of.outage + 1) * 2 + (of.sign > 0))

        return limits[~np.isin(keys(limits), keys(self.active))]


def _pair_keys(limits: Limits) -> Ints:
    return np.asarray(
        limits.line * (limits.outage.max() + 2) + np.where(limits.of_angle, ABSENT, limits.outage)
    )


def _first_of_each_period(limits: Limits, count: int) -> Limits:
    by_period = np.argsort(limits.period, kind="stable")
    sorted_periods = limits.period[by_period]
    rank = np.arange(len(limits)) - np.searchsorted(sorted_periods, sorted_periods)
    return limits[by_period[rank < count]]
