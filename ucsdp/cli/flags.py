"""Every solver option as a flag and an environment variable, for any command that solves."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

InstanceFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="The instance: a workbook, a folder of CSV tables, native JSON, pglib-uc, UnitCommitment.jl, "
        "MATPOWER, Egret or PyPSA.",
    ),
]


def _flag(kind: type, names: str, metavar: str | None, meaning: str, **more: Any) -> Any:
    variable = "UCSDP_" + names.split("/")[0].removeprefix("--").replace("-", "_").upper()
    option = typer.Option(
        names, metavar=metavar, help=meaning, envvar=variable, show_envvar=False, show_default=False, **more
    )
    return Annotated[kind | None, option]


def _share(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share; write it as 0.001 or 0.1%") from None


# By field of Options. Values are checked there, so that a flag and a request fail in the same words.
FLAGS = {
    "gap": _flag(
        float,
        "--gap",
        "SHARE",
        "Stop at this relative gap, as 0.001 or 0.1%.  [default: 0.0001]",
        parser=_share,
    ),
    "time_limit_s": _flag(float, "--time-limit", "SECONDS", "Then keep the best so far.  [default: 300]"),
    "deadline": _flag(str, "--deadline", "TIME", "Answer by then, as in 2030-01-31T12:00:00Z."),
    "threads": _flag(int, "--threads", "N", "With 1, runs repeat exactly.  [default: all]"),
    "load_factor": _flag(float, "--load-factor", "FACTOR", "Multiply every bus's demand.  [default: 1]"),
    "power_flow": _flag(str, "--power-flow", "KIND", "dc (default), or ac for voltages and losses."),
    "method": _flag(
        str, "--method", "NAME", "adaptive (default), qp, sdp, rlt, strengthened or weakly_strengthened."
    ),
    "blocks": _flag(str, "--blocks", "KIND", "For weakly_strengthened: pair (default) or full."),
    "triangle": _flag(bool, "--triangle/--no-triangle", None, "Add triangle inequalities to a fixed method."),
    "vub": _flag(bool, "--vub/--no-vub", None, "Add variable upper bounds to a fixed method."),
    "max_order": _flag(int, "--max-order", "K", "The loop's last order.  [default: while rounds pay]"),
    "branch": _flag(
        bool, "--branch/--no-branch", None, "Close the remaining gap by branch and bound.  [default: branch]"
    ),
    "solver": _flag(str, "--solver", "NAME", "Conic solver: auto (default), clarabel, scs or mosek."),
    "lost_opportunity": _flag(
        bool, "--lost-opportunity/--no-lost-opportunity", None, "Add lost opportunity costs to settlement."
    ),
}


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the flags above, and pass those that were set as its `options` dict.

    A parameter of the command's own that is named like an option takes the place of that flag.
    """
    hints = get_type_hints(command, include_extras=True)
    own = [
        parameter.replace(annotation=hints[name], kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in inspect.signature(command).parameters.items()
        if name != "options"
    ]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in FLAGS.items()
        if name not in hints
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {parameter.name: arguments.pop(parameter.name, None) for parameter in added}
        command(**arguments, options={name: value for name, value in given.items() if value is not None})

    run.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return run
