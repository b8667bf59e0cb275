"""The generators' data as arrays: units x periods, or units x 1."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise
from types import EllipsisType

import numpy as np

from ..arrays import Bools, Floats, Ints, table
from ..grid.network import Network
from ..model.instance import Cost, Generator, Instance
from .demand import usable_maximum_mw
from .likeness import first_alike, has_bends

NOISE_MW = 1e-6
LONG = 10**9  # periods: longer than any minimum time or start-up tier


@dataclass(frozen=True)
class Fleet:
    """Money is per period. Output is `p_min * x + p`, so that p runs from 0 to `span`."""

    count: Floats  # equal units that this row stands for
    like: Ints  # the first unit of the instance that side rows treat alike; they read its terms
    bent: Bools  # its cost is not convex, and the curves here are the hull under it
    out: Bools  # its maximum is under its minimum
    bus: Ints
    p_min: Floats
    p_max: Floats
    ramp_up: Floats
    ramp_down: Floats
    start_mw: Floats  # most output in a first period on, clipped to p_max
    stop_mw: Floats  # most output in a last period on, clipped to p_max
    min_up: Ints
    min_down: Ints
    was_on: Bools
    was_for: Ints
    was_mw: Floats  # NaN where nothing ties period 1
    stuck_on: Bools  # its initial output is above its shut-down limit
    status: Floats  # NaN where free
    cost_at_min: Floats
    slope: Floats  # marginal cost at p_min
    quadratic: Floats
    piece_slope: Floats  # pieces x units x periods; cost above the first piece is the largest of
    piece_offset: Floats  # piece_slope * p - piece_offset, and 0
    knots: Floats  # the p at which each piece begins; infinite for padding
    tier_after: Ints  # units x tiers, padded by repeating the last
    tier_cost: Floats
    stop_cost: Floats
    ends_off: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.p_max.shape[0], self.p_max.shape[1]

    @property
    def span(self) -> Floats:
        return np.maximum(self.p_max - self.p_min, 0.0)

    @property
    def index(self) -> Ints:
        return np.arange(len(self.bus))[:, None]

    def excess_cost(self, p: Floats, cells: tuple[Ints, ...] | EllipsisType = ...) -> Floats:
        """The cost of one unit at `p` above its minimum, less the straight line that starts there."""
        cost = self.quadratic[cells] * p**2
        for slope, offset in zip(self.piece_slope, self.piece_offset, strict=True):
            cost = np.maximum(cost, slope[cells] * p - offset[cells])
        return cost

    def excess_slope(self, p: Floats) -> Floats:
        """A subgradient of `excess_cost`."""
        height = self.piece_slope * p - self.piece_offset
        active = height >= height.max(axis=0, initial=0.0)
        return np.asarray(2 * self.quadratic * p + (self.piece_slope * active).max(axis=0, initial=0.0))

    def first_knot_above(self, excess_slope: Floats) -> Floats:
        """The p at which the first piece at least this steep begins; infinite if there is none."""
        steep = (self.piece_slope >= excess_slope) & (self.piece_slope > 0)
        return np.asarray(np.where(steep, self.knots, np.inf).min(axis=0, initial=np.inf))

    def start_cost(self, unit: Ints, periods_off: Ints) -> Floats:
        tier = (self.tier_after[unit] <= periods_off[..., None]).sum(axis=-1) - 1
        return np.asarray(self.tier_cost[unit, np.maximum(tier, 0)])

    def select(self, units: Ints, count: Floats) -> "Fleet":
        chosen = {
            field.name: value[:, units] if value.ndim == 3 else value[units]
            for field in fields(self)
            if isinstance(value := getattr(self, field.name), np.ndarray)
        }
        return replace(self, **{**chosen, "count": count[:, None]})  # type: ignore[arg-type]


def read_fleet(instance: Instance, network: Network) -> Fleet:
    units, periods = instance.generators, instance.periods

    def column(name: str) -> Floats:
        return table((getattr(unit, name) for unit in units), 1)

    def whole(values: list[int]) -> Ints:
        return np.array([min(value, LONG) for value in values], dtype=np.int64).reshape(-1, 1)

    p_min = table((unit.p_min_mw for unit in units), periods)
    available = table((unit.p_max_mw for unit in units), periods)
    p_max = np.maximum(usable_maximum_mw(instance, available), p_min)
    out, bent = available < p_min - NOISE_MW, np.array(list(map(has_bends, units)), dtype=bool)
    # A unit that is forced on during an outage has no schedule, which the inspection has shown by now.
    status = np.where(out, 0.0, table((unit.status for unit in units), periods, np.nan))

    def switching_limit(name: str) -> Floats:
        limit = np.minimum(column(name), p_max)
        return np.where(np.abs(limit - p_min) <= NOISE_MW, p_min, limit)

    was_mw = table((unit.initial.power_mw if unit.initial.on else None for unit in units), 1, np.nan)
    tier_after, tier_cost = _tiers(units)
    hourly = _curves(units, p_min)
    curves = hourly * instance.period_hours
    return Fleet(
        count=np.ones((len(units), 1)),
        like=first_alike(instance, np.flatnonzero(bent).tolist()),
        bent=bent,
        out=out,
        bus=network.locate([unit.bus for unit in units]),
        p_min=p_min,
        p_max=p_max,
        ramp_up=column("ramp_up_mw"),
        ramp_down=column("ramp_down_mw"),
        start_mw=switching_limit("startup_limit_mw"),
        stop_mw=switching_limit("shutdown_limit_mw"),
        min_up=whole([max(unit.min_up_periods, 1) for unit in units]),
        min_down=whole([max(unit.min_down_periods, 1) for unit in units]),
        was_on=np.array([unit.initial.on for unit in units], dtype=bool).reshape(-1, 1),
        was_for=whole([LONG if unit.initial.periods is None else unit.initial.periods for unit in units]),
        was_mw=was_mw,
        stuck_on=was_mw > column("shutdown_limit_mw") + NOISE_MW,
        status=status,
        cost_at_min=curves[0],
        slope=curves[1],
        quadratic=curves[2],
        piece_slope=curves[3::3],
        piece_offset=curves[4::3],
        knots=hourly[5::3],
        tier_after=tier_after,
        tier_cost=tier_cost,
        stop_cost=column("shutdown_cost"),
        ends_off=instance.end_state == "off",
    )


def _tiers(units: list[Generator]) -> tuple[Ints, Floats]:
    tiers = [
        [(min(tier.after_off_periods, LONG), tier.cost) for tier in unit.startup_cost] or [(0, 0.0)]
        if isinstance(unit.startup_cost, list)
        else [(0, unit.startup_cost)]
        for unit in units
    ]
    most = max(map(len, tiers), default=1)
    padded = np.array([own + own[-1:] * (most - len(own)) for own in tiers], dtype=float).reshape(-1, most, 2)
    return padded[..., 0].astype(np.int64), padded[..., 1]


def _curves(units: list[Generator], p_min: Floats) -> Floats:
    """Per hour: cost at p_min, first slope, quadratic term, then each further piece's slope, offset, knot."""
    spans: list[tuple[int, slice, Cost]] = []
    for index, unit in enumerate(units):
        if isinstance(unit.cost, list):
            spans += [(index, slice(t, t + 1), cost) for t, cost in enumerate(unit.cost)]
        else:
            spans.append((index, slice(None), unit.cost))
    pieces = max((len(cost.points or ()) - 2 for _, _, cost in spans), default=0)
    curves = np.zeros((3 + 3 * max(pieces, 0), *p_min.shape))
    curves[5::3] = np.inf
    for index, when, cost in spans:
        own, low = curves[:, index, when], p_min[index, when]
        if not cost.points:
            own[0] = cost.fixed + cost.linear * low + cost.quadratic * low**2
            own[1] = cost.linear + 2 * cost.quadratic * low
            own[2] = cost.quadratic
            continue
        lines = hull_lines(cost.points)
        own[0], own[1] = lines[0][0] * low + lines[0][1], lines[0][0]
        for piece, (slope, intercept, mw) in enumerate(lines[1:], start=1):
            own[3 * piece] = slope - own[1]
            own[3 * piece + 1] = own[0] - (slope * low + intercept)
            own[3 * piece + 2] = np.maximum(mw - low, 0.0)
    return curves


def hull_lines(points: list[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """Slope, intercept and first MW of the lower hull's pieces, so that a noisy curve is never overpriced."""
    hull = [points[0]]
    for point in points[1:]:
        if point[0] <= hull[-1][0] + NOISE_MW**2:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    lines = [(_slope(a, b), a[1] - _slope(a, b) * a[0], a[0]) for a, b in pairwise(hull)]
    return lines or [(0.0, hull[0][1], hull[0][0])]


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])
