"""Where a result goes: standard output, a file, CSV tables, and the exit code."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from ..model.errors import Error
from .exits import ExitCode
from .files import check_writable, write_file

if TYPE_CHECKING:
    from ..model.instance import Instance
    from ..model.result import Result

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Out = Annotated[
    Path | None,
    typer.Option("-o", "--out", metavar="FILE", help="Save the result, as .json, .xlsx, .csv or .html."),
]
CsvDir = Annotated[
    Path | None,
    typer.Option("--csv", metavar="DIR", help="Save schedule, prices, flows and settlement as CSV files."),
]

_STDOUT = Path("-")
_EXIT_CODES = {"infeasible": ExitCode.INFEASIBLE, "no_solution": ExitCode.NO_SOLUTION}


def check_outputs(out: Path | None, csv_dir: Path | None, *, inputs: Iterable[Path] = ()) -> None:
    """Raise InputError now for a place that `finish` could not write to."""
    if out is not None and out != _STDOUT:
        from ..report.saving import check_ending

        check_ending(out, "-o")
        check_writable(out, "-o", inputs=inputs)
    if csv_dir is not None:
        from ..market.tables import TABLES

        for name in TABLES:
            check_writable(csv_dir / f"{name}.csv", "--csv")


def finish(
    instance: "Instance",
    result: "Result",
    *,
    as_json: bool,
    out: Path | None,
    csv_dir: Path | None,
    source: Path | None = None,
) -> NoReturn:
    """Save and show `result`, then exit with the code of its outcome. `source` is the instance's file."""
    if out == _STDOUT:
        as_json, out = True, None
    try:
        _save(instance, result, source, out, csv_dir)  # first, so that a closed pipe can't cost the files
    except (OSError, Error) as error:
        sys.stdout.write(_as_json(result))
        raise Error(f"could not save the result, so it went to standard output: {error}") from error
    if as_json:
        sys.stdout.write(_as_json(result))
    else:
        from .summary import show

        show(instance, result)
    sys.stdout.flush()
    raise typer.Exit(_EXIT_CODES.get(result.outcome, ExitCode.SCHEDULE))


def _as_json(result: "Result") -> str:
    return result.model_dump_json(ensure_ascii=True) + "\n"


def _save(
    instance: "Instance", result: "Result", source: Path | None, out: Path | None, csv_dir: Path | None
) -> None:
    if out is not None:
        from ..report.saving import encoded

        write_file(out, encoded(instance, result, out, source))
    if csv_dir is not None:
        from ..market.tables import TABLES, to_csv

        # Also without a schedule: empty tables must replace those of an earlier run.
        for name in TABLES:
            write_file(csv_dir / f"{name}.csv", to_csv(result, name).encode())
