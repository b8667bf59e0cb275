"""Dates and times of day in the cells of a column, in every way that they can be read."""

import re
from contextlib import suppress
from datetime import date

from ..table import Column
from .columns import is_time, words

MINUTES_A_DAY = 1440

Days = list[int]
"""Each row's date, as an ordinal."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = re.compile(rf"(?<![a-z])({'|'.join(_MONTHS)})[a-z]*", re.IGNORECASE)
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
        return [minute - 60 * bool(_SUMMER.search(cell)) for minute, cell in zip(minutes, cells, strict=True)]
    shifted, last = [], given[0][1]
    for minute, offset in zip(minutes, offsets, strict=True):
        last = last if offset is None else offset
        shifted.append(minute - last)
    return shifted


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
        years = [cell for _, cell in parts[0].cells] if parts[0] else ["2001"] * len(parts[1].cells)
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
                known = {cell: _day(cell, day_first) for cell in dict.fromkeys(cells)}
                readings.append([known[cell] for cell in cells])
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
    if clock.string.startswith("Z", clock.end()):
        return 0
    if offset := _OFFSET.match(clock.string, clock.end()):
        return (60 * int(offset[2]) + int(offset[3] or 0)) * (1 if offset[1] == "+" else -1)
    return None


def _day(cell: str, day_first: bool) -> int:
    """The ordinal of the first date in a cell, or a ValueError."""
    if re.fullmatch(r"[3-6]\d{4}", cell):
        return int(cell) + _SPREADSHEET_EPOCH
    if found := _YEAR_FIRST.search(cell):
        year, month, day = (int(part) for part in found.groups() if part)
    elif found := _YEAR_LAST.search(cell):
        day, month, year = map(int, found.groups())
        if not day_first and "." not in found[0]:
            day, month = month, day
    elif (found := _MONTH.search(cell)) and (numbers := re.findall(r"\d{1,4}", _CLOCK.sub("", cell))):
        month = _MONTHS.index(found[1].lower()) + 1
        day, year = map(int, [*numbers, "2001"][:2])
        day, year = (year, day) if day > 31 else (day, year)
    else:
        raise ValueError(cell)
    return date(year + 2000 * (year < 100), month, day).toordinal()
