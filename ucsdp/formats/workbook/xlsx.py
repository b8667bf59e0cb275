"""An Excel workbook's sheets. Formulas count by the values that were stored with them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from ...model.errors import InputError
from ...model.faults import refusal, shown
from ..archive import Files, check_total
from .cells import MAX_CELLS, MAX_ROWS, Allowance, Percent, Row, Sheet, Source, Unreadable, Value, too_many

MAX_XML_BYTES = 200 * 2**20
MAX_TAGS = 10 * MAX_CELLS  # of which a cell with a formula has six
MAX_OTHER_TAGS = 500_000  # in styles and other parts that are loaded whole
MAX_SHEETS = 500
LAST_ROW = 1_048_576

_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ >/]")
_MERGED = re.compile(rb"mergeCell ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
_NOT_CALCULATED = re.compile(rb"fullCalcOnLoad=.(?:1|true)")
_LITERAL = re.compile(r'"[^"]*"|\\.')
_NO_VALUE = Unreadable(
    "holds a formula with no stored value; open the workbook in Excel or LibreOffice, recalculate and save it"
)


def xlsx_sheets(files: Files, max_bytes: int, allowance: Allowance, file_name: str = "") -> list[Sheet]:
    """`files` are the members of its archive. With a `file_name`, a single sheet goes by that name."""
    wanted = {name: file for name, file in files.items() if name.endswith((".xml", ".rels"))}
    check_total(wanted.values(), min(max_bytes, MAX_XML_BYTES))
    parts = {name: file.read() for name, file in wanted.items()}
    _check_size(parts)
    book = _Book(parts, allowance)
    with _library():
        pages = book.values.worksheets
    sheets = []
    for page in pages:
        name = file_name.rpartition(".")[0] if file_name and len(pages) == 1 else page.title
        label = f"{file_name}, sheet {shown(page.title)}".removeprefix(", ")
        source = Source(name, label, hidden=page.sheet_state != "visible")
        sheets.append(Sheet(source, partial(book.rows, page.title, source)))
    return sheets


def _check_size(parts: dict[str, bytes]) -> None:
    """By counting tags, which takes a hundredth of the time of reading them."""
    streamed = {
        name for name in parts if re.search(r"worksheets/[^/]+$|sharedStrings|calcChain|pivotCache", name)
    }
    values = {name: parts[name].count(b"</c>") + parts[name].count(b":c>") for name in streamed}
    tags = {name: part.count(b"<") for name, part in parts.items()}
    if sum(values.values()) > MAX_CELLS or sum(tags.values()) > MAX_TAGS:
        raise too_many("", f"{MAX_CELLS:,} cells in all")
    if any(min(values[name], parts[name].count(b"</row>")) > MAX_ROWS for name in streamed):
        raise too_many("", f"{MAX_ROWS:,} rows in one table")
    if sum(tags[name] for name in parts.keys() - streamed) > MAX_OTHER_TAGS:
        raise too_many("", f"{MAX_OTHER_TAGS:,} entries of styles and the like")
    if sum(part.count(b"sheetId=") for part in parts.values()) > MAX_SHEETS:
        raise too_many("", f"{MAX_SHEETS} sheets")


@contextmanager
def _library() -> Iterator[None]:
    """openpyxl warns of features that it drops, and meets a damaged file with any exception at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise refusal("", f"the workbook is damaged ({shown(str(error))}); save it again as .xlsx") from None


class _Book:
    def __init__(self, parts: dict[str, bytes], allowance: Allowance) -> None:
        self._parts, self._allowance = parts, allowance
        self._gaps_left = 20 * MAX_CELLS

    @cached_property
    def _checked(self) -> io.BytesIO:
        """The parts packed again, since openpyxl would unpack a member whatever size it declares."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, part in self._parts.items():
                archive.writestr(name, part)
        return packed

    @cached_property
    def values(self) -> Any:
        return load_workbook(self._checked, read_only=True, data_only=True, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return load_workbook(io.BytesIO(self._checked.getvalue()), read_only=True, keep_links=False)

    def rows(self, title: str, source: Source) -> list[Row]:
        with _library():
            page = self.values[title]
            xml = self._parts[page._worksheet_path]
            formulas = set()
            if _FORMULA.search(xml):
                found = self._cells(self._formulas[title], source)
                formulas = {(row, c.column) for row, cells in found for c in cells if c.data_type == "f"}
            # A program that can't calculate stores 0 for each formula, and asks for a calculation on opening.
            stale = bool(_NOT_CALCULATED.search(self._parts.get("xl/workbook.xml", b"")))
            values = (
                (row, [(cell.column, _value(cell, (row, cell.column) in formulas, stale)) for cell in cells])
                for row, cells in self._cells(page, source)
            )
            rows = list(self._allowance.rows(source, values))
            self._fill_merged(rows, xml, source)
        return rows

    def _cells(self, page: Any, source: Source) -> Iterator[tuple[int, list[Any]]]:
        page.reset_dimensions()  # some programs declare a wrong size
        for number, cells in enumerate(page.iter_rows(), 1):
            self._gaps_left -= len(cells) + 1
            if self._gaps_left < 0 or number > LAST_ROW:
                raise too_many(source.label, f"{MAX_CELLS:,} cells in all")
            if cells:
                yield number, [cell for cell in cells if cell is not EMPTY_CELL]

    def _fill_merged(self, rows: list[Row], xml: bytes, source: Source) -> None:
        """A cell that is merged with those beneath it holds for each of their rows."""
        by_number = {next(iter(row.values())).row: row for row in rows}
        for span in _MERGED.findall(xml):
            column, top, _, bottom = (bound or 0 for bound in range_boundaries(span.decode()))
            if cell := by_number.get(top, {}).get(column):
                self._allowance.spend(max(bottom - top, 0), source)
                for number in by_number.keys() & range(top + 1, bottom + 1):
                    by_number[number].setdefault(column, cell._replace(row=number))


def _value(cell: Any, is_formula: bool, stale: bool) -> Value:
    value: Value = cell.value
    if is_formula and cell.data_type != "str" and (value is None or (stale and cell.internal_value == 0)):
        return _NO_VALUE
    if cell.data_type == "e":
        return Unreadable(f"holds the error {shown(value)}; correct its formula, or type the value")
    if isinstance(value, str):
        return unescape(value)
    if cell.data_type == "n" and isinstance(value, int | float):
        if "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
            return Percent(value)
        return float(value) if abs(value) > 2**53 else value
    return value
