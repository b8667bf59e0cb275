"""Finding the tables on a sheet, and in each its headings, units and data, among titles, totals and notes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from itertools import pairwise

from .cells import MAX_CELLS, Cell, Row, Source, Unreadable, too_many
from .headings import is_time, meanings, readings
from .numbers import is_number
from .schema import KINDS
from .subjects import subject_by_headings
from .units import parse_unit

MAX_TITLE_ROWS = 30

TOTAL = re.compile(
    r"((grand |sub-?)?totals?|sum|summe|gesamt|somme|average|avg|mean)\b[\w ()/]{0,20}:?", re.I
)

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d|\d{1,4}[-/.]\d\d?[-/.]\d|^[a-z]{0,6} ?\d{1,5}$", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """An empty cell has the value None. `unit` is from a row beneath the heading, `group` from one above."""

    heading: Cell
    cells: list[Cell]
    unit: str = ""
    group: str = ""

    @property
    def title(self) -> str:
        """The heading with its unit, which it may already have."""
        if (below := parse_unit(self.unit)) is None:
            return self.heading.text
        own = (
            unit
            for _, unit in readings(self.heading.text)
            if unit and "(" in self.heading.text.replace("[", "(")
        )
        repeated = any(unit.size == below.size and below.powers <= unit.powers for unit in own)
        return self.heading.text if repeated else f"{self.heading.text} ({self.unit})"


@dataclass(frozen=True)
class Table:
    source: Source
    columns: list[Column]
    titles: list[Row]

    def only(self, rows: list[int]) -> "Table":
        columns = [replace(column, cells=[column.cells[row] for row in rows]) for column in self.columns]
        return replace(self, columns=columns)


def first(row: Row) -> Cell:
    return row[min(row)]


def is_data(cell: Cell) -> bool:
    return is_number(cell) or isinstance(cell.value, date | time | timedelta | bool | Unreadable)


def blocks(rows: list[Row]) -> Iterator[list[Row]]:
    """The tables that stand beneath or beside each other, with empty rows or columns between them."""
    starts, headed = [0], False
    for index, row in enumerate(rows):
        top = index - (index > 0 and len(rows[index - 1]) == 1 and not is_data(first(rows[index - 1])))
        apart = top > 0 and first(rows[top]).row > first(rows[top - 1]).row + 1
        if (apart if headed else index < MAX_TITLE_ROWS) and any(map(_is_header, _parts(row))):
            starts += [top] * headed
            headed = True
    for start, end in pairwise([*starts, len(rows)]):
        yield from _side_by_side(rows[start:end])


def _parts(row: Row) -> list[Row]:
    """The stretches of a row between its empty cells."""
    parts: list[Row] = []
    for column in sorted(row):
        if column - 1 not in row:
            parts.append({})
        parts[-1][column] = row[column]
    return parts


def _is_header(row: Row) -> bool:
    texts = [cell.text for cell in row.values()]
    if len(row) < 2 or len(row) > 200 or is_data(first(row)) or (len(row) == 2 and is_data(row[max(row)])):
        return False
    return is_time(texts[0]) or (not any(map(is_data, row.values())) and bool(subject_by_headings(texts)))


def _is_detail(row: Row) -> bool:
    """A row such as "Date, 2030-01-31" or "Time step, 30 min" describes a table, and heads none."""
    value = row[max(row)]
    return len(row) == 2 and is_data(value) and not value.text.isdecimal()


def _side_by_side(rows: list[Row]) -> list[list[Row]]:
    used = {column for row in rows for column in row}
    if len(used) == max(used) - min(used) + 1:
        return [rows]
    heads = {min(part) for row in rows[:MAX_TITLE_ROWS] for part in _parts(row) if _is_header(part)}
    edges = [0, *sorted(column for column in heads if column - 1 not in used)[1:], max(used) + 1]
    return [
        [part for row in rows if (part := {at: cell for at, cell in row.items() if left <= at < right})]
        for left, right in pairwise(edges)
    ]


def header_index(rows: list[Row], is_known: Callable[[Cell], bool]) -> int | None:
    """The row with the most headings that are known. None if the table starts with its data."""
    if first(rows[0]).source.headings:
        return 0 if first(rows[0]).row == 0 else None
    widest = len(rows[0]) == max(map(len, rows[:MAX_TITLE_ROWS]))
    if widest and (len(rows[0]) > 1 or first(rows[0]).text == "id") and all(map(is_known, rows[0].values())):
        return 0

    def merit(index: int) -> tuple[int, bool, int]:
        cells = list(rows[index].values())
        known = [cell for cell in cells if is_known(cell)]
        numbers_alone = all(map(is_data, known)) and len(known) < len(cells)
        below = rows[index + 1].values() if index + 1 < len(rows) else ()
        detail = len(cells) == 2 and len(known) == 1 and is_data(cells[1])
        detail = detail and (_is_detail(rows[index]) or not any(map(is_data, below)))
        return 0 if numbers_alone or detail else len(known), any(map(is_data, below)), -index

    indices = range(min(len(rows), MAX_TITLE_ROWS))
    best = max(indices, key=merit)
    data = next((index for index in indices if all(map(is_data, rows[index].values()))), len(rows))
    if merit(best)[0] and best <= data and (len(rows[best]) > 1 or merit(best)[1] or data == len(rows)):
        return best
    data = next((index for index in indices if any(map(is_data, rows[index].values()))), 1)
    return data - 1 if data else None


def table_of(rows: list[Row], header: int | None) -> Table:
    source, top = first(rows[0]).source, 0 if header is None else header
    heads, body = ({}, rows) if header is None else (rows[header], rows[header + 1 :])
    for row in rows[:top]:
        if sum(map(is_number, row.values())) > 1 or (len(heads) == 1 and all(map(is_number, row.values()))):
            raise first(row).fault("numbers stand above the headings; move them beneath, or to another sheet")
    units: Row = {}
    if heads and body and _holds_units(body[0], heads):
        units, body = body[0], body[1:]
    above = rows[top - 1] if top and max(rows[top - 1]) > min(rows[top]) else {}
    places = sorted({column for row in (heads, *body) for column in row})
    if len(places) * len(body) > 2 * MAX_CELLS:
        raise too_many(source.label, f"{MAX_CELLS:,} cells in all")
    starts, columns, group = [first(row) for row in body], [], ""
    for at in places:
        group = above[at].text if at in above else group
        unit = units[at].text.strip("()[] ") if at in units else ""
        cells = [row.get(at) or _blank(start, at, min(row)) for row, start in zip(body, starts, strict=True)]
        heading = heads.get(at) or _blank(first(rows[top]), at, min(rows[top]))
        columns.append(Column(heading, cells, unit if parse_unit(unit) else "", group))
    return Table(source, columns, rows[:top])


def _blank(start: Cell, at: int, start_at: int) -> Cell:
    """The empty cell in the row of `start`. In a table that was turned, that row is a column of the sheet."""
    return (
        Cell(None, start.row, at, start.source)
        if start.column == start_at
        else Cell(None, at, start.column, start.source)
    )


def _holds_units(row: Row, heads: Row) -> bool:
    texts = {at: text for at, cell in row.items() if (text := cell.text.strip("()[] ")) not in ("-", "–")}
    if re.fullmatch(r"units?:?|hh:mm", texts.get(min(heads), ""), re.IGNORECASE) and len(texts) > 1:
        del texts[min(heads)]
    # A bus may well be called W or S.
    named = any(at in heads and _is_name(heads[at].text) for at in texts)
    return not named and not any(map(is_data, row.values())) and all(map(parse_unit, texts.values()))


def _is_name(heading: str) -> bool:
    """Whether a column with this heading holds ids, in any kind of table."""
    return any(one.slot.form in ("text", "ids") for kind in KINDS.values() for one in meanings(heading, kind))


def is_id_heading(heading: str) -> bool:
    return any(one.slot.name == "id" for kind in KINDS.values() for one in meanings(heading, kind))


def turned(rows: list[Row]) -> list[Row]:
    """The table with a row a period, if it was typed with a column a period."""
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        left = min(min(other) for other in rows[index:][:50])
        corner, across = row.get(left), [cell for at, cell in sorted(row.items()) if at != left]
        if len(across) < 3 or not _counts_periods(across) or not rows[index + 1 :]:
            continue
        labels = [below.get(left) for below in rows[index + 1 :]]
        by_id = corner is not None and is_id_heading(corner.text)
        if not by_id and not all(
            cell and not is_data(cell) and not _TIME_OF_DAY.search(cell.text) for cell in labels
        ):
            return rows
        name = (
            corner.text
            if corner and is_time(corner.text)
            else "hour"
            if across[0].text[0] in "hH"
            else "time"
        )
        header = row | {left: (corner or across[0])._replace(value=name)}
        return transposed([header, *rows[index + 1 :]])
    return rows


def transposed(rows: list[Row]) -> list[Row]:
    """The cells keep their places, so that a fault still names the right one."""
    lines: dict[int, Row] = {}
    for row in rows:
        for at, cell in row.items():
            lines.setdefault(at, {})[cell.row] = cell
    return [lines[at] for at in sorted(lines)]


def _counts_periods(cells: list[Cell]) -> bool:
    cells = cells[:-1] if TOTAL.fullmatch(cells[-1].text) else cells
    if all(re.search(r"\d:\d\d", cell.text) for cell in cells):
        return True
    counts = [re.sub(r"^(h|he|hour|t|p|period) ?0?(?=\d)", "", cell.text.lower()) for cell in cells]
    return any(counts == [str(start + n) for n in range(len(counts))] for start in (0, 1))
