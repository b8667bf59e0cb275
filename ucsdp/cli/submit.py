"""`ucsdp submit`."""

import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..model.errors import Error, Fault, InputError
from .files import read_instance, read_start
from .flags import InstanceFile, with_options
from .output import AsJson, CsvDir, Out, check_outputs, finish
from .progress import live_progress
from .remote import DEFAULT_URL, ApiKey, Url
from .text import printable

if TYPE_CHECKING:
    from ..client import Client
    from ..model.result import Result


@with_options
def submit(
    file: InstanceFile,
    options: dict[str, Any],
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
    out: Out = None,
    csv_dir: CsvDir = None,
    start: Annotated[
        Path | None,
        typer.Option("--start", metavar="FILE", help="Start from the commitment of an earlier result."),
    ] = None,
    initial_from: Annotated[
        str | None,
        typer.Option(metavar="JOB:PERIOD", help="Take the initial state from a period of an earlier job."),
    ] = None,
    priority: Annotated[
        Literal["high", "normal", "low"] | None,
        typer.Option(envvar="UCSDP_PRIORITY", help="Higher ones start first.", show_default="normal"),
    ] = None,
    detach: Annotated[bool, typer.Option("--detach", help="Print the job's id, and don't wait.")] = False,
) -> None:
    """Solve an instance through a running service. Ctrl-C or SIGTERM stops the job.

    A job that is stopped keeps its best schedule. Exit codes: 0 a schedule, 1 the job or the service
    failed, 2 bad input, 3 infeasible, 4 no schedule in time.
    """
    from ..client import Client, JobError
    from ..model.validation import as_options

    checked = as_options(options)
    if detach and (out or csv_dir):
        raise InputError([Fault("--detach", "leaves no result to save: drop it, or drop -o and --csv")])
    check_outputs(out, csv_dir, inputs=[file])
    instance = read_instance(file)
    with Client(url, api_key) as client:
        job = client.submit(
            instance,
            checked,
            name=instance.name or printable(file.name)[:200],
            start=read_start(start) if start else None,
            initial_from=_job_and_period(initial_from) if initial_from else None,
            priority=priority,
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if detach:
            for note in job.warnings:  # Otherwise the result shows them.
                print(f"warning: {printable(note.message)}", file=sys.stderr)
            print(job.model_dump_json(ensure_ascii=True) if as_json else job.id)
            return
        try:
            result = _follow(client, job.id)
        except JobError as failure:
            if failure.result is None:
                raise
            try:
                finish(instance, failure.result, as_json=as_json, out=out, csv_dir=csv_dir)
            except typer.Exit:
                raise Error(f"{failure} The schedule given is the best that it had.") from None
    finish(instance, result, as_json=as_json, out=out, csv_dir=csv_dir)


def _job_and_period(text: str) -> dict[str, Any]:
    job_id, _, period = text.partition(":")
    if not period.isdecimal():
        raise InputError([Fault("--initial-from", "write the job's id, a colon and the period: 5f3a...:24")])
    return {"job": job_id, "period": int(period)}


def _follow(client: "Client", job_id: str) -> "Result":
    try:
        print(f"job {job_id}", file=sys.stderr)
        with live_progress() as on_iteration:
            return client.wait(job_id, on_iteration=on_iteration)
    except KeyboardInterrupt:
        print("stopping the job", file=sys.stderr)
        client.stop(job_id)
        return client.wait(job_id)
