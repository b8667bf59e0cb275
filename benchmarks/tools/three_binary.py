"""The baseline's integer program. It shares no code with ucsdp's formulation."""

import highspy
import numpy as np
from scipy import sparse

from .fleet import Array, Fleet
from .program import Program, Term, lagged

FIRST_TANGENTS = 6


class ThreeBinary(Program):
    """Status, start, stop and output above the minimum, by unit and period.

    A unit's cost is exact but for the square of its output above the minimum, which `square` bounds
    from below by tangents. It is built relaxed. Integer statuses make starts and stops whole too, and
    HiGHS is faster when it isn't told so.
    """

    def __init__(self, highs: highspy.Highs, fleet: Fleet) -> None:
        super().__init__(highs)
        self.fleet = f = fleet
        self.period = np.arange(f.periods)
        self.shape = shape = (len(f.p_max_mw), f.periods)
        self.last = f.ends_off & (self.period == f.periods - 1)
        held = self.period < np.where(f.was_on, f.min_up, f.min_down) - f.periods_before
        at_minimum = f.fixed + f.linear * f.p_min_mw + f.quadratic * f.p_min_mw**2
        self.on = self.columns(
            shape,
            cost=at_minimum + self.last * f.stop_cost,
            lower=held * f.was_on,
            upper=np.where(held, f.was_on, 1),
        )
        self.start = self.columns(shape, cost=f.cold_start_cost, upper=1)
        self.stop = self.columns(shape, cost=f.stop_cost, upper=1)
        self.above = self.columns(shape, cost=f.linear + 2 * f.quadratic * f.p_min_mw, upper=f.range_mw)
        self.square = self.columns(shape, cost=1, where=f.quadratic > 0)
        # Unless a ramp or a switch limits reserve, the capacity row states it alone.
        limited = (f.ramp_up_mw < f.range_mw) | (np.minimum(f.start_mw, f.stop_mw) < f.p_max_mw)
        self.reserve_held = limited.any() & (f.reserve_mw > 0)
        self.reserve = self.columns(shape, where=self.reserve_held)
        self._switching()
        self._limits()
        self._ramps()
        self._warm_starts()
        self._system()
        for share in np.linspace(0, 1, FIRST_TANGENTS)[1:]:  # the tangent at 0 is the column's bound
            self.add_tangents(share * f.range_mw, f.quadratic > 0)

    def add_tangents(self, above_mw: Array, where: Array) -> None:
        """In perspective: scaled by the status."""
        slope = 2 * self.fleet.quadratic * above_mw
        self.rows(
            [(1, self.square), (-slope, self.above), (slope * above_mw / 2, self.on)], lower=0, where=where
        )

    def understated(self, solution: Array, on: Array | float = 1.0) -> Array:
        """By how much the tangents miss the true cost, by unit and period; `on` gives fractional statuses."""
        quadratic = self.fleet.quadratic
        return np.where(quadratic > 0, quadratic * solution[self.above] ** 2 / on - solution[self.square], 0)

    def _window(self, columns: Array, length: Array) -> list[Term]:
        return [(lag < length, lagged(columns, lag)) for lag in range(min(int(length.max()), self.shape[1]))]

    def _switching(self) -> None:
        """Garver's logic; Rajan and Takriti's minimum times."""
        f = self.fleet
        before = f.was_on * (self.period == 0)
        logic: list[Term] = [(1, self.on), (-1, lagged(self.on, 1)), (-1, self.start), (1, self.stop)]
        self.rows(logic, lower=before, upper=before)
        self.rows([(-1, self.on), *self._window(self.start, f.min_up)], upper=0)
        self.rows([(1, self.on), *self._window(self.stop, f.min_down)], upper=1)

    def _limits(self) -> None:
        """Gentile, Morales-España and Ramos's limits, with Pan and Guan's ramp after a start."""
        f = self.fleet
        used: list[Term] = [(1, self.above), (1, self.reserve)]
        room = [*used, (-f.range_mw, self.on)]
        start_cut, stop_cut = f.p_max_mw - f.start_mw, f.p_max_mw - f.stop_mw
        next_stop = lagged(self.stop, -1)
        climb = [
            (np.maximum(start_cut - lag * f.ramp_up_mw, 0) * (lag < f.min_up - 1), lagged(self.start, lag))
            for lag in range(min(int(f.min_up.max()), f.periods))
        ]
        brief = f.min_up == 1
        self.rows([*room, *climb, (stop_cut, next_stop)], upper=0, where=~brief)
        extra = stop_cut - start_cut
        self.rows([*room, (start_cut, self.start), (np.maximum(extra, 0), next_stop)], upper=0, where=brief)
        self.rows(
            [*room, (np.maximum(-extra, 0), self.start), (stop_cut, next_stop)],
            upper=0,
            where=brief & (extra != 0),
        )
        self.rows([*used, (f.p_min_mw - f.stop_mw, self.on)], upper=0, where=self.last)

    def _ramps(self) -> None:
        """Damcı-Kurt et al.'s two-period ramps."""
        f = self.fleet
        earlier = lagged(self.above, 1)
        rise: list[Term] = [(1, self.above), (1, self.reserve), (-1, earlier), (-f.ramp_up_mw, self.on)]
        rise.append((f.ramp_up_mw + f.p_min_mw - f.start_mw, self.start))
        self.rows(rise, upper=0, where=(self.period > 0) & (f.ramp_up_mw < f.range_mw))
        fall: list[Term] = [(1, earlier), (-1, self.above), (-f.ramp_down_mw, lagged(self.on, 1))]
        fall.append((f.ramp_down_mw + f.p_min_mw - f.stop_mw, self.stop))
        self.rows(fall, upper=0, where=(self.period > 0) & (f.ramp_down_mw < f.range_mw))

    def _warm_starts(self) -> None:
        """Knueven, Ostrowski and Watson's matching: a start paired with a recent stop earns a rebate."""
        f = self.fleet
        off = np.broadcast_to(self.period, self.shape)
        rebate = (f.cold_start_cost - f.start_cost(off)) * (off >= f.min_down)
        pairs = {
            lag: self.columns(self.shape, cost=-each, upper=1, where=(each > 0) & (self.period >= lag))
            for lag, each in enumerate(rebate.T[:, :, None])
            if each.any()
        }
        opening = (f.cold_start_cost - f.start_cost(off + f.periods_before)) * (1 - f.was_on)
        first = self.columns(self.shape, cost=-opening, upper=1, where=opening > 0)
        tiered = (rebate + opening).any(axis=1, keepdims=True)
        self.rows(
            [(-1, self.start), (1, first), *((1, pair) for pair in pairs.values())], upper=0, where=tiered
        )
        stops = [(1, lagged(pair, -lag)) for lag, pair in pairs.items()]
        self.rows([(-1, self.stop), *stops], upper=0, where=tiered)
        self.rows([(0, first[:, 0]), (1, first.T)], upper=1, where=opening.any(axis=1))

    def _system(self) -> None:
        """Balance by bus, flows from angles, reserve; and the capacity knapsack that cuts grow from."""
        f = self.fleet
        buses, lines = len(f.demand_mw), len(f.limit_mw)
        free = ~np.isin(np.arange(buses), f.reference_buses)[:, None]
        limit = np.where(free, np.inf, 0)
        angle = self.columns(f.demand_mw.shape, lower=-limit, upper=limit)
        at_bus = sparse.eye_array(buses, format="csr")
        incidence = at_bus[f.from_bus] - at_bus[f.to_bus]
        hourly = sparse.eye_array(f.periods)
        flow = sparse.kron(incidence.multiply(1 / f.reactance_pu), hourly) @ self.select(angle)
        output = self.select(self.above) + self.select(self.on).multiply(f.p_min_mw.repeat(f.periods, axis=0))
        net = sparse.kron(at_bus[f.unit_bus].T, hourly) @ output - sparse.kron(incidence.T, hourly) @ flow
        self.matrix_rows(net, f.demand_mw.ravel(), f.demand_mw.ravel())
        if lines:
            limit_mw = f.limit_mw.repeat(f.periods)
            finite = np.isfinite(limit_mw)
            self.matrix_rows(sparse.csr_array(flow)[finite], -limit_mw[finite], limit_mw[finite])
        each_period = (0, self.on[0])
        self.rows([each_period, (1, self.reserve)], lower=f.reserve_mw, where=self.reserve_held)
        self.rows([each_period, (f.p_max_mw, self.on)], lower=f.demand_mw.sum(axis=0) + f.reserve_mw)
