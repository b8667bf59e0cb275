"""Cost curves that are not convex. A bend is a point at which the slope falls.

The unit's own rows pay the hull under its curve. Weights on the curve's points add what lies above the hull,
and a whole number for each bend, 1 if the output is past it, keeps the weights within one convex stretch.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..model.curves import is_convex
from ..model.instance import Cost, Generator, Instance
from .fleet import Fleet, hull_lines
from .model import Kind, Model, Term


@dataclass(frozen=True)
class Curve:
    """One curve, for the given `periods`. A bend is listed twice: it ends a stretch and begins one."""

    periods: Ints
    mw: Floats
    above_hull: Floats  # per hour
    stretch: Ints

    @property
    def bends_mw(self) -> Floats:
        return self.mw[1:][np.diff(self.stretch) > 0]


def curves_of(unit: Generator, periods: int) -> Iterator[Curve]:
    """Those of its curves that have a bend."""
    costs: list[Cost] = unit.cost if isinstance(unit.cost, list) else [unit.cost]
    when: dict[tuple[tuple[float, float], ...], list[int]] = {}
    for t in range(periods):
        when.setdefault(tuple(costs[t % len(costs)].points or ()), []).append(t)
    for points, own in when.items():
        if not is_convex(points):
            mw, cost = np.array(points)[np.diff([point[0] for point in points], prepend=-np.inf) > 0].T
            hull = np.max(
                [slope * mw + intercept for slope, intercept, _ in hull_lines(list(points))], axis=0
            )
            slopes = np.diff(cost) / np.diff(mw)
            bend = np.pad(np.diff(slopes) < -1e-12 * np.abs(slopes[1:]), 1)
            point = np.repeat(np.arange(len(mw)), 1 + bend)
            stretch = np.cumsum(np.diff(point, prepend=-1) == 0)
            yield Curve(np.array(own), mw[point], np.maximum(cost - hull, 0.0)[point], stretch)


def add_bends(model: Model, instance: Instance, fleet: Fleet, on: Ints, above: Ints) -> list[Ints]:
    """Returns the whole-number columns, as bends x periods for each curve."""
    modes = []
    for unit in np.flatnonzero(fleet.bent).tolist():
        for curve in curves_of(instance.generators[fleet.like[unit]], instance.periods):
            t, stretches = curve.periods, int(curve.stretch[-1]) + 1
            every = np.ones(len(t), dtype=bool)
            cost = instance.period_hours * curve.above_hull[:, None]
            weight = model.add_columns(np.ones((len(curve.mw), len(t))), cost=cost, period=t)
            past = model.add_columns(np.ones((stretches - 1, len(t))), integer=True, period=t)
            # The ends may miss the unit's limits by float noise.
            level = np.maximum(curve.mw[:, None] - fleet.p_min[unit, t], 0.0)
            level[0], level[-1] = 0.0, np.maximum(level[-1], fleet.span[unit, t])
            model.add_rows(every, [(weight, 1), (on[unit, t], -1)], lower=0, upper=0, kind=Kind.SIDE)
            model.add_rows(every, [(weight, level), (above[unit, t], -1)], lower=0, upper=0, kind=Kind.SIDE)
            for k in range(stretches):
                terms: list[Term] = [
                    (weight[curve.stretch == k], 1),
                    (past[k : k + 1], 1),
                    (past[:k][-1:], -1),
                ]
                model.add_rows(every, terms, upper=float(k == 0))
            modes.append(past)
    return modes
