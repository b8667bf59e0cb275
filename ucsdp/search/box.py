"""A box is a lower and an upper bound on every status: the part of the schedules that one search covers."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Box:
    """Units x periods."""

    lower: Floats
    upper: Floats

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
