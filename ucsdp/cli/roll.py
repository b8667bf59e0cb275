"""`ucsdp roll`."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .files import read_instance
from .flags import InstanceFile, with_options
from .output import AsJson, CsvDir, Out, check_outputs, finish
from .progress import live_progress

if TYPE_CHECKING:
    from ..model.instance import Instance
    from ..model.options import Options
    from ..model.result import Result

DAY_HOURS = 24
LOOK_AHEAD = 1.5  # the window, in steps


@with_options
def roll(
    file: InstanceFile,
    options: dict[str, Any],
    window: Annotated[
        int | None,
        typer.Option(
            "--window", min=1, metavar="PERIODS", help="Periods solved at once. Default: 1.5 steps."
        ),
    ] = None,
    step: Annotated[
        int | None,
        typer.Option("--step", min=1, metavar="PERIODS", help="Periods kept of each window. Default: a day."),
    ] = None,
    as_json: AsJson = False,
    out: Out = None,
    csv_dir: CsvDir = None,
) -> None:
    """Clear a long horizon window by window, carrying time on and off, output and storage levels.

    The gap applies to each window and the time limit to all together. The joined schedule is checked against
    the whole instance, but has no lower bound: its outcome is `feasible`.

    Exit codes: 0 a schedule, 1 internal failure, 2 bad input, 3 infeasible, 4 no schedule in time.
    """
    from ..model.validation import as_options

    checked = as_options(options)
    check_outputs(out, csv_dir, inputs=[file])
    instance = read_instance(file)
    day = max(round(DAY_HOURS / instance.period_hours), 1)
    step = step or min(day, window or day)

    from ..market import rolling
    from ..runner import supervisor

    def solve_window(part: "Instance", own: "Options", periods: range) -> "Result":
        print(f"periods {periods[0]:,} to {periods[-1]:,} of {instance.periods:,}", file=sys.stderr)
        with live_progress() as on_iteration:
            return supervisor.run(part, own, on_iteration=on_iteration)

    # Each window forks from here, so what is imported now is not imported again by all of them.
    supervisor.preload()
    result = rolling.roll(instance, checked, window or round(LOOK_AHEAD * step), step, solve_window)
    finish(instance, result, as_json=as_json, out=out, csv_dir=csv_dir)
