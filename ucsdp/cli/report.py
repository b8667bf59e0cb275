"""`ucsdp report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import Error
from .files import check_writable, read_result, write_file
from .text import printable


def report(
    instance_file: Annotated[Path, typer.Argument(metavar="INSTANCE", help="In any supported format.")],
    result_file: Annotated[Path, typer.Argument(metavar="RESULT", help="As `ucsdp solve -o` saves it.")],
    out: Annotated[
        Path, typer.Option("-o", "--out", metavar="FILE", help="Where to write: .html, .xlsx or .csv.")
    ] = Path("report.html"),
) -> None:
    """Write a saved result as one HTML file with the web page's charts and tables, or as a workbook."""
    from ..formats import load
    from ..report.pairing import paired
    from ..report.saving import check_ending, encoded

    check_ending(out, "-o")
    check_writable(out, "-o", inputs=[instance_file, result_file])
    instance = load(instance_file)
    result = paired(instance, read_result(result_file))
    try:
        write_file(out, encoded(instance, result, out, instance_file, ".html"))
    except OSError as error:
        raise Error(f"could not write {out}: {error.strerror}") from error
    print(f"Wrote {printable(str(out))}", file=sys.stderr)
