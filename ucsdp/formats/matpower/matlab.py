"""The assignments in a MATLAB case file. Nothing is evaluated: any other statement is refused."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.errors import InputError
from ...model.faults import refusal, shown
from ...model.values import MAX_ELEMENTS, MAX_POINTS
from ..text import place

MAX_COLUMNS = 4 + 2 * MAX_POINTS
MAX_STATEMENTS = 10_000

Row = Sequence[float]

_JSON = re.compile(r'\s*+[{\["]')
_CASE = re.compile(
    r"^[ \t]*+(?:function\b|mpc\.\w+[ \t]*+=|(?:\w++\.)?(?:baseMVA|bus)[ \t]*+=)", re.MULTILINE
)
_TEXT = r"""'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_SKIPPED = re.compile(
    rf"(?P<text>{_TEXT})|^[ \t]*+%\{{[ \t]*+$(?s:.*?)(?:^[ \t]*+%\}}[ \t]*+$|\Z)|[%#].*|\.\.\..*\n?",
    re.MULTILINE,
)
_GAP = re.compile(r"[\s;,]*+")
_HEADER = re.compile(r"function\b[^=\n]*+=[ \t]*+([^\s(;]++)(?:[ \t]*+\([^)\n]*+\))?")
_END = re.compile(r"(?:end|endfunction|return)\b")
_TARGET = re.compile(r"(\w++(?:\.\w++)*+)[ \t]*+=[ \t]*+")
_VALUE = re.compile(
    rf"""(?:\[[^\[\]=]*+\]|\{{(?:{_TEXT}|[^{{}}'"]++)*+\}}|{_TEXT}|[-+]?[\d.]++(?:[eE][-+]?\d++)?)"""
    r"(?=[ \t]*+(?:[;\n]|,[ \t]*+\D|\Z))"
)
_ROW = re.compile(r"[^;\n]+")


@dataclass(frozen=True)
class Value:
    """The right side of an assignment, as a span of the text."""

    target: str
    start: int
    end: int


def recognises(text: str) -> bool:
    return not _JSON.match(text) and bool(_CASE.search(text))


class Script:
    """`values` is by field: `bus` for `mpc.bus`, and for the bare `bus` of format version 1."""

    def __init__(self, text: str) -> None:
        self._text = text
        # Comments become blanks of the same length, so that an offset still gives the line.
        self._code = _SKIPPED.sub(
            lambda found: found["text"] or " " * len(found[0]), text.replace("\xa0", " ")
        )
        self.name: str | None = None
        self.values: dict[str, Value] = {}
        at = 0
        for _ in range(MAX_STATEMENTS):
            if (at := _GAP.match(self._code, at).end()) == len(text):  # type: ignore[union-attr]
                return
            at = self._statement(at)
        raise self._fault("", at, f"more than {MAX_STATEMENTS:,} statements; this is not a case file")

    def source(self, field: str) -> str:
        """What stands between the brackets or quotes."""
        value = self.values[field]
        return self._code[value.start : value.end].strip("[]{}'\"").strip()

    def is_text(self, field: str) -> bool:
        """Whether a value is text, or a cell array with no numbers."""
        value = self.values[field]
        return self._code[value.start] != "[" and not re.search(
            r"\d", re.sub(_TEXT, "", self._code[value.start : value.end])
        )

    def optional(self, field: str, least_columns: int) -> list[Row]:
        return self.matrix(field, least_columns) if field in self.values else []

    def matrix(self, field: str, least_columns: int) -> list[Row]:
        value = self.values[field]
        bracketed = self._code[value.start] in "[{'\""
        rows: list[Row] = []
        for line in _ROW.finditer(self._code, value.start + bracketed, value.end - bracketed):
            if not (cells := line[0].replace(",", " ").split(maxsplit=MAX_COLUMNS)):
                continue
            at = line.end() - len(line[0].lstrip())
            if len(cells) > MAX_COLUMNS or len(rows) >= MAX_ELEMENTS:
                raise self._fault(value.target, at, "the matrix is too large")
            try:
                rows.append(array("d", map(float, cells)))
            except ValueError:
                rows.append([self._number(value, at, cell) for cell in cells])
            # Rows of costs differ in length wherever people leave out the padding.
            if len(cells) < least_columns or (len(cells) != len(rows[0]) and not field.endswith("cost")):
                needed = f"row 1 has {len(rows[0])}" if len(rows) > 1 else f"needs at least {least_columns}"
                message = (
                    f"row {len(rows)} has {len(cells)} columns, but {needed}; look for a lost or split value"
                )
                raise self._fault(value.target, at, message)
        return rows

    def _number(self, value: Value, at: int, cell: str) -> float:
        try:
            return float(cell.strip("'\"").replace("−", "-"))
        except ValueError:
            message = f"{shown(cell)} is not a number; expressions are never evaluated, so write its value"
            raise self._fault(value.target, self._code.find(cell, at), message) from None

    def _statement(self, at: int) -> int:
        """Read the statement at an offset, and return where it ends."""
        code = self._code
        if not self.values and (header := _HEADER.match(code, at)):
            self.name = header[1]
            return header.end()
        if end := _END.match(code, at):
            return end.end()
        if target := _TARGET.match(code, at):
            name, start = target[1], target.end()
            if found := _VALUE.match(code, start):
                field = name.partition(".")[2] or name
                if first := self.values.get(field):
                    earlier = place(self._text, first.start)
                    raise self._fault(name, at, f"is assigned twice (first at {earlier}); keep one of them")
                self.values[field] = Value(name, start, found.end())
                return found.end()
            if code.startswith("[", start) and not re.compile(r"\[[^=\]]*+\]").match(code, start):
                raise self._fault(
                    name, start, "the matrix is never closed; the file is cut off, or lacks a ']'"
                )
        if re.compile(r"[\w.]++[ \t=]*+\Z").match(code, at):
            raise self._fault("", at, "the file is cut off in the middle of a statement")
        statement = shown(code[at : at + 80].partition("\n")[0].strip())
        raise self._fault(
            "",
            at,
            f"the file runs code, which is never evaluated: {statement}. Run it in MATPOWER and write the "
            "result with savecase",
        )

    def _fault(self, path: str, offset: int, message: str) -> InputError:
        return refusal(path[:100], f"{place(self._text, offset)}: {message}")
