"""`ucsdp solve`."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from .files import read_instance, read_start
from .flags import InstanceFile, with_options
from .output import AsJson, CsvDir, Out, check_outputs, finish
from .progress import live_progress


@with_options
def solve(
    file: InstanceFile,
    options: dict[str, Any],
    as_json: AsJson = False,
    out: Out = None,
    csv_dir: CsvDir = None,
    start: Annotated[
        Path | None,
        typer.Option("--start", metavar="FILE", help="Start from the commitment of an earlier result."),
    ] = None,
) -> None:
    """Solve an instance in this process. Ctrl-C stops and keeps the best schedule so far.

    Each solver option is also a variable: UCSDP_GAP, UCSDP_TIME_LIMIT and so on.

    Exit codes: 0 a schedule, 1 internal failure, 2 bad input, 3 infeasible, 4 no schedule in time.
    """
    from ..model.validation import as_options

    checked = as_options(options)
    check_outputs(out, csv_dir, inputs=[file])
    instance = read_instance(file)
    commitment = read_start(start) if start else None

    from ..runner import supervisor

    supervisor.preload(conic=False)
    with _stop_on_signal() as should_stop, live_progress() as on_iteration:
        result = supervisor.run(
            instance, checked, on_iteration=on_iteration, should_stop=should_stop, start=commitment
        )
    finish(instance, result, as_json=as_json, out=out, csv_dir=csv_dir, source=file)


@contextmanager
def _stop_on_signal() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C or SIGTERM asks for the best schedule so far; a second of its kind ends at once."""
    asked = False

    def ask(number: int, _frame: object) -> None:
        nonlocal asked
        asked = True
        signal.signal(number, before[signal.Signals(number)])

    before = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
