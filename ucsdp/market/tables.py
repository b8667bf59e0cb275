"""A result's tables as CSV that is safe to open in a spreadsheet."""

import re
import unicodedata
from datetime import datetime

from ..model.errors import Fault, InputError
from ..model.result import Result
from ..model.tables import LAYOUTS, Cell, table_of

TABLES = tuple(LAYOUTS)

_NEEDS_QUOTES = re.compile(r'[",;\s]')


def to_csv(result: Result, name: str) -> str:
    """One of `TABLES`. Without a schedule, or without prices, it is the header alone."""
    if name not in LAYOUTS:
        raise InputError([Fault("table", f"there is no table {name!r}; choose from {', '.join(TABLES)}")])
    columns, rows = table_of(result, name)
    text = "\r\n".join([",".join(columns), *(",".join(map(_cell, row)) for row in rows), ""])
    # Without a byte-order mark, Excel reads other scripts in the local code page.
    return text if text.isascii() else "\ufeff" + text


def _cell(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if not isinstance(value, str):
        return f"{value:z.6f}".rstrip("0").rstrip(".")
    if not (value[:1].isascii() and value[:1].isalnum()) and _looks_like_formula(value):
        value = "'" + value
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def _looks_like_formula(text: str) -> bool:
    """Also behind blanks and control characters, and in full-width signs."""
    visible = (char for char in text if unicodedata.category(char)[0] not in "CZ")
    first = unicodedata.normalize("NFKC", next(visible, ""))
    return first in ("=", "+", "-", "@") or text.startswith(("\t", "\r", "\n"))
