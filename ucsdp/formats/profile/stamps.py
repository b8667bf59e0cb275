"""Dates and times of day in the cells of a column, in every way that they can be read."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

from ..table import Column
from .columns import is_time, words

MINUTES_A_DAY = 1440
NO_YEAR = 1901  # stands in where dates have none

Days = list[int]
"""Each row's date, as an ordinal."""

_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:+-])(\d{1,2})[:h](\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]\.?m)?", re.IGNORECASE)
_BARE_HOUR = re.compile(r"(?<![\d:])(\d{1,2})()()\s*([ap]\.?m)\b", re.IGNORECASE)
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?(?![\d.:/-])")
_SUMMER = re.compile(r"\b([CEW]EST|MESZ|BST|[ECMPA]DT|A[EC]DT|NZDT)\b")
_YEAR_FIRST = re.compile(
    r"(?<!\d)(\d{4})[-/.年 ]\s*(\d\d?)[-/.月 ]\s*(\d\d?)(?!\d)|(?<!\d)(\d{4})(\d\d)(\d\d)(?!\d)"
)
_YEAR_LAST = re.compile(r"(?<![\d:])(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?![\d:])")
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_UNIX_EPOCH = date(1970, 1, 1).toordinal()


def clock_minutes(column: Column) -> list[float] | None:
    """Each row's time of day, less its offset from UTC. None if the column doesn't hold such times."""
    if (found := wall_clocks(column)) is None:
        return None
    minutes, offsets = found
    offsets = offsets or [60 * bool(_SUMMER.search(cell)) for _, cell in column.cells]
    return [minute - offset for minute, offset in zip(minutes, offsets, strict=True)]


def wall_clocks(column: Column) -> tuple[list[float], list[int]] | None:
    """Each row's time of day as it is written, and its offset from UTC if the column has any, in minutes."""
    cells = [cell for _, cell in column.cells]
    clocks = [_CLOCK.search(cell) or _BARE_HOUR.search(cell) for cell in cells]
    # Spreadsheets leave the time out of a date at midnight.
    if 2 * sum(map(bool, clocks)) < len(clocks):
        return None
    minutes = [_minute_of_day(clock) if clock else 0.0 for clock in clocks]
    offsets = [_offset(clock) if clock else None for clock in clocks]
    given = [(minute, offset) for minute, offset in zip(minutes, offsets, strict=True) if offset is not None]
    # In "00:00-01:00", what looks like an offset is the end of the period.
    if not given or (
        len({(minute + offset) % MINUTES_A_DAY for minute, offset in given}) == 1 < len(given)
        and len({offset for _, offset in given}) > 1
    ):
        return minutes, []
    filled, last = [], given[0][1]
    for offset in offsets:
        last = last if offset is None else offset
        filled.append(last)
    return minutes, filled


def serial_minutes(column: Column) -> list[float] | None:
    """Times written as one number: a spreadsheet's days since 1900, or Unix time."""
    cells = [cell.replace(",", ".") for _, cell in column.cells]
    if not is_time(column):
        return None
    if all(re.fullmatch(r"[3-6]\d{4}(\.\d+)?", cell) for cell in cells) and "." in "".join(cells):
        return [round((float(cell) + _SPREADSHEET_EPOCH) * MINUTES_A_DAY) for cell in cells]
    if all(re.fullmatch(r"1\d{9}(000)?", cell) for cell in cells):
        return [int(cell[:10]) / 60 + _UNIX_EPOCH * MINUTES_A_DAY for cell in cells]
    return None


def date_readings(columns: list[Column]) -> list[Days]:
    """The rows' dates by the first column that has them; two readings where day and month may be swapped."""
    parts = [next((c for c in columns if words(c) == name), None) for name in ("year", "month", "day")]
    texts = [
        [cell for _, cell in column.cells] for column in columns if is_time(column) or not column.is_numeric
    ]
    if parts[1] and parts[2]:
        years = [cell for _, cell in parts[0].cells] if parts[0] else [str(NO_YEAR)] * len(parts[1].cells)
        texts.append(
            [f"{y}-{m}-{d}" for y, (_, m), (_, d) in zip(years, parts[1].cells, parts[2].cells, strict=True)]
        )
    for cells in texts:
        # A date that stands only on a day's first row holds for the rows beneath it.
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
        readings = []
        for day_first in (True, False):
            with suppress(ValueError):
                readings.append([_day(cell, day_first) for cell in cells])
        if readings:
            return readings
    return []


def is_clock_change(minute: float, jump_minutes: float) -> bool:
    """Whether clocks in Europe, North America, Australia or New Zealand jump so, on that night."""
    day, time = divmod(int(minute), MINUTES_A_DAY)
    if abs(jump_minutes) != 60 or time > 4 * 60 or not 1 <= day <= date.max.toordinal():
        return False
    when = date.fromordinal(day)
    weeks = ((3, 8), (3, 25), (9, 24), (10, 1)) if jump_minutes > 0 else ((10, 25), (11, 1), (4, 1))
    return when.weekday() == 6 and any(
        when.month == month and 0 <= when.day - first < 7 for month, first in weeks
    )


def _minute_of_day(clock: re.Match[str]) -> float:
    hour, half = int(clock[1]), (clock[4] or "").lower()[:1]
    return (
        60 * (hour % 12 + 12 * (half == "p") if half else hour) + int(clock[2] or 0) + int(clock[3] or 0) / 60
    )


def _offset(clock: re.Match[str]) -> int | None:
    if offset := _OFFSET.match(clock.string, clock.end()):
        return (60 * int(offset[2]) + int(offset[3] or 0)) * (1 if offset[1] == "+" else -1)
    return 0 if clock.string.startswith(("Z", "UTC", "GMT"), clock.end()) else None


def _day(cell: str, day_first: bool) -> int:
    """The ordinal of the first date in a cell, or a ValueError."""
    if re.fullmatch(r"[3-6]\d{4}", cell):
        return int(cell) + _SPREADSHEET_EPOCH
    if found := _YEAR_FIRST.search(cell):
        return date(*(int(part) for part in found.groups() if part)).toordinal()
    if found := _YEAR_LAST.search(cell):
        text, day_first = found[0].replace(" ", ""), day_first or "." in found[0]
    else:
        parts = _CLOCK.sub("|", cell[:100]).split("|")
        text = next((part for part in parts if _MONTH.search(part) and re.search(r"\d", part)), "")
    return _parsed_day(text, day_first)


@lru_cache(maxsize=4096)
def _parsed_day(text: str, day_first: bool) -> int:
    from dateutil import parser  # here, since every MATPOWER case imports this package

    default = datetime(NO_YEAR, 1, 1)
    try:
        return parser.parse(text, default=default, dayfirst=day_first, fuzzy=True, ignoretz=True).toordinal()
    except OverflowError:
        raise ValueError(text) from None
