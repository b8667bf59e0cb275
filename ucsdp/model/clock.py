"""The clock times of an instance's periods. Periods are equally long in real time, whatever the clocks do."""

from datetime import UTC, datetime, timedelta
from typing import Protocol
from zoneinfo import ZoneInfo

from .times import readings


class Timed(Protocol):
    """An instance, or the horizon of a result."""

    @property
    def periods(self) -> int: ...
    @property
    def period_minutes(self) -> float: ...
    @property
    def start_time(self) -> datetime | None: ...
    @property
    def time_zone(self) -> str | None: ...


def time_after(instance: Timed, periods: int) -> datetime | None:
    """The time once so many periods have passed, in the instance's zone. None without a start time.

    It is naive if the instance names neither a zone nor an offset.
    """
    if (start := instance.start_time) is None:
        return None
    elapsed = timedelta(seconds=round(periods * instance.period_minutes * 60, 3))
    if instance.time_zone is None:
        return start + elapsed
    zone = ZoneInfo(instance.time_zone)
    return ((start if start.tzinfo else start.replace(tzinfo=zone)).astimezone(UTC) + elapsed).astimezone(
        zone
    )


def period_starts(instance: Timed) -> list[datetime] | None:
    """The time at which each period begins. None without a start time."""
    starts = [
        time_after(instance, period) for period in range(instance.periods if instance.start_time else 0)
    ]
    return [start for start in starts if start is not None] or None


def clock_text(moment: datetime) -> str:
    """Like `2030-01-31 18:00`. A time that the clocks show twice comes with its offset."""
    wall = moment.replace(tzinfo=None)
    twice = isinstance(moment.tzinfo, ZoneInfo) and len(readings(wall, moment.tzinfo)) > 1
    return (moment if twice else wall).isoformat(" ", "seconds" if moment.second else "minutes")


def period_label(instance: Timed, period: int) -> str:
    """Like `period 19 (2030-01-31 18:00)`, or `period 19` without a start time. Periods count from 1."""
    start = time_after(instance, period - 1)
    return f"period {period}" if start is None else f"period {period} ({clock_text(start)})"
