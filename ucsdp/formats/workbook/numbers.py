"""Numbers that were typed as text: with either decimal mark, thousands separators, or a unit beside them."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from unicodedata import normalize

from ...model.faults import shown
from ..table import parse_number
from .cells import Cell, Percent, Row, Source
from .units import Unit, parse_unit, unit

LARGE = 100  # beside numbers of this size, 1,250 is no small fraction

_PLAIN = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.(?:\d{1,2}|\d{4,20}))?")
_QUANTITY = re.compile(
    r"([-+]?) ?([$€£¥]|[A-Z]{3} )? ?([-+]?[.,]?\d(?:[\d.,'’]|(?<=\d) (?=\d))*+(?:[eE][-+]?\d{1,3})?) ?(.*)"
)
_SHARE = unit("share")


@lru_cache(maxsize=65536)
def _read(text: str) -> tuple[float | None, float | None, Unit | None]:
    """The number with a decimal point, the number with a decimal comma, and the unit."""
    plain = re.sub("[−–]", "-", normalize("NFKC", text[:100])).removeprefix("'")
    plain = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", plain)  # an accountant's minus
    if len(text) > 100 or not (found := _QUANTITY.fullmatch(plain)):
        return None, None, None
    written = f"{(found[2] or '').strip()}{found[4]}"
    its = parse_unit(written) if written else None
    if written and its is None:
        return None, None, None
    return parse_number(found[1] + found[3], "."), parse_number(found[1] + found[3], ","), its


def is_number(cell: Cell) -> bool:
    if isinstance(cell.value, str):
        return _read(cell.text)[:2] != (None, None)
    return isinstance(cell.value, int | float) and not isinstance(cell.value, bool)


def rough(cell: Cell) -> set[float]:
    """Every number that a cell may hold."""
    if isinstance(cell.value, str):
        return {number for number in _read(cell.text)[:2] if number is not None}
    return {float(cell.value)} if isinstance(cell.value, int | float) and is_number(cell) else set()


def _marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some of the cells can only be read with."""
    pairs = {_read(cell.text)[:2] for cell in cells if isinstance(cell.value, str)}
    return {"." if comma is None else "," for point, comma in pairs if (point is None) != (comma is None)}


class Numbers:
    """Reads cells. For one that reads two ways, the column decides, then its table, then the other tables."""

    def __init__(self, warnings: dict[str, None]) -> None:
        self._warnings = warnings
        self._tables: list[tuple[Source, list[Row]]] = []
        self._table_marks: dict[Source, set[str]] = {}
        self._column: tuple[Sequence[Cell], str | None] = ((), None)

    def learn_from(self, source: Source, rows: list[Row]) -> None:
        self._tables.append((source, rows))

    def read(self, cell: Cell, column: Sequence[Cell] = ()) -> tuple[float, Unit | None]:
        """The number, and the unit that the cell itself gives."""
        if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
            return float(cell.value), _SHARE if isinstance(cell.value, Percent) else None
        if _PLAIN.fullmatch(text := cell.text):
            return float(text), None
        point, comma, its = _read(text)
        if point is not None and comma is not None and point != comma:
            if not column or self._column[0] is not column:
                self._column = column, self._mark(cell, column, max(abs(point), abs(comma)))
            if (mark := self._column[1]) is None:
                raise cell.fault(
                    f"{shown(text)} may mean {shown(point)} or {shown(comma)}; write it with no thousands "
                    "separator, and with more or fewer than three decimals"
                )
            return point if mark == "." else comma, its
        if (number := comma if point is None else point) is None:
            raise cell.fault(f"must be a number, not {shown(text)}")
        return number, its

    def _mark(self, cell: Cell, column: Sequence[Cell], larger: float) -> str | None:
        if marks := _marks(column):
            return marks.pop() if len(marks) == 1 else None
        decimal, thousands = (",", ".") if "," in cell.text else (".", ",")
        marks = {"."} if decimal == "." and cell.source.delimiter == "," else self._other_marks(cell.source)
        if marks == {thousands}:
            return thousands
        if _has_thousands(column, larger):
            if marks == {decimal}:
                return None
            self._warnings[f"{cell.place}: {shown(cell.text)} is taken as {shown(larger)}, by its column"] = (
                None
            )
            return thousands
        # In a workbook, text among numbers is what the spreadsheet itself could not read.
        all_text = all(isinstance(one.value, str | None) for one in column)
        usual = decimal == "." and cell.source.delimiter != ";" and all_text
        return decimal if marks == {decimal} or usual else None

    def _other_marks(self, own: Source) -> set[str]:
        self._table_marks = self._table_marks or {
            source: _marks(one for row in rows for one in row.values()) for source, rows in self._tables
        }
        alike = (found for source, found in self._table_marks.items() if source.delimiter == own.delimiter)
        return self._table_marks.get(own) or set().union(*alike)


def _has_thousands(column: Sequence[Cell], larger: float) -> bool:
    """Whether the column's plain numbers suggest that a mark before three digits parts thousands."""
    sizes = [abs(min(found)) for one in column if len(found := rough(one)) == 1 and any(found)]
    if not sizes:
        return False
    padded = any(re.search(r"[.,]\d0{2}(?!\d)", one.text) for one in column if len(rough(one)) > 1)
    return (padded and max(sizes) < 1000) or (min(sizes) >= LARGE and larger <= 10 * max(sizes))
