"""Tables with a row a period: their shape, their times, and the horizon that they all must agree on."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ...model.errors import Fault, InputError
from ...model.faults import refusal, shown
from ...model.times import known_zone
from ...model.values import MAX_PERIODS
from ..profile.stamps import clock_minutes
from ..profile.start import Timing, timing
from ..table import Column as TextColumn
from .cells import Cell, Row, Unreadable, too_many
from .findings import Findings
from .headings import is_remark, is_time
from .layout import Column, Table, first, header_index, is_id_heading, table_of
from .notation import name_in
from .numbers import is_number, rough
from .records import Record
from .subjects import Subject
from .summaries import without_summaries


@dataclass(frozen=True)
class Series:
    """`owners` holds, for each column, the cell that names its element if the heading doesn't."""

    table: Table
    subject: Subject
    times: list[Column]
    owners: list[Cell | None]
    constant: bool = False
    """Whether it has one value for each element, and no times."""


def series_table(
    rows: list[Row],
    subject: Subject,
    is_known: Callable[[Cell], bool],
    is_id: Callable[[Cell], bool],
    findings: Findings,
) -> Series:
    table = table_of(rows, header_index(rows, lambda cell: is_time(cell.text) or is_known(cell)))
    columns = [c for c in table.columns if is_id(c.heading) or not is_remark(c.heading.text) or _counts(c)]
    columns = [
        c for c in columns if c.heading.value is not None or any(cell.value is not None for cell in c.cells)
    ]
    lead = [
        len(columns) > 1 and _holds_times(c, index == 0, is_id(c.heading)) for index, c in enumerate(columns)
    ]
    times = [column for column, is_key in zip(columns, lead, strict=True) if is_key]
    table = without_summaries(replace(table, columns=columns), times, True, findings)
    if not table.columns or not table.columns[0].cells:
        raise first(rows[0]).fault("the table has no rows; add one for each period")
    times = [column for column, is_key in zip(table.columns, lead, strict=True) if is_key]
    values = [column for column, is_key in zip(table.columns, lead, strict=True) if not is_key]
    names = next(
        (c for c in values if is_id_heading(c.heading.text) and not is_known(c.heading) and len(values) > 1),
        None,
    )
    if names is not None:
        return _by_element(
            replace(table, columns=[c for c in values if c is not names]), subject, times, names
        )
    return Series(replace(table, columns=values), subject, times, [None] * len(values))


def _counts(column: Column) -> bool:
    return column.heading.text == "#"


def _holds_times(column: Column, is_first: bool, is_id: bool) -> bool:
    cell = column.cells[0] if column.cells else column.heading
    if column.heading.quoted is not None:
        return False
    if is_time(column.heading.text) and (is_first or not is_id or not is_number(cell)):
        return True
    if is_id:
        return False
    if _counts(column) or isinstance(cell.value, date | time | timedelta):
        return True
    if re.search(r"\d:\d\d|^\d{1,4}[-/.]\d\d?[-/.]\d\d(\d\d)?$", cell.text):
        return True
    steps = [
        min(rough(b), default=0) - min(rough(a), default=0)
        for a, b in zip(column.cells, column.cells[1:3], strict=False)
    ]
    return is_first and not column.heading.text and (not is_number(cell) or all(step == 1 for step in steps))


def _by_element(table: Table, subject: Subject, times: list[Column], names: Column) -> Series:
    """A table in long form, with a row for each element and period, as one with a column for each element."""
    groups: dict[str, list[int]] = {}
    for row, cell in enumerate(names.cells):
        if cell.value is None:
            raise cell.fault(f"{shown(names.title)} is required in each row; add it")
        groups.setdefault(name_in(cell), []).append(row)
    leader = next(iter(groups.values()))
    for name, rows in groups.items():
        stamps = ([[column.cells[row].text for row in own] for column in times] for own in (rows, leader))
        if len(rows) != len(leader) or next(stamps) != next(stamps) or (not times and len(rows) > 1):
            raise names.cells[rows[-1]].fault(
                f"{shown(name)} has {len(rows):,} rows; give each name one row for each of the same times"
            )
    columns = [column for rows in groups.values() for column in table.only(rows).columns]
    owners: list[Cell | None] = [names.cells[rows[0]] for rows in groups.values() for _ in table.columns]
    times = replace(table, columns=times).only(leader).columns
    return Series(replace(table, columns=columns), subject, times, owners, constant=not times)


