"""The ways in which tables arrive. openpyxl is imported only once there is a workbook to read."""

import re
from collections.abc import Mapping
from typing import Any

from ...model.faults import refusal
from ...model.instance import Instance
from ..archive import File, Files, check_total, in_one_folder, zip_files
from .cells import Allowance, Sheet
from .delimited import csv_sheet
from .findings import Findings
from .frames import frame_sheets
from .headings import is_time
from .layout import MAX_TITLE_ROWS
from .reading import read_sheets
from .subjects import subject_by_headings, subject_named

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm")


def read_tables(files: Files, max_bytes: int) -> Instance:
    """From the members of a workbook, or from the files of a folder or a zip archive."""
    if "[Content_Types].xml" in files or "mimetype" in files:
        return read_sheets(_workbook_sheets(files, max_bytes, Allowance()), Findings())
    # Beside CSV files, a workbook or a text file counts only if it is named like a table.
    found = in_one_folder(files, (*_TEXT, *_WORKBOOKS))
    plain = [name for name in found if name.lower().endswith(_TEXT[:2])]
    named = [name for name in found if name in plain or subject_named(name.rpartition(".")[0])]
    books = [name for name in found if name.lower().endswith(_WORKBOOKS)]
    if not (wanted := named or books * (len(books) == 1)):
        raise refusal("", "the folder or archive has no tables, such as generators.csv; name one file")
    check_total((found[name] for name in wanted), max_bytes)
    allowance, findings, sheets = Allowance(), Findings(), list[Sheet]()
    for name in wanted:
        if name not in books:
            sheets.append(csv_sheet(name, found[name], allowance, findings))
            continue
        parts = zip_files(found[name].read())
        sheets += _workbook_sheets(parts, max_bytes // len(books), allowance, name if named else "")
    return read_sheets(sheets, findings)


def holds_tables(text: str) -> bool:
    """Whether one of a text's first lines has the headings of a table."""
    lines = (
        re.split(r"[,;|\t]", line.replace('"', "")) for line in text[:20_000].split("\n")[:MAX_TITLE_ROWS]
    )
    rows = ([cell.strip() for cell in cells if cell.strip()] for cells in lines if 1 < len(cells) < 200)
    return any(len(row) > 1 and (is_time(row[0]) or subject_by_headings(row)) for row in rows)


def read_text(data: bytes) -> Instance:
    """One CSV file, with its tables beneath or beside each other."""
    findings = Findings()
    return read_sheets([csv_sheet("", File(len(data), lambda _: data), Allowance(), findings)], findings)


def read_frames(tables: Mapping[Any, Any]) -> Instance:
    return read_sheets(frame_sheets(tables, Allowance()), Findings())


def _workbook_sheets(files: Files, max_bytes: int, allowance: Allowance, name: str = "") -> list[Sheet]:
    if "xl/workbook.xml" not in files:
        raise refusal("", "the file is a document or spreadsheet of another format; save it as .xlsx")
    from .xlsx import xlsx_sheets

    return xlsx_sheets(files, max_bytes, allowance, name)
