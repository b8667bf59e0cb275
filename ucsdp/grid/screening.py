"""Find the line limits, normal and after an outage, that a set of flows breaks."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import reduce
from operator import add

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, table
from ..model.instance import NO_LIMIT_MW, Instance
from ..model.result import Note
from .bridges import bridges
from .network import Network
from .outages import Outages, Pairs

CHUNK_ENTRIES = 2_000_000


@dataclass(frozen=True)
class Limits:
    """Limits of the form sign * (flow[line] + factor * flow[outage]) <= limit_mw, in one period each."""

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

    def __init__(self, instance: Instance, network: Network) -> None:
        self.network = network
        lines, periods = instance.lines, instance.periods
        self.normal_mw = table((line.limit_mw for line in lines), periods)
        emergency = table((line.emergency_limit_mw for line in lines), periods, np.nan)
        self.emergency_mw = np.where(np.isnan(emergency), self.normal_mw, emergency)
        for limit in (self.normal_mw, self.emergency_mw):
            limit[limit >= NO_LIMIT_MW] = np.inf
        index = {line.id: position for position, line in enumerate(lines)}
        self.contingency_id: dict[int, str] = {}
        self.splitting = []
        if instance.contingencies:
            splits = bridges(network.buses, network.from_bus, network.to_bus)
            for contingency in instance.contingencies:
                if splits[index[contingency.line]]:
                    self.splitting.append(contingency)
                else:
                    self.contingency_id.setdefault(index[contingency.line], contingency.id)
        self.warnings = [
            Note(
                message=f"contingency '{lost.id}' is skipped: losing line '{lost.line}' splits the grid",
                element=lost.id,
            )
            for lost in self.splitting
        ]
        watched = np.isfinite(self.emergency_mw).any()
        self.outages = np.array(list(self.contingency_id) if watched else [], dtype=np.int64)
        self._factors: Outages | None = None
        self._angle_mw = _angle_limits_mw(instance, network)
        limits = (self.normal_mw, self._angle_mw)
        self.limited = bool(len(self.outages)) or any(np.isfinite(limit).any() for limit in limits)

    def angles_beyond(self, flow_mw: Floats, allowance_mw: Floats | float, loading: float = 1.0) -> Limits:
        """The angle limits that the flows break, as limits on the flows."""
        signs, limit = np.array([1.0, -1.0]), self._angle_mw[..., None]
        ceiling = np.where(limit > 0, loading * limit, limit / loading) + allowance_mw
        side, line, period = np.nonzero(signs[:, None, None] * flow_mw > ceiling)
        flow = signs[side] * flow_mw[line, period]
        return Limits(period, line, line, signs[side], np.zeros(len(line)), self._angle_mw[side, line], flow)

    def beyond(self, flow_mw: Floats, allowance_mw: Floats | float, loading: float = 1.0) -> Limits:
        """The worst case of each line and period whose flow is above `loading * limit + allowance`."""
        parts = (part.worst_per_line() for part in self.cases_beyond(flow_mw, allowance_mw, loading))
        return reduce(add, parts).worst_per_line()

    def cases_beyond(
        self, flow_mw: Floats, allowance_mw: Floats | float, loading: float = 1.0
    ) -> Iterator[Limits]:
        """Every such case, a batch at a time. The first batch is the base case."""
        line, period = np.nonzero(np.abs(flow_mw) > loading * self.normal_mw + allowance_mw)
        base = flow_mw[line, period]
        none = np.full(len(line), ABSENT)
        limit = self.normal_mw[line, period]
        yield Limits(period, line, none, _sign(base), np.zeros(len(line)), limit, np.abs(base))
        ceiling = loading * self.emergency_mw + allowance_mw
        headroom = (ceiling - np.abs(flow_mw)).min(axis=1, initial=np.inf)
        batch = max(1, CHUNK_ENTRIES // flow_mw.shape[1])
        for lines, outages, factors in self._suspects(np.abs(flow_mw).max(axis=1), headroom):
            for first in range(0, len(lines), batch):
                own = slice(first, first + batch)
                yield self._after(flow_mw, ceiling, lines[own], outages[own], factors[own])

    def _suspects(self, peak_mw: Floats, headroom_mw: Floats) -> Iterator[Pairs]:
        if len(self.outages):
            if self._factors is None:
                self._factors = Outages(self.network, self.outages, self.emergency_mw.min(axis=1), peak_mw)
            yield from self._factors.suspects(peak_mw, headroom_mw)

    def _after(self, flow_mw: Floats, ceiling: Floats, line: Ints, outage: Ints, factor: Floats) -> Limits:
        flows = flow_mw[line] + factor[:, None] * flow_mw[outage]
        pair, period = np.nonzero((np.abs(flows) > ceiling[line]) & (line != outage)[:, None])
        flow = flows[pair, period]
        limit = self.emergency_mw[line[pair], period]
        return Limits(period, line[pair], outage[pair], _sign(flow), factor[pair], limit, np.abs(flow))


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
