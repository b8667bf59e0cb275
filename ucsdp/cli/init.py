"""`ucsdp init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import Fault, InputError
from .files import check_writable, write_file
from .text import printable


def init(
    path: Annotated[
        Path,
        typer.Argument(metavar="PATH", help="A workbook, or with no ending, a folder for CSV files."),
    ] = Path("case.xlsx"),
    grid: Annotated[
        bool, typer.Option("--grid", help="Three buses and their lines, in place of one bus.")
    ] = False,
) -> None:
    """Write a small case that solves as it is, with notes on its columns. Nothing is ever overwritten."""
    from ..formats.workbook.starter import as_csv, starter_sheets
    from ..sheets import write_workbook

    sheets = starter_sheets(grid)
    if path.suffix.lower() == ".xlsx":
        files = {path: write_workbook(sheets)}
    elif path.suffix and not path.is_dir():
        raise InputError([Fault(str(path), "must end in .xlsx, or have no ending for a folder of CSV files")])
    else:
        files = {path / name: content for name, content in map(as_csv, sheets)}
    for file in files:
        check_writable(file, "PATH")
        if file.exists():
            raise InputError(
                [Fault(str(file), "is already there; give another name, as in `ucsdp init new.xlsx`")]
            )
    try:
        for file, content in files.items():
            write_file(file, content)
    except OSError as error:
        raise InputError([Fault(str(path), f"can't be written: {error.strerror}")]) from error
    print(printable(f"wrote {path}; solve it with: ucsdp solve {shlex.quote(str(path))}"))
