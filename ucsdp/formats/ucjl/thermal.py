"""A thermal unit of UnitCommitment.jl as a native generator."""

from itertools import accumulate, groupby, pairwise
from typing import Any

from ...model.curves import NOISE, Points, differ
from ...model.faults import path_of, shown
from ...model.instance import per_period
from ...model.rules import highest
from ..draft import Draft
from .clock import ROUNDING, Clock
from .reactive import reactive_range
from .schema import Thermal

LONG_PERIODS = 10**9
MINUTES_A_DAY = 1440

_SAME = {"bus", "ramp_up_mw", "ramp_down_mw", "startup_limit_mw", "shutdown_limit_mw", "shutdown_cost"}
_AS_THERE = "as UnitCommitment.jl does"


class Unit:
    """Files rely on the repairs that their own package makes on reading, so the same are made here."""

    def __init__(self, draft: Draft, clock: Clock, name: str, unit: Thermal) -> None:
        self._draft, self._clock, self._name, self._unit = draft, clock, name, unit

    def add(self, for_ac: bool) -> None:
        """In a file with AC data, a unit that names no reactive limits has no reactive power."""
        unit = self._unit
        fields = {
            **unit.model_dump(include=_SAME),
            **self._curve(),
            "startup_cost": self._tiers(),
            "min_up_periods": self._periods(unit.min_up_h),
            "min_down_periods": self._periods(unit.min_down_h),
            "initial": self._initial(),
            "status": self._status(),
            **(reactive_range(self._draft, path_of("Generators", self._name), unit) if for_ac else {}),
        }
        least_mw = highest(unit.curve_mw[0])
        if unit.startup_limit_mw is not None and unit.startup_limit_mw < least_mw - NOISE:
            self._warn(f"a start-up limit under the minimum output is raised to it, {_AS_THERE}")
            fields["startup_limit_mw"] = least_mw
        self._draft.add("generators", path_of("Generators", self._name), self._name, **fields)
        self._add_daily_limit("daily_energy", "energy", {"per_mwh": 1})
        self._add_daily_limit("daily_starts", "starts", {"per_start": 1})

    def _add_daily_limit(self, field: str, noun: str, usage: dict[str, int]) -> None:
        """A budget for each 24 hours from the horizon's start."""
        if (most := getattr(self._unit, field)) is None:
            return
        self._warn(f"a daily limit on {noun} is kept, although UnitCommitment.jl's own model leaves it out")
        origin = path_of("Generators", self._name, str(Thermal.model_fields[field].alias))
        step_days = self._clock.step_min / MINUTES_A_DAY
        for day, periods in groupby(
            range(self._clock.periods), lambda period: int(period * step_days + ROUNDING)
        ):
            terms = {"usage": {self._name: usage}, "periods": [period + 1 for period in periods], "max": most}
            self._draft.add("budgets", origin, f"{self._name}-{noun}-day{day + 1}", **terms)

    def _curve(self) -> dict[str, Any]:
        unit, periods = self._unit, self._clock.periods
        if len(unit.curve_mw) != len(unit.cost):
            self._refuse("cost", f"has {len(unit.cost)} points, but the curve in MW has {len(unit.curve_mw)}")
            return {"p_max_mw": 0}
        if not all(
            self._fits(field, series) for field in ("curve_mw", "cost") for series in getattr(unit, field)
        ):
            return {"p_max_mw": 0}
        varies = any(isinstance(series, list) for series in (*unit.curve_mw, *unit.cost))
        count = periods if varies else 1
        outputs = zip(*(per_period(series, count) for series in unit.curve_mw), strict=True)
        moneys = zip(*(per_period(self._clock.per_hour(series), count) for series in unit.cost), strict=True)
        costs = [
            {"points": self._convex(list(zip(*pair, strict=True)))}
            for pair in zip(outputs, moneys, strict=True)
        ]
        return {
            "p_min_mw": unit.curve_mw[0],
            "p_max_mw": unit.curve_mw[-1],
            "cost": costs if varies else costs[0],
        }

    def _convex(self, points: Points) -> Points:
        """Each slope raised to the highest before it."""
        pieces = [(b[0], b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points) if a != b]
        if any(width <= NOISE for _, width, _ in pieces):
            return points
        slopes = [money / width for _, width, money in pieces]
        rising = list(accumulate(slopes, max))
        if not any(map(differ, slopes, rising)):
            return points
        self._warn(f"a cost curve that is not convex has its falling slopes raised, {_AS_THERE}")
        mended = [points[0]]
        for (mw, width, _), slope in zip(pieces, rising, strict=True):
            mended.append((mw, mended[-1][1] + slope * width))
        return mended

    def _tiers(self) -> float | list[dict[str, float]]:
        delays, costs = self._unit.startup_delays_h, self._unit.startup_cost
        if len(delays) != len(costs):
            self._refuse(
                "startup_cost", f"has {len(costs)} values, but 'Startup delays (h)' has {len(delays)}"
            )
            return 0.0
        times = list(map(self._periods, delays))
        rising_times = list(accumulate(times, lambda before, time: max(before + 1, time)))
        rising_costs = list(accumulate(costs, max))
        if rising_times != times or rising_costs != costs:
            self._warn(f"start-up delays or costs that don't rise are raised, {_AS_THERE}")
        tiers = [
            {"after_off_periods": t, "cost": cost} for t, cost in zip(rising_times, rising_costs, strict=True)
        ]
        return tiers if len(tiers) > 1 else sum(costs)

    def _initial(self) -> dict[str, Any]:
        hours, power_mw = self._unit.initial_h, self._unit.initial_mw
        if hours is None and not power_mw:
            self._warn("units with no initial conditions are taken as off for a long time")
        elif not hours:
            self._refuse("initial_h", "must be the hours on (positive) or off (negative), not 0 or absent")
        elif hours < 0 and abs(power_mw or 0) > 1e-3:
            self._refuse("initial_mw", f"is {shown(power_mw)}, but the unit is off; make it 0")
        else:
            periods = min(self._clock.periods_within(abs(hours)), LONG_PERIODS)
            return {"on": hours > 0, "periods": periods, "power_mw": power_mw if hours > 0 else None}
        return {}

    def _status(self) -> bool | list[bool | None] | None:
        must_run, status = self._unit.must_run, self._unit.status
        if not (self._fits("must_run", must_run) and self._fits("status", status)):
            return None
        varies = isinstance(must_run, list) or isinstance(status, list)
        count = self._clock.periods if varies else 1
        fixed: list[bool | None] = status if isinstance(status, list) else [status] * count
        both = list(zip(per_period(must_run, count), fixed, strict=True))
        if (True, False) in both:
            period = both.index((True, False)) + 1
            self._refuse(
                "status", f"is false in period {period}, where 'Must run?' is true; change one of them"
            )
        merged = [must or given for must, given in both]
        return merged if varies else merged[0]

    def _periods(self, hours: float) -> int:
        return min(self._clock.periods_to_cover(hours), LONG_PERIODS)

    def _fits(self, field: str, series: object) -> bool:
        if isinstance(series, list) and len(series) != self._clock.periods:
            self._refuse(
                field, f"has a series of {len(series)} values, but there are {self._clock.periods} time steps"
            )
            return False
        return True

    def _refuse(self, field: str, message: str) -> None:
        self._draft.refuse(path_of("Generators", self._name, str(Thermal.model_fields[field].alias)), message)

    def _warn(self, message: str) -> None:
        self._draft.warn(message, self._name)
