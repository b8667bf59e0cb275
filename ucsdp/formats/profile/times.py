"""The length of a profile's periods, and the check that its rows follow one another with no gap or repeat."""

import re
from collections import Counter
from itertools import groupby, pairwise

from ...model.errors import InputError
from ...model.faults import refusal, shown
from ..table import Column
from .columns import counts, is_time, label, words
from .stamps import MINUTES_A_DAY, Days, clock_minutes, date_readings, is_clock_change, serial_minutes

USUAL_MINUTES = (60, 30, 15, 10, 5, 1)

_AS_THEY_ARE = "add or sort rows, or give --period-minutes to take the rows as they are"
_COUNT = re.compile(r"(?:[^\W\d]{1,8} ?)?(\d{1,6}(?:[.,]\d+)?)(?: ?[-–] ?\d\d?| ?h)?")
_CALENDAR = re.compile(r"(?<!of )(?<!of the )\b(date|datum|fecha|day|month|year)$")
_MINUTES_BY_HEADING = {
    r"half.?hour|settlement.?period|\bsp\b": 30,
    r"quarter|viertel": 15,
    r"\b(hours?|hrs?|he|hb|h|stunde|heure|hora|час)\b": 60,
}


def period_length(columns: list[Column], given: float | None, warnings: list[str]) -> float | None:
    """In minutes, by the columns beside the load; None if they don't say. A given length overrules them."""
    if not columns or len(columns[0].cells) < 2:
        return given
    _refuse_stacked_series(columns)
    try:
        minutes = _by_times(columns, warnings)
    except InputError as error:
        if given is None:
            raise
        warnings.append(f"the rows are taken as they are, although {str(error.faults[0]).partition(';')[0]}")
        return given
    if given is not None and minutes not in (None, given):
        warnings.append(f"its times are {shown(minutes)} minutes apart, but are taken as {shown(given)}")
    return minutes if given is None else given


def _refuse_stacked_series(columns: list[Column]) -> None:
    """A table may list every period once for each zone or scenario."""
    times = [column for column in columns if is_time(column) or clock_minutes(column)]
    keys = list(zip(*([cell for _, cell in column.cells] for column in times), strict=True))
    if len(set(keys)) == len(keys) or len(set(keys)) > 0.6 * len(keys):
        return
    for column in (column for column in columns if column not in times):
        names = [cell for _, cell in column.cells]
        several = 1 < len(set(names)) <= len(names) / 2 and len(set(zip(keys, names, strict=True))) == len(
            keys
        )
        days = re.fullmatch(r"(mon|tue|wed|thu|fri|sat|sun)\w*", names[0], re.IGNORECASE)
        if several and not days and not date_readings([column]):
            first: dict[tuple[str, ...], int] = {}
            row = next(row for row, key in enumerate(keys) if first.setdefault(key, row) != row)
            raise refusal(
                f"line {column.cells[row][0]}",
                f"the times repeat for each value of {label(column)} ({shown(names[first[keys[row]]])}, "
                f"{shown(names[row])}); add up each period's loads, or keep the rows of one value",
            )


def _by_times(columns: list[Column], warnings: list[str]) -> float | None:
    for column in columns:
        if serial := serial_minutes(column):
            return _even_step(column, serial, warnings)
    errors: list[InputError] = []
    readings: list[Days | None] = [*sorted(date_readings(columns), key=lambda days: max(days) - min(days))]
    for days in readings or [None]:
        try:
            for column in columns:
                if clocks := clock_minutes(column):
                    return _even_step(column, instants_of(clocks, days), warnings)
            return _by_counters(columns, days, warnings)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def instants_of(clocks: list[float], days: Days | None) -> list[float]:
    """Minutes that run on from day to day: with dates, since the day whose ordinal is 0."""
    if days is None:
        instants = clocks[:1]
        for before, after in pairwise(clocks):
            step = (after - before) % MINUTES_A_DAY
            instants.append(instants[-1] + (step if step <= MINUTES_A_DAY / 2 else step - MINUTES_A_DAY))
        return instants
    instants = [day * MINUTES_A_DAY + clock for day, clock in zip(days, clocks, strict=True)]
    for row in range(1, len(days)):
        # Some files end a day with "00:00" under that day's date.
        if clocks[row] == 0 and days[row] == days[row - 1] and clocks[row - 1] >= MINUTES_A_DAY / 2:
            instants[row] += MINUTES_A_DAY
    return instants


def _even_step(column: Column, instants: list[float], warnings: list[str]) -> float:
    steps = [round(after - before, 4) for before, after in pairwise(instants)]
    usual = max(Counter(steps).items(), key=lambda pair: (pair[0] > 0, pair[1], -pair[0]))[0]
    changed_on = set()
    for (line, cell), before, step in zip(column.cells[1:], instants, steps, strict=False):
        if step == usual > 0:
            continue
        day = before // MINUTES_A_DAY
        if usual <= 0 or day in changed_on or not is_clock_change(before + usual, step - usual):
            raise refusal(
                f"line {line}", f"the times don't rise in even steps at {shown(cell)}; {_AS_THEY_ARE}"
            )
        changed_on.add(day)
        warnings.append(f"the jump of an hour at line {line} is taken as the change of summer time")
    return usual


