"""`ucsdp convert`: any supported file as native JSON, or as a workbook."""

import gzip
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..model.errors import Fault, InputError
from .files import check_writable, read_instance, write_file
from .flags import InstanceFile
from .text import count, printable

if TYPE_CHECKING:
    from ..model.instance import Instance

_MEANINGS = {"factor": "load factors", "mw": "system MW", "mwh": "system MWh in each period"}


def convert(
    file: InstanceFile,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", help="Write here: a workbook for .xlsx, gzipped for .gz. Default: standard output."
        ),
    ] = None,
    profile: Annotated[
        Path | None,
        typer.Option(help="A CSV column of load factors, MW or MWh that turns one period into a horizon."),
    ] = None,
    column: Annotated[
        str | None, typer.Option(help="The profile's column, by heading or position, if it has several.")
    ] = None,
    unit: Annotated[
        Literal["factor", "mw", "mwh"] | None, typer.Option(help="What the profile holds, if it doesn't say.")
    ] = None,
    period_minutes: Annotated[
        float | None, typer.Option(help="The length of a profile's row, if its times don't say.")
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(help="The zone of the profile's times, such as Europe/Berlin.")
    ] = None,
) -> None:
    """Write any supported file as native JSON, or as a workbook."""
    from ..model.validation import input_warnings

    if profile is None and (column, unit, period_minutes, time_zone) != (None,) * 4:
        flags = "--column, --unit, --period-minutes and --time-zone"
        raise InputError([Fault("--profile", f"is needed for {flags}")])
    if out:
        check_writable(out, "--out", inputs=[file, *([profile] if profile else [])])
    instance = read_instance(file)
    if profile:
        instance = _with_profile(instance, profile, column, unit, period_minutes, time_zone)
    for note in input_warnings(instance):
        _say(f"warning: {note.message}")
    content = _content(instance, out)
    if out is None:
        sys.stdout.buffer.write(content)
        return
    try:
        write_file(out, content)
    except OSError as error:
        raise InputError([Fault("--out", f"{out} can't be written: {error.strerror}")]) from error
    sizes = [
        count(instance.periods, "period"),
        count(len(instance.buses), "bus", "buses"),
        count(len(instance.lines), "line"),
        count(len(instance.generators), "generator"),
    ]
    _say(f"wrote {out}: {', '.join(sizes)}")


def _content(instance: "Instance", out: Path | None) -> bytes:
    from ..formats.writer import to_json

    if out and out.suffix.lower() == ".xlsx":
        from ..formats.workbook.writing import to_workbook

        return to_workbook(instance)
    content = to_json(instance).encode()
    return gzip.compress(content, mtime=0) if out and out.suffix == ".gz" else content


def _with_profile(
    instance: "Instance",
    path: Path,
    column: str | None,
    unit: Literal["factor", "mw", "mwh"] | None,
    period_minutes: float | None,
    time_zone: str | None,
) -> "Instance":
    from ..formats import file_bytes
    from ..formats.profile import apply_profile, read_profile, unit_of
    from ..model.clock import clock_text, time_after
    from ..model.times import known_zone

    try:
        zone = None if time_zone is None else known_zone(time_zone)
    except ValueError as error:
        raise InputError([Fault("--time-zone", str(error))]) from None
    data = file_bytes(path)
    try:
        profile = read_profile(data, column, period_minutes, zone)
        profile = replace(profile, unit=unit or profile.unit)
        horizon = apply_profile(instance, profile)
    except InputError as error:
        raise InputError(Fault(str(path), str(fault)) for fault in error.faults) from error
    meaning = _MEANINGS[unit_of(profile, instance)]
    periods = f"{count(horizon.periods, 'period')} of {horizon.period_minutes:g} minutes"
    if start := profile.start_time and time_after(horizon, 0):
        periods += f" from {clock_text(start)}"
    elif zone:
        _say("warning: --time-zone is not used, since the profile's times give no start")
    _say(f"{path}: {periods}, as {meaning}, from column {profile.column}")
    if profile.period_minutes is None:
        _say("the profile doesn't say how long a row lasts; if it isn't that long, give --period-minutes")
    elif horizon.period_minutes != instance.period_minutes:
        _say("minimum times, start-up tiers, initial times, ramps and storage losses stay the same in hours")
    return horizon


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)
