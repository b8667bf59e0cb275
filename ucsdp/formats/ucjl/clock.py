"""The file counts time in hours and money per time step; an instance does the reverse."""

import math
from dataclasses import dataclass

from ...model.faults import refusal, shown
from ...model.instance import Series
from ...model.rules import highest, lowest
from ...model.values import MAX_PERIODS
from ..draft import Draft
from .schema import Parameters

ROUNDING = 1e-6


@dataclass(frozen=True)
class Clock:
    periods: int
    step_min: float

    def per_hour(self, per_step: Series) -> Series:
        rate = 60 / self.step_min
        return [value * rate for value in per_step] if isinstance(per_step, list) else per_step * rate

    def penalty(self, draft: Draft, path: str, per_step: Series) -> Series | None:
        """Per hour. A negative penalty makes its constraint hard, which is None."""
        if lowest(per_step) >= 0:
            return self.per_hour(per_step)
        if highest(per_step) >= 0:
            draft.refuse(
                path, "a penalty that is negative in only some time steps is not supported; make it high"
            )
        return None

    def periods_to_cover(self, hours: float) -> int:
        return math.ceil(hours * 60 / self.step_min - ROUNDING)

    def periods_within(self, hours: float) -> int:
        return math.floor(hours * 60 / self.step_min + ROUNDING)


def clock_of(parameters: Parameters) -> Clock:
    given = (parameters.time_h, 60), (parameters.horizon_h, 60), (parameters.horizon_min, 1)
    horizons_min = {length * minutes for length, minutes in given if length is not None}
    if len(horizons_min) != 1:
        raise refusal("Parameters", "give one horizon: 'Time horizon (h)' or 'Time horizon (min)'")
    steps = horizons_min.pop() / parameters.step_min
    if abs(steps - round(steps)) > ROUNDING or not 1 <= round(steps) <= MAX_PERIODS:
        raise refusal(
            "Parameters",
            f"the horizon is {shown(steps)} time steps; it must be a whole number from 1 to {MAX_PERIODS:,}",
        )
    return Clock(round(steps), parameters.step_min)