def _by_counters(columns: list[Column], days: Days | None, warnings: list[str]) -> float | None:
    counters = [
        (column, numbers)
        for column in columns
        if (is_time(column) or counts(column)) and not _CALENDAR.search(words(column))
        if (numbers := _numbers(column))
    ]
    hours = next((pair for pair in counters if _named_minutes(pair[0]) == 60), None)
    minutes = next((pair for pair in counters if re.search(r"\bmin(ute)?s?\b", words(pair[0]))), None)
    if hours and (minutes or not all(number.is_integer() for number in hours[1])):
        extra = minutes[1] if minutes else [0.0] * len(hours[1])
        clocks = [float(round(60 * hour + minute)) for hour, minute in zip(hours[1], extra, strict=True)]
        return _even_step(hours[0], instants_of(clocks, days), warnings)
    if minutes:
        return _even_step(minutes[0], instants_of(minutes[1], days), warnings)
    if (
        hours
        and days
        and max(hours[1]) <= 24
        and not _counts_each_day(hours[1], days)
        and len(set(zip(days, hours[1], strict=True))) > 0.9 * len(days)
    ):
        return _even_step(hours[0], instants_of([60 * hour for hour in hours[1]], days), warnings)
    if hours and len(counters) > 1 and (parts := _rows_an_hour(hours[1], counters)):
        _day_length(
            Column(hours[0].heading, hours[0].cells[::parts], "", hours[0].position), hours[1][::parts]
        )
        return 60 / parts
    wraps = [length for column, numbers in counters if (length := _day_length(column, numbers))]
    named = next(filter(None, (_named_minutes(column) for column, _ in counters)), None)
    if days:
        return _by_rows_a_day(columns[0], days, named)
    for column in columns:
        if words(column) == "day" and (numbers := _numbers(column)) and len(set(numbers)) > 1 and counters:
            return _by_rows_a_day(column, [int(number) for number in numbers], named)
    return named or next((step for step in USUAL_MINUTES if MINUTES_A_DAY / step in wraps), None)


def _counts_each_day(hours: list[float], days: Days) -> bool:
    """Whether the hours number each date's rows from 1, as markets do on a day of 23 or 25 hours."""
    rows = [len(list(group)) for _, group in groupby(days)]
    return max(rows) > 1 and hours == [float(hour) for size in rows for hour in range(1, size + 1)]


def _numbers(column: Column) -> list[float] | None:
    found = [_COUNT.fullmatch(cell) for _, cell in column.cells]
    if 2 * sum(map(bool, found)) <= len(found):
        return None
    for (line, cell), number in zip(column.cells, found, strict=True):
        if not number:
            raise refusal(
                f"line {line}", f"{shown(cell)} in column {label(column)} is no time; {_AS_THEY_ARE}"
            )
    return [float(number[1].replace(",", ".")) for number in found if number]


def _named_minutes(column: Column) -> int | None:
    return next((step for name, step in _MINUTES_BY_HEADING.items() if re.search(name, words(column))), None)


def _rows_an_hour(hours: list[float], counters: list[tuple[Column, list[float]]]) -> int | None:
    """How many rows each hour has, if another column numbers the parts of an hour."""
    sizes = {len(list(rows)) for _, rows in groupby(hours)}
    parts = sizes.pop()
    numbered = any(
        all(after == before + 1 for row, (before, after) in enumerate(pairwise(numbers), 1) if row % parts)
        for _, numbers in counters
    )
    return parts if parts > 1 and not sizes and numbered else None


def _day_length(column: Column, numbers: list[float]) -> float | None:
    """After how many rows a count starts again, if it does. It may do so only at the end of a day."""
    length = None
    for (line, _), (before, after) in zip(column.cells[1:], pairwise(numbers), strict=True):
        if after == before + 1:
            continue
        length = before + 1 - after
        if after > 1 or not _fills_a_day(length):
            raise refusal(
                f"line {line}",
                f"column {label(column)} goes from {shown(before)} to {shown(after)}; {_AS_THEY_ARE}",
            )
    return length


def _fills_a_day(rows: float) -> int | None:
    """The period's length with which so many rows make a day, of 23 or 25 hours if the clocks change."""
    return next((step for step in USUAL_MINUTES if rows * step / 60 in (23, 24, 25)), None)


def _by_rows_a_day(column: Column, days: Days, named: int | None) -> float | None:
    """The length of a period where rows have a date but no time of day."""
    starts = [0, *(row for row in range(1, len(days)) if days[row] != days[row - 1])]
    sizes = [end - start for start, end in pairwise([*starts, len(days)])]
    if max(sizes) == 1:
        return _even_step(column, [float(day * MINUTES_A_DAY) for day in days], [])
    minutes = named or _fills_a_day(max(sizes))
    if minutes is None and len(sizes) == 1 and sizes[0] < 24:
        return None
    if minutes is None or max(sizes) * minutes > MINUTES_A_DAY + 60:
        raise refusal("", f"one date has {max(sizes)} rows, whose length is not clear; give --period-minutes")
    for index, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        jump = MINUTES_A_DAY - size * minutes
        whole = not jump or is_clock_change(days[start] * MINUTES_A_DAY, jump)
        line = f"line {column.cells[start][0]}"
        if index and days[start] != days[start - 1] + 1:
            raise refusal(line, f"the date is not the day after the one above it; {_AS_THEY_ARE}")
        if not whole and (jump < 0 or 0 < index < len(sizes) - 1):
            raise refusal(
                line, f"the date has {size} rows of {minutes} minutes, which is no day; {_AS_THEY_ARE}"
            )
    return minutes
