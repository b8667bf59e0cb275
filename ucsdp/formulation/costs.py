"""The convex part of (1), as straight lines under each cost curve that are scaled by x."""

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, delayed, take
from .fleet import Fleet
from .model import Kind, Model, Term
from .output import headroom
from .status import Switches


class Curves:
    """`excess` is the cost above the curve's first slope. For a quadratic it is the paper's a W[p,p]."""

    def __init__(self, model: Model, fleet: Fleet, switches: Switches, above: Ints) -> None:
        self._model, self._fleet, self._switches, self._above = model, fleet, switches, above
        self.room = headroom(fleet)
        most = fleet.excess_cost(self.room) * fleet.count
        curved = (most > 0) & (above != ABSENT)
        self.excess = model.add_columns(most, cost=1, where=curved, implied_upper=True, unit=fleet.index)
        self.quadratic = curved & (fleet.quadratic > 0)
        first = model.rows
        for slope, offset in zip(fleet.piece_slope, fleet.piece_offset, strict=True):
            self._add_lines(curved & (slope * self.room > offset) & (slope > 0), slope, offset, Kind.OWN)
        self.piece_rows = np.arange(first, model.rows)
        self._points = np.zeros((1, *fleet.shape))

    def level(self, point: Floats) -> Floats:
        """Output above the minimum per unit that is on."""
        on = np.maximum(point[self._switches.on], 1e-9)
        return np.clip(take(point, self._above) / on, 0.0, self.room)

    def underestimate(self, point: Floats) -> Floats:
        """By how much `point` prices each quadratic too low."""
        exact = self._fleet.quadratic * self.level(point) ** 2 * point[self._switches.on]
        return np.where(self.quadratic, np.maximum(exact - take(point, self.excess), 0.0), 0.0)

    def add_tangents(self, level: Floats, tolerance: Floats | float, where: Bools | bool = True) -> int:
        """A tangent at `level` wherever those so far miss the curve there by more than `tolerance`."""
        a = self._fleet.quadratic
        level = np.clip(level, 0.0, self.room)
        missed = a * np.abs(self._points - level).min(axis=0) ** 2
        new = self.quadratic & where & (missed > tolerance)
        if new.any():
            self._add_lines(new, 2 * a * level, a * level**2, Kind.TANGENT)
            self._points = np.concatenate([self._points, np.where(new, level, 0.0)[None]])
        return int(new.sum())

    def _add_lines(self, where: Bools, slope: Floats, offset: Floats, kind: Kind) -> None:
        """excess >= slope p - offset x, raised where a start or stop keeps p short of the touching point."""
        fleet, switches = self._fleet, self._switches

        def lift(limit_mw: Floats) -> Floats:
            p = np.clip(limit_mw - fleet.p_min, 0.0, self.room)
            clearance = fleet.excess_cost(p) - (slope * p - offset)
            return np.where((fleet.excess_slope(p) < slope) & (clearance > 1e-7), clearance, 0.0)

        first, last = lift(fleet.start_mw), lift(fleet.stop_mw)
        last = np.where(fleet.min_up == 1, np.maximum(last - first, 0.0), last)
        terms: list[Term] = [
            (self.excess, 1.0),
            (self._above, -slope),
            (switches.on, offset),
            (switches.start, -first),
            (delayed(switches.stop, -1), -last),
        ]
        self._model.add_rows(where, terms, lower=0, kind=kind)
