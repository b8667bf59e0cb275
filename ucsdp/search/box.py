"""A box is a lower and an upper bound on every status: the part of the schedules that one search covers."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, delayed
from ..relaxation.loop import INTEGRAL


@dataclass(frozen=True)
class Box:
    """Units x periods."""

    lower: Floats
    upper: Floats

    @classmethod
    def around(cls, *statuses: Floats) -> "Box":
        """The smallest that holds these statuses, which may be fractional."""
        least, most = np.min(statuses, axis=0), np.max(statuses, axis=0)
        return cls(np.floor(least + INTEGRAL), np.ceil(most - INTEGRAL))

    def loosened(self) -> "Box":
        """With room for each start and stop to come a period sooner or later."""
        lower, upper = (
            [side, delayed(side, 1, np.nan), delayed(side, -1, np.nan)] for side in (self.lower, self.upper)
        )
        return Box(np.nanmin(lower, axis=0), np.nanmax(upper, axis=0))

    @property
    def size(self) -> int:
        """The number of open statuses."""
        return int((self.lower < self.upper).sum())

    def holds(self, other: "Box") -> bool:
        return bool(np.all((self.lower <= other.lower) & (other.upper <= self.upper)))

    def __or__(self, other: "Box") -> "Box":
        return Box(np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper))

    def __and__(self, other: "Box") -> "Box":
        return Box(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))
