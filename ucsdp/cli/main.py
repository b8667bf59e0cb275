"""The `ucsdp` command: finds the subcommand, and turns errors into messages and exit codes."""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from ..model.errors import Error, InputError
from ..version import VERSION
from .exits import ExitCode
from .text import printable

# Each lives in the file and the function of its name. Only the one that runs is imported.
COMMANDS = {
    "init": "Write a small workbook to start from.",
    "solve": "Solve an instance in this process.",
    "submit": "Solve an instance through a running service.",
    "serve": "Start the API, the web page and the workers.",
    "worker": "Add a worker to a service, from any machine.",
    "queue": "Show a service's running and queued jobs.",
    "workers": "Show a service's workers.",
    "drain": "Have a worker finish its job and take no other.",
    "backup": "Save a service's jobs to a file, while it runs.",
    "restore": "Add the jobs of a backup to a store.",
    "verify": "List the constraints that a schedule breaks.",
    "convert": "Write any supported file as native JSON, or as a workbook.",
    "sweep": "Compare the relaxations over load factors.",
    "roll": "Clear a long horizon window by window.",
    "report": "Write a result as one HTML file with charts, or as a workbook.",
    "compare": "Show what changed between two results.",
}
MOST_FAULTS_SHOWN = 30


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] or ["--help"]
    chosen = next((word for word in arguments if word in COMMANDS), None)
    if chosen and {"-h", "--help"}.isdisjoint(arguments):
        _start_quickly()
    try:
        _application(chosen)(arguments, "ucsdp")
    except InputError as error:
        _explain(error)
        sys.exit(ExitCode.BAD_INPUT)
    except Error as error:
        for line in f"error: {error}".split("\n"):
            print(printable(line), file=sys.stderr)
        sys.exit(ExitCode.FAILURE)


def _start_quickly() -> None:
    """Spare the imports most of the collector's passes, and NumPy a pool of threads that no solve uses."""
    gc.set_threshold(100_000)
    from ..machine import ONE_BLAS_THREAD

    for name, value in ONE_BLAS_THREAD.items():
        os.environ.setdefault(name, value)


def _application(chosen: str | None) -> typer.Typer:
    # Plain help: Rich's takes longer to import than all the rest.
    application = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    application.callback()(_root)
    for name, summary in COMMANDS.items():
        command = getattr(import_module(f".{name}", __package__), name) if name == chosen else lambda: None
        application.command(name, short_help=summary)(command)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ucsdp {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Unit commitment with a proof of optimality.

    Start with `ucsdp init` and `ucsdp solve case.xlsx`, or with `ucsdp serve` and a browser.
    """


def _explain(error: InputError) -> None:
    for fault in error.faults[:MOST_FAULTS_SHOWN]:
        print(f"error: {printable(str(fault))}", file=sys.stderr)
    if (hidden := len(error.faults) - MOST_FAULTS_SHOWN) > 0:
        print(f"... and {hidden} more", file=sys.stderr)
