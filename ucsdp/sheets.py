"""Writing Excel workbooks. Text stays text in them: it never becomes a formula, a link or a number."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from .model.errors import Fault, InputError

Cell = str | float | bool | datetime | None

MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767
_ROWS_MEASURED = 200
_WIDEST = 60
_MADE = datetime(2000, 1, 1)  # a fixed date, so that the same sheets give the same bytes


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Cell]]
    heading: bool = True
    """Whether the first row is a heading, which is bold and stays in view."""
    frozen_columns: int = 1
    number_format: str | None = None
    """How numbers below the heading are shown, in Excel's notation. They keep all their digits."""
    formats: Mapping[int, str] = field(default_factory=dict)
    """By row, counted from 0: a number format in place of the sheet's."""
    notes: Mapping[int, str] = field(default_factory=dict)
    """By column, counted from 0: a comment on its heading."""
    shade_ones: bool = False
    """Whether cells that hold 1 are filled with colour."""


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, but some need 17 to read back the same."""

    def __format__(self, _spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_workbook(sheets: Iterable[Sheet]) -> bytes:
    """The sheets as an .xlsx file. InputError if one is larger than Excel allows."""
    from xlsxwriter import Workbook  # type: ignore[import-untyped]

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _MADE})
        for sheet in sheets:
            _check_size(sheet)
            _write(book, sheet)
    return content.getvalue()


def _check_size(sheet: Sheet) -> None:
    columns = max(map(len, sheet.rows), default=0)
    for size, most, noun in ((len(sheet.rows), MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns")):
        if size > most:
            raise _too_large(sheet, f"needs {size:,} {noun}, and Excel allows {most:,}")


def _too_large(sheet: Sheet, cause: str) -> InputError:
    return InputError([Fault(f"sheet {sheet.name!r}", f"{cause}; save as JSON or CSV instead")])


def _write(book: Any, sheet: Sheet) -> None:
    page = book.add_worksheet(sheet.name)
    head = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F6", "text_wrap": True})
    time = book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"})
    patterns = {sheet.number_format, *sheet.formats.values()} - {None}
    numbers = {pattern: book.add_format({"num_format": pattern}) for pattern in patterns}
    for row, cells in enumerate(sheet.rows):
        style = head if sheet.heading and row == 0 else None
        number_style = style or numbers.get(sheet.formats.get(row, sheet.number_format))
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                if page.write_string(row, column, cell, style):
                    raise _too_large(sheet, f"has a text longer than Excel's {MOST_CHARACTERS:,} characters")
            elif isinstance(cell, bool):
                page.write_boolean(row, column, cell, style)
            elif isinstance(cell, datetime):
                page.write_datetime(row, column, cell.replace(tzinfo=None), time)
            elif cell is not None:
                page.write_number(row, column, _Exact(cell), number_style)
    widths = _widths(sheet)
    for column, width in enumerate(widths):
        page.set_column(column, column, width)
    for column, note in sheet.notes.items():
        page.write_comment(0, column, note, {"x_scale": 2, "y_scale": 1.5})
    if sheet.heading or sheet.frozen_columns:
        page.freeze_panes(int(sheet.heading), sheet.frozen_columns)
    if sheet.shade_ones and len(sheet.rows) > 1:
        rule = {"type": "cell", "criteria": "==", "value": 1}
        rule["format"] = book.add_format({"bg_color": "#B3D0F5"})
        page.conditional_format(1, 0, len(sheet.rows) - 1, len(widths) - 1, rule)


def _widths(sheet: Sheet) -> list[int]:
    """In characters. A heading may wrap between its words, but a number too wide would show as ###."""
    widths = [4] * max(map(len, sheet.rows), default=0)
    for row, cells in enumerate(sheet.rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                wraps = sheet.heading and row == 0
                width = max([(len(cell) + 1) // 2, *map(len, cell.split())]) if wraps else len(cell)
            elif isinstance(cell, datetime):
                width = 16
            elif cell is None or (row > _ROWS_MEASURED and abs(cell) < 1000):
                continue
            else:
                width = len(f"{cell:,.2f}" if sheet.number_format or sheet.formats else f"{cell:.10g}")
            widths[column] = max(widths[column], width)
    return [min(width + 2, _WIDEST) for width in widths]
