"""pandas DataFrames and Series as sheets. pandas itself is never imported."""

import json
import re
from collections.abc import Mapping
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from ...model.faults import refusal, shown
from ...model.times import zone_name
from ...model.values import plain
from .cells import MAX_CELLS, Allowance, Row, Sheet, Source, Value, too_many


def frame_sheets(tables: Mapping[Any, Any], allowance: Allowance) -> list[Sheet]:
    """A list of values is a series. A mapping holds settings, and so does any single value."""
    sheets, settings = [], dict[str, Any]()
    for name, table in tables.items():
        if hasattr(table, "to_frame") or hasattr(table, "columns"):
            if table.size > MAX_CELLS:
                raise too_many(f"table {shown(name)}", f"{MAX_CELLS:,} cells in all")
            sheets.append(_sheet(str(name), _columns(table), allowance))
        elif isinstance(values := plain(table), list):
            sheets.append(_sheet(str(name), [("", values)], allowance))
        else:
            settings |= dict(table) if isinstance(table, Mapping) and name != "metadata" else {name: table}
    if zone := zone_name(settings.get("start_time")):
        settings.setdefault("time_zone", zone)
    if settings:
        sheets.append(
            _sheet("settings", [("setting", [*settings]), ("value", [*settings.values()])], allowance)
        )
    return sheets


def _columns(table: Any) -> list[tuple[str, list[Any]]]:
    frame = table if hasattr(table, "columns") else table.to_frame("" if table.name is None else table.name)
    index, columns = frame.index, []
    if any(index.names) or not _is_default(index):
        for level, name in enumerate(index.names):
            columns.append(("" if name is None else str(name), index.get_level_values(level).tolist()))
    for position, name in enumerate(frame.columns):
        heading = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        unnamed = _is_default(frame.columns) or re.fullmatch(r"Unnamed: \d+", heading)
        columns.append(("" if unnamed else heading, frame.iloc[:, position].tolist()))
    # A heading is where a table names its zone.
    zones = (zone_name(values[0]) if values else None for _, values in columns)
    return [
        (f"{heading or 'time'} ({zone})" if zone else heading, values)
        for (heading, values), zone in zip(columns, zones, strict=True)
    ]


def _is_default(index: Any) -> bool:
    return getattr(index, "start", None) == 0 and getattr(index, "step", None) == 1


def _sheet(name: str, columns: list[tuple[str, list[Any]]], allowance: Allowance) -> Sheet:
    source = Source(name, f"table {shown(name)}", headings=tuple(heading for heading, _ in columns))
    return Sheet(source, partial(_rows, source, [values for _, values in columns], allowance))


def _rows(source: Source, columns: list[list[Any]], allowance: Allowance) -> list[Row]:
    lines = enumerate([source.headings, *zip(*columns, strict=True)])
    values = ((n, [(at, _value(value, source)) for at, value in enumerate(line, 1)]) for n, line in lines)
    return list(allowance.rows(source, values))


def _value(value: Any, source: Source) -> Value:
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if hasattr(value, "to_timestamp"):
        value = value.to_timestamp()
    value = value.to_pydatetime(warn=False) if hasattr(value, "to_pydatetime") else plain(value)
    if isinstance(value, list | dict):
        try:
            return json.dumps(value, default=plain)
        except (TypeError, ValueError, RecursionError):
            raise refusal(
                source.label, f"{shown(value)} in it can't be written as JSON; use plain values"
            ) from None
    if value is None or isinstance(value, str | int | float | date | time | timedelta):
        return None if value != value else value
    return str(value)
