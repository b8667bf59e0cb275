"""Rows of a profile that are no periods: totals, averages, peaks and footnotes."""

import math
import re
from dataclasses import replace

from ...model.faults import refusal, shown
from ..table import Column
from .columns import counts, is_time

MIN_ROWS_FOR_BARE_TOTAL = 6  # with fewer, a load may equal the sum of the others by chance

_SUMMARY = re.compile(
    r"\b((sub)?totale?s?|sum|summe|somme|suma|gesamt|average|avg|mean|median|mittelwert|moyenne|peak|"
    r"(min|max)(imum)?|std|count)\b",
    re.IGNORECASE,
)
_DIGIT = re.compile(r"\d")


def without_labelled_summaries(columns: list[Column], warnings: list[str]) -> list[Column]:
    """Less the rows that have a word such as "Total" where the others have a time or a number."""
    rows: set[int] = set()
    for column in columns:
        found = {row for row, (_, cell) in enumerate(column.cells) if _SUMMARY.search(cell)}
        others = [cell for row, (_, cell) in enumerate(column.cells) if row not in found]
        first = column is columns[0] or is_time(column)
        if first and 2 * sum(bool(_DIGIT.search(cell)) for cell in others) > len(others):
            rows |= {row for row in found if not re.search(r"\d:\d\d", column.cells[row][1])}
    return _without(columns, rows, warnings)


def without_other_summaries(columns: list[Column], position: int, warnings: list[str]) -> list[Column]:
    """Less the last rows, if they have no time and hold no load, or the sum, mean or an extreme of it."""
    load = columns[position]
    times = [c for c in columns if c is not load and _labels_periods(c)]
    end = len(load.cells)
    while times and end > 1 and not any(_DIGIT.search(column.cells[end - 1][1]) for column in times):
        end -= 1
    values = replace(load, cells=load.cells[:end]).numbers()
    summaries = sum(values), sum(values) / len(values), max(values), min(values)
    for line, cell in load.cells[end:]:
        value = replace(load, cells=[*load.cells[:end], (line, cell)]).numbers()[-1] if cell else None
        if value is not None and not any(math.isclose(value, known, rel_tol=1e-3) for known in summaries):
            raise refusal(
                f"line {line}",
                f"{shown(cell)} has no time beside it, and is not the total, mean or peak of the rows above; "
                "add its time, or remove the row",
            )
    bare = not times and end > MIN_ROWS_FOR_BARE_TOTAL and values[-1] > 2 * max(values[:-1])
    if bare and math.isclose(values[-1], sum(values[:-1]), rel_tol=1e-3):
        end -= 1
    return _without(columns, set(range(end, len(load.cells))), warnings)


def _labels_periods(column: Column) -> bool:
    cells = [cell for _, cell in column.cells]
    dense = 2 * sum(bool(_DIGIT.search(cell)) for cell in cells) > len(cells)
    return dense and (is_time(column) or counts(column) or (column.position == 1 and not column.is_numeric))


def _without(columns: list[Column], rows: set[int], warnings: list[str]) -> list[Column]:
    if not rows:
        return columns
    lines = [str(columns[0].cells[row][0]) for row in sorted(rows)]
    listed = ", ".join(lines[:5]) + (f" and {len(lines) - 5:,} more" if len(lines) > 5 else "")
    warnings.append(f"summaries and notes are not periods, and are left out (line {listed})")
    return [
        replace(column, cells=[cell for row, cell in enumerate(column.cells) if row not in rows])
        for column in columns
    ]
