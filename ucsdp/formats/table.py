"""CSV as spreadsheets and people write it: any delimiter, titles, blank rows, either decimal mark."""

import csv
import io
import re
from dataclasses import dataclass
from unicodedata import normalize

from ..model.faults import refusal, shown
from ..model.values import MAX_PERIODS

MAX_PREAMBLE_ROWS = 20

_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,'’ ]*+(?:e[-+]?\d++)?\s*+(?:%|mw)?", re.IGNORECASE)
_UNIT = re.compile(r"\s*+(?:%|mw)$", re.IGNORECASE)
_HEADING = re.compile(r"\b(?:load|demand|factor|mw|hour|time|period)", re.IGNORECASE)
_NO_VALUE = re.compile(r"#[A-Z/#0!?]+|n/?a|nan|null|none|[-+]?inf(?:inity)?|\?|-", re.IGNORECASE)
_RULE = re.compile(r"#(?![A-Z/#]{3})|sep=|```|:?---")  # a comment or a divider; a spreadsheet's #N/A is data
_DECIMAL_COMMA = re.compile(r'"?-?\d++(?:,\d++)?\s*+%?"?')


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}'’ ]\d{{3}})++|\d*+)"
    return re.compile(rf"[-+]?(?=[.,]?\d){whole}(?:[{decimal}]\d*+)?(?:[eE][-+]?\d++)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class Column:
    """`cells` holds each row's line number and text. `position` counts from 1."""

    heading: str
    cells: list[tuple[int, str]]
    delimiter: str
    position: int

    @property
    def is_numeric(self) -> bool:
        return any(_is_number(cell) for _, cell in self.cells)

    def numbers(self) -> list[float]:
        """The values under the one decimal mark that fits them all. Percent signs are left to the caller."""
        readings = {mark: [parse_number(cell, mark) for _, cell in self.cells] for mark in _GRAMMARS}
        mark = min(readings, key=lambda mark: readings[mark].count(None))
        values = []
        for (line, cell), value in zip(self.cells, readings[mark], strict=True):
            if value is None:
                problem = f"{shown(cell)} is not a number like the others" if cell else "the value is missing"
                raise refusal(f"line {line}", f"{problem}; give one number in each row")
            values.append(value)
        if None not in readings[","]:
            for (line, cell), value, other in zip(self.cells, values, readings[","], strict=True):
                # Without semicolons, a point is a decimal point.
                if value != other and ("," in cell or self.delimiter == ";"):
                    raise refusal(
                        f"line {line}",
                        f"{shown(cell)} may mean {shown(value)} or {shown(other)}; write the column with no "
                        "thousands separator, and with more or fewer than three decimals",
                    )
        return values


def read_columns(text: str) -> list[Column]:
    delimiter = delimiter_of(text)
    rows = _rows(text, delimiter)
    first = _first_data_row(rows)
    data = rows[first:]
    above = [cells for _, cells in rows[:first]]
    header = above[-1] if above and len(above[-1]) >= min(len(data[0][1]), 2) else []
    width = len(header) or max(len(cells) for _, cells in data)
    if len(above) > 1 and len(above[-2]) == len(header) > 1:  # names, with units beneath
        header = [f"{name} {unit}".strip() for name, unit in zip(above[-2], header, strict=True)]
    for line, cells in data:
        if len(cells) > width:
            message = "has more cells than the header; quote numbers that hold a comma, or use semicolons"
            raise refusal(f"line {line}", message)
    return [
        Column(
            _cell(header, index), [(line, _cell(cells, index)) for line, cells in data], delimiter, index + 1
        )
        for index in range(width)
    ]


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _is_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell)) and any(
        parse_number(cell, mark) is not None for mark in _GRAMMARS
    )


def parse_number(cell: str, mark: str) -> float | None:
    text = _UNIT.sub("", cell[:100]).replace("−", "-")
    if not _GRAMMARS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))


