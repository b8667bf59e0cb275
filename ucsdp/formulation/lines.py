"""Line limits (3e), normal and after an outage, added only once a point breaks them."""

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints, Sparse, table, take
from ..grid.screening import Limits, Screen
from ..model.instance import Instance
from .model import Kind, Model, assemble, widened

TOLERANCE_MW = 1e-6
NEGLIGIBLE = 1e-10  # shift factors under this are rounding noise of the factorisation
ROWS_PER_PERIOD = 15  # per round: the worst few limits usually relieve the rest
BATCH = 256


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
        self.soft_angles = False
        """Whether overload relaxes angle limits too. It does only for the diagnosis."""
        self.active = Limits.none()
        self.rows: Ints = np.empty(0, dtype=np.int64)

    def flows(self, point: Floats) -> Floats:
        fed = self._injection @ point[: self._injection.shape[1]]
        return self._network.flows(fed.reshape(self._demand_mw.shape) - self._demand_mw)

    def violated(self, point: Floats, loading: float = 1.0) -> Limits:
        """Limits without a row that `point` loads beyond `loading`, worst first."""
        if not self.screen.limited:
            return Limits.none()
        flow_mw, slack = self.flows(point), self._overload_mw(point)
        found = self.screen.beyond(flow_mw, slack + TOLERANCE_MW, loading)
        angles = self.screen.angles_beyond(flow_mw, slack * self.soft_angles + TOLERANCE_MW, loading)
        return self._unknown((found + angles).worst_first() if len(angles) else found)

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
        self.add(reached[np.sort(first)] + self.screen.angles_beyond(flow_mw, -within_mw))

    def _overload_mw(self, point: Floats) -> Floats:
        return take(point, np.where(self.overload < len(point), self.overload, ABSENT))

    def separate(self, point: Floats) -> tuple[int, int]:
        """Add rows for the worst violations; return how many were violated and how many added."""
        found = self.violated(point)
        by_period = np.argsort(found.period, kind="stable")
        sorted_periods = found.period[by_period]
        rank = np.arange(len(found)) - np.searchsorted(sorted_periods, sorted_periods)
        quota = max(ROWS_PER_PERIOD, len(self.active) // self._demand_mw.shape[1])
        return len(found), self.add(found[by_period[rank < quota]])

    def add(self, limits: Limits) -> int:
        limits = self._unknown(limits)
        if not len(limits):
            return 0
        idle_flow = self._network.flows(-self._demand_mw)
        for first in range(0, len(limits), BATCH):
            self._add_batch(limits[first : first + BATCH], idle_flow)
        return len(limits)

    def weights(self, limits: Limits, weight: Floats, case: Ints, cases: int) -> Sparse:
        """Lines x cases: the left sides of `limits`, weighted and summed by case."""
        signed = weight * limits.sign
        entries = [(limits.line, case, signed), (limits.outage, case, signed * limits.factor)]
        return assemble(entries, self._network.lines, cases)

    def _add_batch(self, limits: Limits, idle_flow: Floats) -> None:
        model, count = self._model, len(limits)
        periods, own = self._demand_mw.shape[1], np.arange(count)
        shift = self._network.sensitivity(self.weights(limits, np.ones(count), own, count)).T
        shift[np.abs(shift) < NEGLIGIBLE] = 0.0
        cell = np.arange(self._network.buses) * periods + limits.period[:, None]
        matrix = assemble([(own[:, None], cell, shift)], count, self._injection.shape[0]) @ self._injection
        idle = idle_flow[limits.line, limits.period] + limits.factor * idle_flow[limits.outage, limits.period]
        room = limits.limit_mw - limits.sign * idle

        size = np.maximum(np.abs(model.lower), np.abs(model.upper))[: matrix.shape[1]]
        slack = self._slack(limits, 1 + np.maximum(abs(matrix) @ size - room, 0.0))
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
            lines = self._network.lines + 1
            return np.asarray(((of.period * lines + of.line) * lines + of.outage + 1) * 2 + (of.sign > 0))

        return limits[~np.isin(keys(limits), keys(self.active))]
