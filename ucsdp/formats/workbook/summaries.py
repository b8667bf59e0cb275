"""Rows of a table that are neither elements nor periods: totals, averages and footnotes."""

import math
import re

from ...model.faults import shown
from .cells import Cell
from .findings import Findings
from .headings import is_remark
from .layout import TOTAL, Column, Table, is_data
from .numbers import rough

MIN_ROWS_FOR_BARE_TOTAL = 6  # with fewer, a value may equal the sum of the others by chance
LAST_ROWS = 5
MAX_TOTALS = 100
NOTE_WORDS = 6

_NOTE = re.compile(r"(notes?|sources?|nb)\b ?[:.]|\*", re.IGNORECASE)
_EXTREME = re.compile(r"(daily )?(peak|max|min|median|std|count|total)[a-z ()]*:?", re.IGNORECASE)


def looks_like_summary(text: str) -> bool:
    """Whether a row that starts with this text might be left out."""
    return bool(TOTAL.fullmatch(text) or _NOTE.match(text)) or len(text.split()) >= NOTE_WORDS


def without_summaries(table: Table, keys: list[Column], in_series: bool, findings: Findings) -> Table:
    """`keys` are the columns that say what a row is for: its id, or its time."""
    columns = [column for column in table.columns if not is_remark(column.heading.text)]
    values = [column for column in columns if all(column is not key for key in keys)]
    count = len(columns[0].cells) if columns else 0
    kept: list[int] = []
    section = totals = 0
    for row in range(count):
        cells = [column.cells[row] for column in columns if column.cells[row].value is not None]
        if not cells:
            continue
        label = _label([cells[0], *(key.cells[row] for key in keys)], in_series)
        unlabelled = all(key.cells[row].value is None for key in keys) and (
            row >= count - LAST_ROWS if keys else in_series and row == count - 1 >= MIN_ROWS_FOR_BARE_TOTAL
        )
        if len(cells) == 1 and _is_note(cells[0], in_series or len(columns) > 2):
            findings.warn(f"{cells[0].place}: the note is left out")
            continue
        if not (label or unlabelled) or (totals := totals + 1) > MAX_TOTALS:
            kept.append(row)
            continue
        matches = [
            any(_sums_up(column, row, rows, bool(keys or label)) for rows in (kept, kept[section:]))
            for column in values
            if any(rough(column.cells[row]))
        ]
        plain = label is not None and len(label.text.split()) == 1
        if (label and in_series) or (plain and any(matches)) or 2 * sum(matches) > len(matches):
            findings.warn(f"{(label or cells[0]).place}: the row sums up the others, and is left out")
            section = len(kept)
        elif label and (plain or any(matches)):
            raise label.fault(
                f"{shown(label.text)} may be a total; remove the row, or if it is a name, put it in quotes"
            )
        else:
            kept.append(row)
    return table if len(kept) == count else table.only(kept)


def _label(cells: list[Cell], in_series: bool) -> Cell | None:
    texts = (cell for cell in cells if isinstance(cell.value, str))
    return next(
        (c for c in texts if TOTAL.fullmatch(c.text) or (in_series and _EXTREME.fullmatch(c.text))), None
    )


def _is_note(cell: Cell, has_more: bool) -> bool:
    """`has_more` says that a row of data would hardly be this one cell."""
    sentence = has_more and len(cell.text.split()) >= NOTE_WORDS
    return cell.quoted is None and not is_data(cell) and (sentence or bool(_NOTE.match(cell.text)))


def _sums_up(column: Column, row: int, rows: list[int], or_mean: bool) -> bool:
    found = [numbers for above in rows if (numbers := rough(column.cells[above]))]
    totals = [sum(map(min, found)), sum(map(max, found))] if found else []
    totals += [total / len(found) for total in totals if or_mean]
    return any(math.isclose(total, own, rel_tol=1e-3) for total in totals for own in rough(column.cells[row]))