def settle_horizon(tables: list[Series], settings: Record, findings: Findings) -> None:
    """Completes the settings with what the tables' rows and times say. Both must agree."""
    values = settings.values
    try:
        zone = known_zone(str(values["time_zone"])) if "time_zone" in values else None
    except ValueError as error:
        raise settings.fault("time_zone", str(error)) from None
    clocks: dict[float, Cell] = {}
    for series in (series for series in tables if not series.constant):
        cells = (series.times or series.table.columns)[0].cells
        if len(cells) > MAX_PERIODS:
            raise too_many(series.table.source.label, f"{MAX_PERIODS:,} periods")
        found, columns = _timing(series, zone, findings)
        zone = zone or found.zone
        _agree(settings, "periods", len(cells), cells[-1], f"the table has {len(cells):,} periods")
        if found.minutes is not None:
            _agree(
                settings,
                "period_minutes",
                found.minutes,
                cells[0],
                f"the times are {found.minutes:g} minutes apart",
            )
        if found.start is not None:
            _agree(settings, "start_time", found.start, cells[0], f"the times start at {found.start}", zone)
        elif clock := next(filter(None, map(clock_minutes, columns)), None):
            clocks.setdefault(clock[0], cells[0])
            if len(clocks) > 1:
                other = next(iter(clocks.values()))
                raise cells[0].fault(
                    f"the times start at another hour than in {other.place}; start both alike"
                )
    if "start_time" in values and zone:
        values["time_zone"] = zone
    elif values.pop("time_zone", None):
        findings.warn("the time zone is not used, since neither the tables nor start_time give a date")
    if "period_minutes" not in values and values.get("periods", 1) > 1:
        findings.warn(
            "nothing says how long a period is, so it is an hour; head a column 'Hour', or give times"
        )


def _timing(series: Series, zone: str | None, findings: Findings) -> tuple[Timing, list[TextColumn]]:
    columns = []
    for position, column in enumerate(series.times, 1):
        for cell in column.cells:
            if isinstance(cell.value, Unreadable):
                raise cell.fault(cell.value.cause)
        texts = [cell.text for cell in column.cells]
        if len(texts) > 1 and all(re.search(r"\d 00:00$", text) or not text for text in texts):
            texts = [
                text.removesuffix(" 00:00") for text in texts
            ]  # dates, to which a spreadsheet adds a time
        heading = column.title if is_time(column.heading.text) else f"time {column.title}"
        columns.append(TextColumn(heading, list(enumerate(texts)), "", position))

    def placed(text: str) -> str:
        return re.sub(r"\bline (\d+)", lambda line: series.times[-1].cells[int(line[1])].place, text)

    warnings: list[str] = []
    try:
        found = timing(columns, None, zone, warnings)
    except InputError as error:
        fault, label = error.faults[0], series.table.source.label
        message = re.sub(
            r"; [^;]*--period-minutes.*", "; give one row for each period, in order", fault.message
        )
        raise InputError([Fault(placed(fault.path) or label, message)]) from None
    for warning in warnings:
        findings.warn(f"{series.table.source.label}: {placed(warning)}")
    return found, columns


def _agree(
    settings: Record, name: str, value: object, cell: Cell, said: str, zone: str | None = None
) -> None:
    if name not in settings.values:
        settings.set(name, value, cell)
    elif not _same(known := settings.values[name], value, zone):
        said_there = shown(known) if isinstance(known, int | float) else str(known)
        other = settings.cells[name][0].place
        raise refusal(cell.place, f"{said}, but {name} is {said_there} by {other}; make them agree")


def _same(known: object, value: object, zone: str | None) -> bool:
    if isinstance(known, date) and isinstance(value, datetime):
        start = known if isinstance(known, datetime) else datetime.combine(known, time())
        if start.tzinfo and value.tzinfo:
            return start.timestamp() == value.timestamp()
        walls = (t.astimezone(ZoneInfo(zone)) if zone and t.tzinfo else t for t in (start, value))
        return len({wall.replace(tzinfo=None) for wall in walls}) == 1
    return known == value
