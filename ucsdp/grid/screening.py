"""Find the line limits, normal and after an outage, that a set of flows breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, table
from ..model.instance import NO_LIMIT_MW, Contingency, Instance
from ..model.result import Note
from .bridges import bridges
from .network import Network
from .outages import Outages, Swing, on_threads
from .remainder import Remainder, splits

CHUNK_ENTRIES = 100_000  # pairs x periods; more fall out of the cache
TIE_MW = 1e-9  # an outage that is no worse than this leaves the base case as the worst
LINES_AT_ONCE = 1_600  # a thread's task. It is the same for any number of threads, and so is the answer.


@dataclass(frozen=True)
class Limits:
    """Limits of the form sign * (flow[line] + factor * flow[outage]) <= limit_mw, in one period each.

    An `outage` past the last line stands for a compound contingency, in which the flow has no such form.
    """

    period: Ints
    line: Ints
    outage: Ints  # ABSENT in the base case; the line itself for a limit on its angle
    sign: Floats
    factor: Floats
    limit_mw: Floats
    flow_mw: Floats  # the left side where the limit was found

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, which: Ints | Bools | slice) -> "Limits":
        return Limits(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "Limits") -> "Limits":
        names = (field.name for field in fields(self))
        return Limits(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    @property
    def of_angle(self) -> Bools:
        return np.asarray(self.outage == self.line)

    @classmethod
    def none(cls) -> "Limits":
        index, number = np.empty(0, dtype=np.int64), np.empty(0)
        return cls(index, index, index, number, number, number, number)

    def worst_first(self) -> "Limits":
        return self[np.argsort(self.limit_mw - self.flow_mw, kind="stable")]

    def worst_per_line(self) -> "Limits":
        """For each line and period, the limit that is broken most; worst first."""
        ranked = self.worst_first()
        key = ranked.line * (ranked.period.max(initial=0) + 1) + ranked.period
        return ranked[np.sort(np.unique(key, return_index=True)[1])]


class Screen:
    """Checks all periods at once, a chunk of pairs at a time so that memory stays bounded."""

    def __init__(self, instance: Instance, network: Network, threads: int = 1) -> None:
        self.network, self._threads = network, threads
        lines, periods = instance.lines, instance.periods
        self.normal_mw = table((line.limit_mw for line in lines), periods)
        emergency = table((line.emergency_limit_mw for line in lines), periods, np.nan)
        self.emergency_mw = np.where(np.isnan(emergency), self.normal_mw, emergency)
        for limit in (self.normal_mw, self.emergency_mw):
            limit[limit >= NO_LIMIT_MW] = np.inf
        self.contingency_id: dict[int, str] = {}
        """By a limit's `outage`."""
        self.compound: list[tuple[Contingency, Remainder]] = []
        self.warnings: list[Note] = []
        self._radial = np.zeros(len(lines), dtype=bool)
        if instance.contingencies:
            self._sort_contingencies(instance)
        self._watched = np.flatnonzero(np.isfinite(self.emergency_mw).any(axis=1))
        watched = len(self._watched) > 0
        self.outages = np.array(
            [line for line in self.contingency_id if watched and line < len(lines)], dtype=np.int64
        )
        self._factors: Outages | None = None
        self._angle_mw = _angle_limits_mw(instance, network)
        limits = (self.normal_mw, self._angle_mw)
        self.limited = bool(watched and self.contingency_id) or any(np.isfinite(own).any() for own in limits)

    def _sort_contingencies(self, instance: Instance) -> None:
        network = self.network
        index = {line.id: position for position, line in enumerate(instance.lines)}
        bridge = self._radial = bridges(network.buses, network.from_bus, network.to_bus)
        for case in instance.contingencies:
            lost = [index[line] for line in case.lost_lines]
            if case.each_line:
                for line in np.flatnonzero(~bridge).tolist():
                    self.contingency_id.setdefault(line, case.id)
                if count := int(bridge.sum()):
                    first = instance.lines[int(bridge.argmax())].id
                    more = f" and {count - 1:,} more" * (count > 1)
                    self._warn(case, f"skips line '{first}'{more}, whose loss splits the grid")
            elif any(bridge[line] for line in lost) or (len(lost) > 1 and splits(network, np.array(lost))):
                names = ", ".join(f"'{line}'" for line in case.lost_lines)
                self._warn(case, f"is skipped: losing line{'s' * (len(lost) > 1)} {names} splits the grid")
            elif case.is_compound:
                self.contingency_id[network.lines + len(self.compound)] = case.id
                self.compound.append((case, Remainder(instance, network, np.array(lost, dtype=np.int64))))
            else:
                self.contingency_id.setdefault(lost[0], case.id)

    def _warn(self, case: Contingency, text: str) -> None:
        self.warnings.append(Note(message=f"contingency '{case.id}' {text}", element=case.id))

    def compound_beyond(
        self, case: int, injection_mw: Floats, allowance_mw: Floats | float, loading: float
    ) -> Limits:
        """The emergency limits that are broken in a compound contingency, given the injections after it."""
        remainder, signs = self.compound[case][1], np.array([1.0, -1.0])
        flow_mw = signs[:, None, None] * remainder.flows(injection_mw)
        flow_mw[:, remainder.lost] = -np.inf
        side, line, period = broken = np.nonzero(flow_mw > loading * self.emergency_mw + allowance_mw)
        outage, limit = np.full(len(line), self.network.lines + case), self.emergency_mw[line, period]
        return Limits(period, line, outage, signs[side], np.zeros(len(line)), limit, flow_mw[broken])

    def angles_beyond(self, flow_mw: Floats, allowance_mw: Floats | float, loading: float = 1.0) -> Limits:
        """The angle limits that the flows break, as limits on the flows."""
        if np.isinf(self._angle_mw).all():
            return Limits.none()
        signs, limit = np.array([1.0, -1.0]), self._angle_mw[..., None]
        ceiling = np.where(limit > 0, loading * limit, limit / loading) + allowance_mw
        side, line, period = np.nonzero(signs[:, None, None] * flow_mw > ceiling)
        flow = signs[side] * flow_mw[line, period]
        return Limits(period, line, line, signs[side], np.zeros(len(line)), self._angle_mw[side, line], flow)

    def beyond(self, flow_mw: Floats, allowance_mw: Floats | float, loading: float = 1.0) -> Limits:
        """The worst case of each line and period whose flow is above `loading * limit + allowance`."""
        base = self._base_beyond(flow_mw, allowance_mw, loading)
        if not len(self.outages):
            return base.worst_first()
        swing, ceiling = Swing(flow_mw), np.ascontiguousarray(loading * self.emergency_mw + allowance_mw)
        factors, cell = self._factors_at(swing), (base.line, base.period)
        # The ceiling rises to the worst case so far, so that only a worse one is looked at.
        as_bad = self.emergency_mw[cell] + base.flow_mw - base.limit_mw
        ceiling[cell] = np.maximum(ceiling[cell], as_bad + TIE_MW)
        outage, factor = np.full(flow_mw.shape, ABSENT), np.zeros(flow_mw.shape)

        def raise_ceiling(lines: Ints) -> None:
            for found in self._after(factors, lines, swing, ceiling):
                cells = found.line * flow_mw.shape[1] + found.period
                np.maximum.at(ceiling.ravel(), cells, found.flow_mw)
                top = np.flatnonzero(found.flow_mw == ceiling.ravel()[cells])
                cells, first = np.unique(cells[top], return_index=True)
                outage.flat[cells], factor.flat[cells] = found.outage[top[first]], found.factor[top[first]]

        on_threads(raise_ceiling, self._tasks(), self._threads)
        line, period = worst = np.nonzero(outage != ABSENT)
        after = self._limits(flow_mw, line, period, outage[worst], factor[worst])
        return (base[outage[cell] == ABSENT] + after).worst_first()

    def cases_beyond(
        self, flow_mw: Floats, allowance_mw: Floats | float, loading: float = 1.0
    ) -> Iterator[Limits]:
        """Every such case, a batch at a time and some twice. The first batch is the base case."""
        yield self._base_beyond(flow_mw, allowance_mw, loading)
        if len(self.outages):
            swing, ceiling = Swing(flow_mw), loading * self.emergency_mw + allowance_mw
            for lines in self._tasks():
                yield from self._after(self._factors_at(swing), lines, swing, ceiling)

    def _base_beyond(self, flow_mw: Floats, allowance_mw: Floats | float, loading: float) -> Limits:
        line, period = np.nonzero(np.abs(flow_mw) > loading * self.normal_mw + allowance_mw)
        base, limit = flow_mw[line, period], self.normal_mw[line, period]
        none = np.full(len(line), ABSENT)
        return Limits(period, line, none, _sign(base), np.zeros(len(line)), limit, np.abs(base))

    def _tasks(self) -> list[Ints]:
        count = -(-len(self._watched) // LINES_AT_ONCE)
        return [self._watched[first::count] for first in range(count)]

    def _factors_at(self, swing: Swing) -> Outages:
        if self._factors is None:
            limit_mw = self.emergency_mw.min(axis=1)
            self._factors = Outages(
                self.network, self.outages, limit_mw, swing.peak_mw, self._radial, self._threads
            )
        return self._factors

    def _after(self, factors: Outages, lines: Ints, swing: Swing, ceiling_mw: Floats) -> Iterator[Limits]:
        """The cases in which an outage takes one of `lines` above its ceiling as that then stands."""
        flow_mw = swing.flow_mw
        batch = max(1, CHUNK_ENTRIES // flow_mw.shape[1])
        for every_line, every_outage, every_factor in factors.suspects(lines, swing, ceiling_mw):
            for first in range(0, len(every_line), batch):
                own = slice(first, first + batch)
                line, outage, factor = every_line[own], every_outage[own], every_factor[own]
                flows = flow_mw.take(outage, axis=0)
                flows *= factor[:, None]
                flows += flow_mw.take(line, axis=0)
                above = np.flatnonzero(np.abs(flows, out=flows) > ceiling_mw.take(line, axis=0))
                if len(above):
                    pair, period = np.divmod(above, flow_mw.shape[1])
                    yield self._limits(flow_mw, line[pair], period, outage[pair], factor[pair])

    def _limits(self, flow_mw: Floats, line: Ints, period: Ints, outage: Ints, factor: Floats) -> Limits:
        flow = flow_mw[line, period] + factor * flow_mw[outage, period]
        return Limits(
            period, line, outage, _sign(flow), factor, self.emergency_mw[line, period], np.abs(flow)
        )


def _angle_limits_mw(instance: Instance, network: Network) -> Floats:
    """2 x lines: the most flow forward, and backward, that the angle limits allow."""
    high = np.array([np.inf if line.angle_max_deg is None else line.angle_max_deg for line in instance.lines])
    low = np.array([-np.inf if line.angle_min_deg is None else line.angle_min_deg for line in instance.lines])
    reactance = network.radians_per_mw
    ends = (np.radians([low, high]) - network.shift_rad) / np.where(reactance == 0, 1.0, reactance)
    limit = np.stack([ends.max(axis=0), -ends.min(axis=0)])
    return np.where((reactance == 0) | (limit >= NO_LIMIT_MW), np.inf, limit)


def _sign(flow_mw: Floats) -> Floats:
    return np.where(flow_mw < 0, -1.0, 1.0)
