"""`ucsdp convert`: any supported file as native JSON."""

import gzip
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..model.errors import Fault, InputError
from .files import check_writable, write_file
from .flags import InstanceFile
from .text import count, printable

if TYPE_CHECKING:
    from ..model.instance import Instance

_MEANINGS = {"factor": "load factors", "mw": "system MW", "mwh": "system MWh in each period"}


def convert(
    file: InstanceFile,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="Write here, gzipped if it ends in .gz. Default: standard output."),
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
) -> None:
    """Write any supported file as native JSON."""
    from ..formats import load
    from ..formats.writer import to_json
    from ..model.validation import input_warnings

    if profile is None and (column, unit, period_minutes) != (None, None, None):
        raise InputError([Fault("--profile", "is needed for --column, --unit and --period-minutes")])
    if out:
        check_writable(out, "--out", inputs=[file, *([profile] if profile else [])])
    instance = load(file)
    if profile:
        instance = _with_profile(instance, profile, column, unit, period_minutes)
    for note in input_warnings(instance):
        _say(f"warning: {note.message}")
    content = to_json(instance).encode()
    if out is None:
        sys.stdout.buffer.write(content)
        return
    try:
        write_file(out, gzip.compress(content, mtime=0) if out.suffix == ".gz" else content)
    except OSError as error:
        raise InputError([Fault("--out", f"{out} can't be written: {error.strerror}")]) from error
    sizes = [
        count(instance.periods, "period"),
        count(len(instance.buses), "bus", "buses"),
        count(len(instance.lines), "line"),
        count(len(instance.generators), "generator"),
    ]
    _say(f"wrote {out}: {', '.join(sizes)}")


def _with_profile(
    instance: "Instance",
    path: Path,
    column: str | None,
    unit: Literal["factor", "mw", "mwh"] | None,
    period_minutes: float | None,
) -> "Instance":
    from ..formats import file_bytes
    from ..formats.profile import apply_profile, read_profile, unit_of

    data = file_bytes(path)
    try:
        profile = read_profile(data, column, period_minutes)
        profile = replace(profile, unit=unit or profile.unit)
        horizon = apply_profile(instance, profile)
    except InputError as error:
        raise InputError(Fault(str(path), str(fault)) for fault in error.faults) from error
    meaning = _MEANINGS[unit_of(profile, instance)]
    periods = f"{count(horizon.periods, 'period')} of {horizon.period_minutes:g} minutes"
    _say(f"{path}: {periods}, as {meaning}, from column {profile.column}")
    if profile.period_minutes is None:
        _say("the profile doesn't say how long a row lasts; if it isn't that long, give --period-minutes")
    elif horizon.period_minutes != instance.period_minutes:
        _say("minimum times, start-up tiers, initial times, ramps and storage losses stay the same in hours")
    return horizon


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)
