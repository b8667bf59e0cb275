"""Sheets as rows of cells that know their place, whether they come from a workbook, CSV or a DataFrame."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from unicodedata import normalize

from ...model.errors import Fault, InputError, LimitError
from ...model.faults import refusal, shown

MAX_CELLS = 2_000_000
MAX_ROWS = 250_000

_BLANKS = re.compile(r"^[\s\u200b\ufeff\0]+|(?<![\s\u200b\ufeff\0])[\s\u200b\ufeff\0]+$")


class Percent(float):
    """A number that the workbook shows in percent. Its value is the share, as 0.9 for 90%."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value, but is not empty. It is a fault only where it is needed."""

    cause: str


Value = str | float | bool | date | time | timedelta | Unreadable | None


@dataclass(frozen=True, eq=False)
class Source:
    """A sheet, file or DataFrame. `label` is how a message calls it."""

    name: str
    label: str
    delimiter: str = ""
    hidden: bool = False
    headings: tuple[str, ...] = ()
    """A DataFrame's column names. They are its row 0, and never data."""


class Cell(NamedTuple):
    value: Value
    row: int
    column: int
    source: Source

    @property
    def place(self) -> str:
        if headings := self.source.headings:
            row = f", row {self.row}" if self.row else ""
            return f"{self.source.label}{row}, column {shown(headings[self.column - 1] or self.column)}"
        return f"{self.source.label}, cell {_letters(self.column)}{self.row}"

    @property
    def text(self) -> str:
        """The value as a person would type it."""
        return trimmed(self.value) if isinstance(self.value, str) else _typed(self.value)

    @property
    def quoted(self) -> str | None:
        """The exact text, if the cell holds it in double quotes as JSON does."""
        if not isinstance(self.value, str) or not (text := self.value.strip()).startswith('"'):
            return None
        try:
            return str(json.loads(text))
        except ValueError:
            return None

    def fault(self, message: str) -> InputError:
        return refusal(self.place, message)


Row = dict[int, Cell]
"""The cells that are not empty, by column."""


@dataclass(frozen=True)
class Sheet:
    """Its rows are read only on demand, so that a sheet which is left out can't be at fault."""

    source: Source
    read: Callable[[], list[Row]]


class Allowance:
    """How many more cells the tables of one instance may have."""

    def __init__(self) -> None:
        self._left = MAX_CELLS

    def spend(self, cells: int, source: Source) -> None:
        self._left -= cells
        if self._left < 0:
            raise too_many(source.label, f"{MAX_CELLS:,} cells in all")

    def rows(
        self, source: Source, values: Iterable[tuple[int, Iterable[tuple[int, Value]]]]
    ) -> Iterator[Row]:
        """The rows that are not empty, from each row's number and its values by column."""
        count = 0
        for number, cells in values:
            if row := {at: Cell(value, number, at, source) for at, value in cells if not _is_blank(value)}:
                self.spend(len(row), source)
                if (count := count + 1) > MAX_ROWS:
                    raise too_many(source.label, f"{MAX_ROWS:,} rows in one table")
                yield row


def too_many(place: str, limit: str) -> LimitError:
    return LimitError([Fault(place, f"tables may have at most {limit}; split the horizon, or give JSON")])


def trimmed(text: str) -> str:
    return text.strip().strip("\0") if text.isascii() else _BLANKS.sub("", normalize("NFC", text))


def _is_blank(value: Value) -> bool:
    return value is None or (isinstance(value, str) and not trimmed(value))


def _letters(column: int) -> str:
    return "" if column < 1 else _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26)


def _typed(value: Value) -> str:
    if value is None or isinstance(value, Unreadable):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value).removesuffix(".0")
    if isinstance(value, time):
        value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    elif isinstance(value, datetime) and value.year == 1900:  # a time of day from 24:00 on
        value = value.replace(tzinfo=None) - datetime(1899, 12, 31)
    # Times that a spreadsheet has added up are a few milliseconds off.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00")
    if isinstance(value, datetime) and value.year < 9999:
        zone, wall = value.strftime("%z"), value.replace(tzinfo=None) + timedelta(seconds=0.5)
        return wall.isoformat(" ", "seconds").removesuffix(":00") + zone
    return str(value)
