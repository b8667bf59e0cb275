"""A CSV file as a sheet, with any delimiter and in any encoding that `text` reads."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from ...model.errors import Fault, InputError
from ...model.faults import refusal
from ..archive import File
from ..table import delimiter_of
from ..text import to_text
from .cells import MAX_CELLS, Allowance, Row, Sheet, Source, Unreadable, Value, too_many
from .findings import Findings

_COMMENT = re.compile(r"#\s|#$|sep=|```")
_ERROR = re.compile(r"#(?:N/A|N/?V|DIV/0!|[A-Z]{3,6}[!?]|#+)")


def csv_sheet(name: str, file: File, allowance: Allowance, findings: Findings) -> Sheet:
    stem, label = name.rpartition(".")[0], name[:100] or "the table"
    return Sheet(Source(stem, label), partial(_rows, stem, label, file, allowance, findings))


def _rows(stem: str, label: str, file: File, allowance: Allowance, findings: Findings) -> list[Row]:
    try:
        text = to_text(file.read())
        for warning in text.warnings():
            findings.warn(f"{label}: {warning}")
    except InputError as error:
        raise InputError(Fault(label, str(fault)) for fault in error.faults) from None
    source = Source(stem, label, _delimiter(text.content))
    if text.content.count(source.delimiter) + text.content.count("\n") > 5 * MAX_CELLS:
        raise too_many(label, f"{MAX_CELLS:,} cells in all")
    return list(allowance.rows(source, _values(text.content, source)))


def _delimiter(text: str) -> str:
    """A list in a cell may hold semicolons, so what parts the most lines alike, headings included, wins."""
    if declared := re.match(r'"?sep=([,;|\t])', text):
        return declared[1]
    lines = re.sub(r'"[^"]*"', "", text[:50_000]).split("\n")[:200]

    def alike(delimiter: str) -> int:
        return max(Counter(filter(None, (line.count(delimiter) for line in lines))).values(), default=0)

    likely = delimiter_of(text[:50_000])
    if likely == "\t" and not alike(likely):  # one column, with decimal commas
        return likely
    return max("\t;|,", key=lambda delimiter: (alike(delimiter), delimiter == likely))


def _values(text: str, source: Source) -> Iterator[tuple[int, list[tuple[int, Value]]]]:
    reader = csv.reader(io.StringIO(text), delimiter=source.delimiter, skipinitialspace=True, strict=True)
    try:
        for number, cells in enumerate(reader, 1):
            if cells and _COMMENT.match(cells[0]) and (cells[0].strip() != "#" or not any(cells[1:])):
                continue
            yield number, [(column, _value(cell)) for column, cell in enumerate(cells, 1) if cell]
    except csv.Error as error:
        place = f"{source.label}, line {reader.line_num}"
        raise refusal(place, f"broken CSV ({error}); check its quotes") from None


def _value(text: str) -> Value:
    if text.startswith("#") and _ERROR.fullmatch(text.strip()):
        return Unreadable(f"holds the error {text.strip()[:20]!r}; type the value")
    return text
