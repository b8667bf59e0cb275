"""When a table's first period begins, and in which zone. Where its times leave a doubt, there is no start."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone
from itertools import groupby, pairwise, product
from zoneinfo import ZoneInfo, available_timezones

from ...model.faults import refusal, shown
from ...model.times import YEARS, known_zone, readings
from ..table import Column
from .columns import is_time, words
from .stamps import MINUTES_A_DAY, NO_YEAR, Days, date_readings, serial_minutes, wall_clocks
from .times import instants_of, period_length

# Of all the zones whose clocks fit a table's offsets, one of these reads best.
_USUAL_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
)
_ENDING = re.compile(r"\b(he|end|ending|ende|until)\b")
_OFFSET = re.compile(r"\b(?:utc|gmt)\b\s*(?:([+-])\s*(1[0-4]|0?\d)(?::?([0-5]\d))?)?")
_NO_ZONE = "the clocks change within the horizon, so clock times are shown only if you give the time zone"


@dataclass(frozen=True)
class Timing:
    """Each is None where the table doesn't say."""

    minutes: float | None
    start: datetime | None = None
    zone: str | None = None


def timing(columns: list[Column], minutes: float | None, zone: str | None, warnings: list[str]) -> Timing:
    """By the columns beside the values. Given `minutes` overrule them; `zone` is that of local times."""
    zone = _named_zone(columns) or zone
    column, stamps = _stamps(columns)
    if column and zone and minutes is None and stamps[0][0].tzinfo is None:
        # The zone's own rules say where the clocks jump, in any country.
        stamps = [_in_zone(column, times, zone) for times in stamps]
        best = min(stamps, key=lambda times: (not _step(times), times[-1] - times[0]))
        cells = [(line, time.isoformat()) for (line, _), time in zip(column.cells, best, strict=True)]
        columns = [Column(column.heading, cells, column.delimiter, column.position)]
    length = period_length(columns, minutes, warnings)
    if column is None:
        starts = [_first_of_day(columns, days, length, zone, warnings) for days in _dates(columns)]
    else:
        even = [times for times in stamps if len(times) == 1 or _step(times) == length]
        if not even and minutes is None:
            warnings.append(_NO_ZONE)
        starts = [_first_stamp(column, times, length) for times in even]
        zone = zone or (_fitting_zone(even[0], warnings) if even else None)
    found = sorted({start for start in starts if start is not None})
    if len(found) > 1:
        warnings.append(
            f"the first date may be {found[0]:%Y-%m-%d} or {found[1]:%Y-%m-%d}, so no clock times are shown; "
            "write the dates with the year first"
        )
    return Timing(length, found[0], zone) if len(found) == 1 else Timing(length)


def _named_zone(columns: list[Column]) -> str | None:
    for column in filter(is_time, columns):
        for name in re.findall(r"[A-Za-z]+(?:/[\w+-]+)+", column.heading):
            with suppress(ValueError):
                return known_zone(name)
    return None


def _dates(columns: list[Column]) -> list[Days]:
    """The readings of the rows' dates that have a year, and neither skip nor repeat a day unless all do."""
    known = range(date(NO_YEAR + 1, 1, 1).toordinal(), date(YEARS[-1], 1, 1).toordinal())
    found = [days for days in date_readings(columns) if days and min(days) in known and max(days) in known]
    return [days for days in found if all(b - a in (0, 1) for a, b in pairwise(days))] or found


def _stamps(columns: list[Column]) -> tuple[Column | None, list[list[datetime]]]:
    """The column with the times of day, and each way to read the rows as points in time."""
    for column in (column for column in columns if column.cells):
        offsets = _heading_offsets(column)
        if serial := serial_minutes(column):
            unix = column.cells[0][1].startswith("1")
            return column, [_moments(serial, [0] * len(serial) if unix else offsets)]
        if (clocks := wall_clocks(column)) and (dates := _dates(columns)):
            return column, [_moments(instants_of(clocks[0], days), clocks[1] or offsets) for days in dates]
    return None, []


