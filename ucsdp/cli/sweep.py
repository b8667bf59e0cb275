"""`ucsdp sweep`."""

import sys
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.errors import Fault, InputError
from .exits import ExitCode
from .files import check_writable, read_instance, write_file
from .flags import InstanceFile
from .text import printable

if TYPE_CHECKING:
    from ..sweep.scenario import Scenario

FILES = ("sweep.csv", "cost.png", "gap.png", "load.png")
INTERRUPTED = 130


def _flag(names: str, metavar: str | None, meaning: str, **settings: Any) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=meaning, show_default=False, **settings)


def sweep(
    file: InstanceFile,
    more_methods: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
    factors: Annotated[
        str, _flag("--factors", "LIST", "Such as 0.5,1,1.5 or FIRST:LAST:STEP.  [default: 0.1:2.0:0.1]")
    ] = "0.1:2.0:0.1",
    methods: Annotated[
        list[str] | None,
        _flag("--methods --method", "LIST", "Such as sdp,rlt,strengthened+triangle.  [default: by size]"),
    ] = None,
    out: Annotated[Path | None, _flag("--out -o", "DIR", "Write sweep.csv and the figures here.")] = None,
    jobs: Annotated[
        int | None, _flag("--jobs -j", "N", "Scenarios at once.  [default: cores]", min=1)
    ] = None,
    gap: Annotated[
        float | None, _flag("--gap", "SHARE", "Up to this gap is exact.  [default: 0.0001]")
    ] = None,
    time_limit_s: Annotated[
        float | None, _flag("--time-limit", "SECONDS", "For each solve.  [default: 300]")
    ] = None,
    solver: Annotated[
        str | None, _flag("--solver", "NAME", "auto (default), clarabel, scs or mosek.")
    ] = None,
    blocks: Annotated[
        str | None, _flag("--blocks", "KIND", "pair (default), or full: +full for all.")
    ] = None,
    max_order: Annotated[int | None, _flag("--max-order", "K", "@K for all methods.")] = None,
    triangle: Annotated[bool, _flag("--triangle", None, "+triangle for all methods.")] = False,
    vub: Annotated[bool, _flag("--vub", None, "+vub for all methods.")] = False,
) -> None:
    """Compare the relaxations over load factors: each one's gap to the optimum, as a table, CSV and figures.

    A method is adaptive, qp, sdp, rlt, strengthened or weakly_strengthened. After it may come +triangle,
    +vub, +full (one cone for the horizon) and @K (stop at order K). The cost figure shows where the last
    method is inexact. Ctrl-C keeps the scenarios that have ended.

    Exit codes: 0 done, 1 a solve failed or was refused, 2 bad input, 3 infeasible at every factor,
    4 no schedule in time, 130 interrupted.
    """
    from ..machine import cores
    from ..model.validation import as_options
    from ..solvers.licence import require
    from ..sweep.plan import default_methods, read_factors, read_variants

    if more_methods and not methods:
        raise InputError([Fault(more_methods[0], "is one argument too many; give one file, and --methods")])
    alphas = read_factors(factors)
    jobs = min(jobs or cores(), len(alphas))
    given = {"gap": gap, "time_limit_s": time_limit_s, "solver": solver, "blocks": blocks}
    given |= {"max_order": max_order, "triangle": triangle, "vub": vub, "threads": max(cores() // jobs, 1)}
    common = {name: value for name, value in given.items() if value is not None}
    options = as_options(common)
    variants = read_variants([*(methods or []), *(more_methods or [])], common)
    for path in [out / name for name in FILES] if out else []:
        check_writable(path, "--out", inputs=[file])
    require(options.solver)
    instance = read_instance(file)
    variants = variants or read_variants(default_methods(instance), common)
    names = [variant.name for variant in variants]

    from ..sweep import figures, parallel, tables

    done = _collect(parallel.scenarios(instance, alphas, options, variants, jobs), len(alphas))
    _show(done, names)
    if out and done:
        written = {"sweep.csv": tables.to_csv(done, names).encode()}
        written |= figures.draw_all(instance, done, names, printable(instance.name or file.name))
        for name, content in written.items():
            write_file(out / name, content)
        print(printable(f"wrote {', '.join(written)} to {out}"), file=sys.stderr)
    raise typer.Exit(_exit_code(done) if len(done) == len(alphas) else INTERRUPTED)


def _collect(running: Generator["Scenario", None, None], total: int) -> list["Scenario"]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console, done = Console(stderr=True), []
    columns = ("scenarios", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    try:
        with Progress(*columns, console=console, disable=not console.is_terminal) as bar, closing(running):
            for scenario in bar.track(running, total):
                done.append(scenario)
                if bar.disable:
                    print(
                        f"{len(done)}/{total} factor {scenario.factor:g}: {scenario.outcome}", file=sys.stderr
                    )
    except KeyboardInterrupt:
        print(f"interrupted after {len(done)} of {total} scenarios", file=sys.stderr)
    return sorted(done, key=lambda scenario: scenario.factor)


def _show(done: list["Scenario"], names: list[str]) -> None:
    from rich.console import Console

    from ..sweep import tables

    console = Console(width=None if sys.stdout.isatty() else 1000)
    console.print(tables.to_table(done, names))
    for note in tables.notes(done):
        print(printable(note))


def _exit_code(done: list["Scenario"]) -> ExitCode:
    if any(scenario.failed for scenario in done):
        return ExitCode.FAILURE
    if any(scenario.cost is not None for scenario in done):
        return ExitCode.SCHEDULE
    return ExitCode.INFEASIBLE if all(one.outcome == "infeasible" for one in done) else ExitCode.NO_SOLUTION
