"""Gives each element the series that its columns hold."""

import math
import re
from dataclasses import replace
from typing import Any

from ...model.faults import shown
from ...model.usual_names import bare
from .buses import SYSTEM
from .elements import called, warn_of_status
from .findings import Findings
from .headings import IGNORING, folded
from .layout import Column, Table
from .periods import Series
from .records import Record, Records
from .targets import BUSES, GENERATORS, RENEWABLES, Target, Targets
from .units import Unit, parse_unit, scaled
from .values import Reader, Share

MAX_FACTOR = 3.0  # with no unit named, a demand that stays under this may hold factors


def read_series(series: Series, records: Records, targets: Targets, reader: Reader) -> None:
    table, findings = series.table, reader.findings
    subject = replace(series.subject, unit=series.subject.unit or _title_unit(table))
    columns = [
        (column, owner)
        for column, owner in zip(table.columns, series.owners, strict=True)
        if any(cell.value is not None for cell in column.cells) or targets.is_known(column.heading, subject)
    ]
    system, by_bus = [], []
    for column, owner in columns:
        with findings.gathering():
            target = targets.of(column.heading, column.title, owner, subject, alone=len(columns) == 1)
            values = _values(target, column, reader)
            if target.record is None and target.new is None:
                system.append((target, column, values))
                continue
            record = target.record or targets.create(target, column.heading)
            _assign(record, target, column, values[0] if series.constant else values, findings)
            slot = target.meaning.slot
            if (record.kind, slot.name) == (BUSES, "demand_mw") and not series.constant:
                by_bus.append(record.values[slot.name])
            own_table = table.source.name.partition(" ")[0] == record.kind.series_name(slot)
            if not own_table or target.meaning.unit or target.new or owner:
                whose = f" of the {record.kind.noun} {shown(record.key[-1])}" if record.key else ""
                findings.understand(called(table), f"{shown(folded(column.title))} is {slot.name}{whose}")
    for target, column, values in system:
        with findings.gathering():
            if by_bus:
                _check_total(column, values, by_bus)
            else:
                meaning = _share_demand(records, target, column, values, findings)
                findings.understand(called(table), f"{shown(folded(column.title))} is {meaning}")


def _title_unit(table: Table) -> Unit | None:
    """The unit in a title such as "Demand (kW)" or "All values in GW"."""
    titles = " ".join(folded(cell.text) for row in table.titles for cell in row.values())
    found = re.search(r"(?:\bin |\bunits?:? |[(\[])([kg]w|[kmg]wh)\b", titles)
    return parse_unit(found[1]) if found else None


def _values(target: Target, column: Column, reader: Reader) -> list[Any]:
    slot = target.meaning.slot
    warn_of_status(target.meaning, column.cells, reader.findings)
    with reader.findings.as_one_step():
        values = reader.column(target.kind, target.meaning, column.cells, in_series=True)
    if None in values and (slot.form == "number" or slot.default is False):
        cell = column.cells[values.index(None)]
        cause = f"{shown(cell.text)} is no value" if cell.text else "the value is missing"
        raise cell.fault(f"{cause}; give one for each period")
    return values


def _assign(record: Record, target: Target, column: Column, values: Any, findings: Findings) -> None:
    """A series replaces the value in the element's own row, unless it holds shares of that."""
    name = target.meaning.slot.name
    if name in record.varying or (name in record.values and not isinstance(values, list)):
        raise column.heading.fault(f"gives {name}, and so does {record.cells[name][0].place}; keep one")
    if isinstance(values, list) and type(rated := record.values.get(name)) is float:
        is_output = record.kind in (RENEWABLES, GENERATORS) and name == "p_max_mw"
        most = 1.0 if is_output else MAX_FACTOR if name == "demand_mw" else 0.0
        if _are_factors(target, values, rated, most):
            findings.warn(
                f"{column.heading.source.label}: small values with no unit are taken as shares of {name} in "
                f"the table of {record.kind.name}; say so with (pu), or else (MW), in the heading"
            )
            values = list(map(Share, values))
        values = [scaled(float(value), rated) if isinstance(value, Share) else value for value in values]
        record.rated[name] = rated
    record.set(name, values, column.heading, *column.cells)
    record.varying.add(name)


def _are_factors(target: Target, values: list[float], rated: float, most: float) -> bool:
    return (
        target.meaning.unit is None and 0 < max(values) <= most < rated / 2 and Share not in map(type, values)
    )


def _check_total(column: Column, totals: list[float], by_bus: list[list[float]]) -> None:
    for cell, total, parts in zip(column.cells, totals, zip(*by_bus, strict=True), strict=True):
        if not math.isclose(total, sum(parts), rel_tol=5e-3, abs_tol=1e-6):
            raise cell.fault(
                f"{shown(column.title)} is {shown(total)}, but the buses add up to {shown(sum(parts))}; "
                "give the demand by bus, or for the whole system"
            )


def _share_demand(
    records: Records, target: Target, column: Column, values: list[Any], findings: Findings
) -> str:
    """The system's demand goes to the only bus, or to each by its share of the buses' own demand."""
    buses = records.of("buses")
    for bus in (bus for bus in buses if "demand_mw" in bus.varying):
        other = bus.cells["demand_mw"][0].place
        raise column.heading.fault(
            f"{shown(column.title)} is the demand, but so is {other}; keep one, or {IGNORING}"
        )
    loads = {bus: mw for bus in buses if isinstance(mw := bus.values.get("demand_mw"), float) and mw}
    total = sum(loads.values())
    if total > 0 and "factor" in bare(column.title + column.heading.source.name):
        values = list(map(Share, values))
    if total <= 0 and any(isinstance(value, Share) for value in values):
        raise column.heading.fault("shares need a demand to be shares of; give MW, or each bus its demand_mw")
    if total <= 0 and len(buses) > 1 and (records.of("lines") or records.of("links")):
        raise column.heading.fault(
            f"can't tell at which of the {len(buses):,} buses this demand is; give a column for each bus, "
            f"such as {shown(buses[0].key[0])}, or a table of buses with the demand_mw by which to share it"
        )
    if total <= 0:
        only = (
            buses[0]
            if len(buses) == 1
            else records.by_kind[BUSES].get((SYSTEM,)) or records.add(BUSES, (SYSTEM,), None)
        )
        _assign(only, target, column, values, findings)
        return "the system's demand_mw"
    if _are_factors(target, values, total, MAX_FACTOR):
        findings.warn(
            f"{column.heading.place}: small values with no unit are taken as factors of the buses' demand"
        )
        values = list(map(Share, values))
    for bus in loads:
        for name in ("demand_mw", "demand_mvar"):
            if isinstance(own := bus.values.get(name), float) and own:
                amounts = [scaled(float(v), own if isinstance(v, Share) else own / total) for v in values]
                bus.set(name, amounts, column.heading, *column.cells)
                bus.varying.add(name)
    return "the system's demand, of which each bus keeps its share"