def delimiter_of(text: str) -> str:
    """Judged by the lines that end in a number, since a title may hold any punctuation."""
    lines = [line.strip(" ") for line in text.split("\n", 500)[:500] if line.strip()]
    body = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")][-50:] or lines
    for delimiter in ";\t|":
        if 2 * sum(delimiter in line for line in body) > len(body):
            return delimiter
    # One column with decimal commas looks like two columns, unless the first counts the periods.
    numbers = [line for line in lines if _DECIMAL_COMMA.fullmatch(line)]
    if 2 * len(numbers) > len(body) and any("," in line for line in numbers):
        heading = lines[lines.index(numbers[0]) - 1] if lines[0] != numbers[0] else ""
        firsts = [line.partition(",")[0] for line in numbers]
        counts = any(firsts == [str(start + n) for n in range(len(firsts))] for start in (0, 1))
        if "," not in heading and (not counts or (heading and len(firsts) < 3)):
            return "\t"
    return ","


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Line number and cells of each row that isn't blank or a comment, less empty cells at its end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines, rows = text.split("\n"), list[tuple[int, list[str]]]()
    try:
        for raw in reader:
            # In a single column, this is how an empty cell differs from a blank row.
            if lines[reader.line_num - 1].strip() == '""' and rows and len(rows[-1][1]) == 1:
                rows.append((reader.line_num, [""]))
            cells = [normalize("NFKC", cell).strip().removeprefix("'") for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not _RULE.match(next(filter(None, cells))):
                rows.append((reader.line_num, cells))
            if len(rows) > MAX_PERIODS + MAX_PREAMBLE_ROWS or len(cells) > 200:
                raise refusal(f"line {reader.line_num}", "the table has too many rows or columns")
    except csv.Error as error:
        raise refusal(f"line {reader.line_num}", f"broken CSV ({error}); check its quotes") from None
    return rows


def _first_data_row(rows: list[tuple[int, list[str]]]) -> int:
    numeric = [any(map(_is_number, cells)) for _, cells in rows[: MAX_PREAMBLE_ROWS + 1]]
    if not any(numeric):
        raise refusal("", "no numbers found; expected a column with one factor or MW value for each period")
    first = numeric.index(True)
    if numeric[first + 1 : first + 2] == [True] and _has_numbered_headings(
        rows[first][1], rows[first + 1][1]
    ):
        return first + 1
    # A title may hold a number in a cell of its own ("Year;2030"). Then a header follows it.
    for index in range(first + 1, len(numeric)):
        if not numeric[index] and _HEADING.search(" ".join(rows[index][1])) and any(numeric[index:]):
            labelled = all(not _is_number(cells[0]) for _, cells in rows[:index])
            if labelled and not re.search(r"\d", rows[index][1][0]):
                return numeric.index(True, index)
    while first and _is_spoilt(rows[first - 1][1], rows[first][1]):
        first -= 1
    return first


def _has_numbered_headings(row: list[str], below: list[str]) -> bool:
    """Whether a row is a header such as `hour,1,2,3`, whose zones or years are numbers."""
    named = bool(_HEADING.search(row[0]) or re.fullmatch(r"date|year", row[0], re.IGNORECASE))
    return (
        named and not re.search(r"\d", row[0]) and len(row) == len(below) and bool(re.search(r"\d", below[0]))
    )


def _is_spoilt(above: list[str], below: list[str]) -> bool:
    """Whether the row above the first number is a period with a bad value, and so no header."""
    if len(above) > 1 and above[0] in ("", "-"):  # units, with none for the time
        return False
    if _NO_VALUE.fullmatch(above[-1]) or (above == [""] and len(below) == 1):
        return True
    if len(below) == 1:
        return len(above) == 1 and bool(re.search(r"\d[.,]\d", above[0])) and not _HEADING.search(above[0])
    return bool(re.search(r"\d", above[0])) and re.sub(r"\d+", "0", above[0]) == re.sub(r"\d+", "0", below[0])
