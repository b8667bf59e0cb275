"""`ucsdp compare`."""

from pathlib import Path
from typing import Annotated

import typer

from .files import read_result


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A result, as `ucsdp solve -o A.json` saves it.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The result to set against it.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print every change as JSON.")] = False,
) -> None:
    """Show what changed from result A to result B in cost, commitment, energy and prices."""
    from ..report import comparison

    before, after = read_result(a), read_result(b)
    found = comparison.compare(before, after)
    if as_json:
        print(found.model_dump_json(ensure_ascii=True))
        return

    from .changes import show

    show(found, (a, b), after.horizon)
