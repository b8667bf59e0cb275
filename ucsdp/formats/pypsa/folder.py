"""PyPSA's folder of CSV files, or a zip archive of it, as PyPSA writes it or a spreadsheet saves it again."""

import csv
import io
import math
import re
from collections import Counter
from typing import Any
from unicodedata import normalize

import numpy as np

from ...model.errors import Fault, InputError
from ...model.faults import refusal, shown
from ..archive import Files, check_total
from ..table import Column
from ..text import to_text
from .tables import DEFAULTS, Network, Table, check_counts, is_read

_WHOLE_FEATURES = {"investment_periods.csv": "investment periods", "scenarios.csv": "scenarios"}
_NO_NUMBER = {"": math.nan, "nan": math.nan, "inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def read_files(files: Files, max_bytes: int) -> Network:
    files = {name.lower(): file for name, file in files.items()}
    network = Network(unsupported=[(name, what) for name, what in _WHOLE_FEATURES.items() if name in files])
    statics = {table: f"{table}.csv" for table in DEFAULTS if f"{table}.csv" in files}
    series = {}
    for name in files:
        if (match := re.fullmatch(r"(\w+)-(\w+)(-pw)?\.csv", name)) and match[1] in DEFAULTS:
            if match[3]:
                network.unsupported.append((name, "piecewise curves"))
            elif is_read(match[1], match[2]):
                series[match[1], match[2]] = name
    wanted = [*statics.values(), *series.values(), *files.keys() & {"network.csv"}]
    check_total((files[name] for name in wanted), max_bytes)

    def sheet(name: str) -> _Sheet:
        return _Sheet(name, files[name].read(), network.warnings)

    sheets = {table: sheet(name) for table, name in statics.items()}
    check_counts({table: found.line_count for table, found in sheets.items()})
    network.tables = {table: found.as_table(table) for table, found in sheets.items()}
    for (table, attribute), name in series.items():
        snapshots = network.tables.get("snapshots", Table(["now"])).names
        network.tables.setdefault(table, Table()).series[attribute] = sheet(name).as_series(snapshots)
    if "network.csv" in files:
        header, rows = sheet("network.csv").rows()
        about = dict(zip(header, rows[0][1], strict=False)) if rows else {}
        network.name, network.version = about.get("name") or None, about.get("pypsa_version", "")
    return network


class _Sheet:
    """One CSV file: a header, and rows that each start with their name."""

    def __init__(self, name: str, data: bytes, warnings: list[str]) -> None:
        self._name, self._warnings = name, warnings
        try:
            text = to_text(data)
            warnings += [f"{name}: {warning}" for warning in text.warnings()]
        except InputError as error:
            raise self._placed(error) from None
        self._text = text.content
        start = re.sub(r'"[^"\n]*"', "", self._text[:5000])
        declared = re.match(r"sep=(.)\n", start)
        self._delimiter = declared[1] if declared else next((d for d in "\t;|" if _parts(start, d)), ",")
        self.line_count = self._text.count("\n", 0, len(self._text.rstrip()))

    def rows(self) -> tuple[list[str], list[tuple[int, list[str]]]]:
        """The header, and each further row with its line number. Blank rows are left out."""
        reader = csv.reader(
            io.StringIO(self._text), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        try:
            stripped = ([cell.strip() for cell in cells] for cells in reader)
            rows = [(reader.line_num, cells) for cells in stripped if any(cells) and cells[0] != "sep="]
        except csv.Error as error:
            raise self._fault(reader.line_num, f"broken CSV ({error}); check its quotes") from None
        if not rows:
            raise self._fault(1, "there is no header; the first row must name the columns")
        header, width = rows[0][1], len(rows[0][1])
        while not header[-1]:
            header.pop()
        if repeated := [heading for heading, count in Counter(header).items() if heading and count > 1]:
            raise self._fault(rows[0][0], f"two columns are headed {shown(repeated[0])}; keep one")
        for line, cells in rows[1:]:
            if not len(header) <= len(cells) <= width or any(cells[len(header) :]):
                raise self._fault(
                    line,
                    f"has {len(cells)} cells, but the header in the first row has {len(header)}; "
                    "look for a title, a lost cell or a decimal comma",
                )
        return header, rows[1:]

    def as_table(self, table: str) -> Table:
        header, rows = self.rows()
        attributes = [heading.casefold().replace(" ", "_") for heading in header]
        names = attributes.index("name") if "name" in attributes else 0
        if attributes[names] in DEFAULTS[table] and table != "snapshots":
            raise self._fault(1, f"the first column must hold the names, not {shown(header[0])}; add them")
        static: dict[str, list[Any]] = {}
        for index, attribute in enumerate(attributes):
            cells, default = [(line, row[index]) for line, row in rows], DEFAULTS[table].get(attribute)
            if isinstance(default, float):
                static[attribute] = self._numbers(header[index], cells)
                if math.isfinite(default) and any(map(math.isnan, static[attribute])):
                    message = f"empty cells of {shown(attribute)} get PyPSA's default, {shown(default)}"
                    self._warnings.append(f"{self._name}: {message}")
            elif (meant := re.sub(r"_?[\[(].*|\W+$", "", attribute)) != attribute and meant in DEFAULTS[
                table
            ]:
                raise self._fault(
                    1, f"PyPSA would not read the column {shown(header[index])}; head it {meant!r}"
                )
            elif index != names and is_read(table, attribute):
                key = header[index] if table == "carriers" else attribute
                static[key] = [cell or None for _, cell in cells]
        return Table([row[names] for _, row in rows], static)

    def as_series(self, snapshots: list[str]) -> dict[str, Any]:
        header, rows = self.rows()
        keys = [row[0] for _, row in rows]
        if len(keys) != len(snapshots):
            raise refusal(
                self._name,
                f"has {len(keys):,} rows, but snapshots.csv has {len(snapshots):,}; give one for each",
            )
        if keys != snapshots and sorted(keys) == sorted(snapshots):
            raise refusal(
                self._name, "its rows are in another order than those of snapshots.csv; sort them alike"
            )
        return {
            name: np.array(self._numbers(name, [(line, row[index]) for line, row in rows]))
            for index, name in list(enumerate(header))[1:]
        }

    def _numbers(self, heading: str, cells: list[tuple[int, str]]) -> list[float]:
        """NaN for an empty cell."""
        if self._delimiter == ",":
            try:
                return [float(cell or "nan") for _, cell in cells]
            except ValueError:
                pass
        given = [(line, normalize("NFKC", cell)) for line, cell in cells if cell.lower() not in _NO_NUMBER]
        for line, cell in given:
            if cell.endswith("%"):
                raise self._fault(
                    line, f"{shown(cell)} in column {shown(heading)} is in percent; write it as a share"
                )
        try:
            numbers = iter(Column(heading, given, self._delimiter, 0).numbers())
        except InputError as error:
            raise self._placed(error, f", column {shown(heading)}") from None
        return [
            _NO_NUMBER[cell.lower()] if cell.lower() in _NO_NUMBER else next(numbers) for _, cell in cells
        ]

    def _fault(self, line: int, message: str) -> InputError:
        return refusal(f"{self._name}, line {line}", message)

    def _placed(self, error: InputError, column: str = "") -> InputError:
        return InputError(
            Fault(f"{self._name}, {f.path}".rstrip(", ") + column, f.message) for f in error.faults
        )


def _parts(text: str, delimiter: str) -> bool:
    """Whether most of the first lines have this delimiter."""
    lines = [line for line in text.split("\n")[:20] if line.strip()]
    return 2 * sum(delimiter in line for line in lines) > len(lines)
