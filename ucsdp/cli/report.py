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
    out: Annotated[Path, typer.Option("-o", "--out", metavar="FILE", help="Where to write.")] = Path(
        "report.html"
    ),
) -> None:
    """Write a result as one HTML file with the web page's charts and tables. It opens offline."""
    from ..formats import load
    from ..report.document import render
    from ..report.pairing import paired

    check_writable(out, "-o", inputs=[instance_file, result_file])
    instance = load(instance_file)
    document = render(instance, paired(instance, read_result(result_file)))
    try:
        write_file(out, document.encode())
    except OSError as error:
        raise Error(f"could not write {out}: {error.strerror}") from error
    print(f"Wrote {printable(str(out))}", file=sys.stderr)