def _heading_offsets(column: Column) -> list[int]:
    if not (found := _OFFSET.search(words(column))):
        return []
    offset = (60 * int(found[2] or 0) + int(found[3] or 0)) * (-1 if found[1] == "-" else 1)
    return [offset] * len(column.cells)


def _moments(minutes: list[float], offsets: list[int]) -> list[datetime]:
    walls = [datetime.min + timedelta(seconds=round(60 * (minute - MINUTES_A_DAY))) for minute in minutes]
    if not offsets or max(map(abs, offsets)) > 14 * 60:
        return walls
    return [
        wall.replace(tzinfo=timezone(timedelta(minutes=m))) for wall, m in zip(walls, offsets, strict=True)
    ]


def _in_zone(column: Column, walls: list[datetime], zone: str) -> list[datetime]:
    """A time that the clocks show twice is read so that the steps are even, or else as early as can be."""
    choices = [readings(wall, ZoneInfo(zone)) for wall in walls]
    for (line, cell), instants in zip(column.cells, choices, strict=True):
        if not instants:
            raise refusal(f"line {line}", f"the clocks of {zone} skip {shown(cell)}; correct it or the zone")
    for first, second in product(*choices[:2]) if len(choices) > 1 else ():
        even = [first + row * (second - first) for row in range(len(choices))] if second > first else []
        if even and all(time in instants for time, instants in zip(even, choices, strict=True)):
            return [instants[instants.index(time)] for time, instants in zip(even, choices, strict=True)]
    times: list[datetime] = []
    for instants in choices:
        times.append(next((time for time in instants if not times or time > times[-1]), instants[0]))
    return times


def _step(times: list[datetime]) -> float | None:
    """The minutes from each time to the next, if they are all the same."""
    steps = {round((after - before).total_seconds() / 60, 4) for before, after in pairwise(times)}
    return steps.pop() if len(steps) == 1 else None


def _first_stamp(column: Column, times: list[datetime], minutes: float | None) -> datetime | None:
    ends = _ENDING.search(words(column)) or any(re.search(r"(?:^|[ T])24:00$", c) for _, c in column.cells)
    if not ends or re.search(r"\d:\d\d ?[-–] ?\d\d?:\d\d", column.cells[0][1]):
        return times[0]
    return None if minutes is None else times[0] - timedelta(minutes=minutes)


def _first_of_day(
    columns: list[Column], days: Days, minutes: float | None, zone: str | None, warnings: list[str]
) -> datetime | None:
    """The start where rows have a date and a count, by how much of the first date they fill."""
    if minutes is None:
        return None
    midnight = datetime.fromordinal(days[0])
    filled = [minutes * len(list(rows)) for _, rows in groupby(days)]
    if zone is None and any(abs(length - MINUTES_A_DAY) == 60 for length in filled[:-1]):
        warnings.append(_NO_ZONE)
        return None
    counted = any(
        c.cells[0][1] in ("0", "1") and c.cells[1:2] and c.cells[1][1] != c.cells[0][1] for c in columns
    )
    if len(filled) > 1 and filled[0] < MINUTES_A_DAY - 60:
        return midnight + timedelta(minutes=MINUTES_A_DAY - filled[0])
    return midnight if counted or filled[0] >= MINUTES_A_DAY else None


def _fitting_zone(times: list[datetime], warnings: list[str]) -> str | None:
    """Where the offsets change, a zone whose clocks show the table's own times."""
    changes = [pair for pair in pairwise(times) if pair[0].utcoffset() != pair[1].utcoffset()]
    if not changes:
        return None
    probes = [times[0], *(time for pair in changes for time in pair), times[-1]]
    for name in (*_USUAL_ZONES, *sorted(zone for zone in available_timezones() if "/" in zone)):
        zone = ZoneInfo(name)
        if all(time.astimezone(UTC).astimezone(zone).utcoffset() == time.utcoffset() for time in probes):
            warnings.append(f"the time zone is taken as {name}, whose clocks change as the times do")
            return name
    warnings.append("the times change their offset as no time zone does, so all are shown at the first one")
    return None
