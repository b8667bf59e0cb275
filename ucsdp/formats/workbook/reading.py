"""From sheets to an instance. Ids come first, then the horizon, and then the values, which need both."""

from fractions import Fraction
from functools import partial

from ...model.faults import refusal
from ...model.instance import Instance
from ..draft import with_warnings
from .buses import place_at_only_bus, settle_buses, warn_of_dead_ends
from .cells import Row, Sheet
from .elements import CURVES, Fields, add_curves, element_table, fill, read_elements, warn_of_gaps
from .findings import Findings
from .layout import Table
from .numbers import Numbers
from .periods import Series, series_table, settle_horizon
from .records import Records
from .series import read_series
from .settings import read_settings, setting_pairs, title_pairs
from .sorting import sorted_tables
from .subjects import Subject
from .targets import Targets
from .values import Reader

UNDERSTOOD = "understood"
"""The key in `metadata` under which the reader says what it took the tables and their headings for."""

Tables = list[tuple[Subject, list[Row]]]


def read_sheets(sheets: list[Sheet], findings: Findings) -> Instance:
    reader, records = Reader(findings, Numbers(findings.warnings)), Records()
    tables = sorted_tables(sheets, reader.numbers, findings)
    _join_long_texts(tables, reader)
    laid_out, fields = _elements(tables, records, reader)
    findings.stop_at_faults()
    _check_contents(records, tables)
    settle_buses(records, findings)

    targets, series = Targets(records), list[Series]()
    for subject, rows in (table for table in tables if table[0].shape == "series"):
        with findings.gathering():
            series.append(
                series_table(
                    rows, subject, partial(targets.is_known, subject=subject), targets.is_id, findings
                )
            )
    pairs = [pair for subject, rows in tables if subject.is_settings for pair in setting_pairs(rows)]
    pairs += [pair for table in (*laid_out, *(one.table for one in series)) for pair in title_pairs(table)]
    _horizon(read_settings(pairs, records.settings, findings), series, records, reader)

    for one in fields:
        fill(one, reader)
    for one in (one for one in fields if one.kind is CURVES):
        add_curves(one, records, findings)
    for table in sorted(series, key=lambda table: not table.constant):
        read_series(table, records, targets, reader)
        for record in records.of("buses") if table.constant else ():
            record.varying.clear()
    for one in fields:
        warn_of_gaps(one, findings)
    findings.stop_at_faults()
    place_at_only_bus(records)
    warn_of_dead_ends(records, findings)
    return _with_account(records.instance(findings), findings)


def _join_long_texts(tables: Tables, reader: Reader) -> None:
    for row in (row for subject, rows in tables if subject.shape == "long texts" for row in rows):
        number, *pieces = (row[at] for at in sorted(row))
        reader.long_texts[number.text] = "".join(str(piece.value)[1:-1] for piece in pieces)


def _elements(tables: Tables, records: Records, reader: Reader) -> tuple[list[Table], list[Fields]]:
    laid_out, fields = [], []
    for subject, rows in tables:
        if subject.kind and subject.shape in ("elements", "curves") and not subject.is_settings:
            kind = CURVES if subject.shape == "curves" else subject.kind
            with reader.findings.gathering():
                laid_out.append(element_table(rows, kind))
                fields.append(read_elements(laid_out[-1], kind, records, reader))
    return laid_out, fields


def _check_contents(records: Records, tables: Tables) -> None:
    """Half of a case would only come out as infeasible, or as costing nothing."""
    together = (
        "give both as sheets of one workbook, or as files in one folder; `ucsdp init` writes an example"
    )
    if any(subject.is_settings for subject, _ in tables) and records.of("buses"):
        return
    if not any(records.of(kind) for kind in ("generators", "renewables", "storage")):
        raise refusal("", f"there is no table of generators with rows in it beside the demand; {together}")
    if not any(subject.shape == "series" for subject, _ in tables) and not records.of("buses") + records.of(
        "demand_bids"
    ):
        raise refusal("", f"there is no table of demand beside the generators; {together}")


def _horizon(settings: list[Fields], series: list[Series], records: Records, reader: Reader) -> None:
    findings, values = reader.findings, records.settings.values
    in_periods = [one for one in settings if one.columns[0][0].slot.name == "periods"]
    for one in settings:
        if one not in in_periods:
            fill(one, reader)
    findings.stop_at_faults()
    settle_horizon(series, records.settings, findings)
    minutes = values.get("period_minutes", 60)
    if not 0.01 <= minutes <= 50_000:
        raise records.settings.fault(
            "period_minutes", f"must be from 0.01 to 50,000 minutes, not {minutes:g}"
        )
    reader.period_hours = Fraction(minutes).limit_denominator(10**6) / 60
    rows = values.pop("periods", None)
    for one in in_periods:
        fill(one, reader)
        records.settings.cells["periods"] = one.columns[0][1].cells
    if values.setdefault("periods", rows or 1) != rows and rows:
        raise records.settings.fault(
            "periods", f"is {values['periods']:g}, but the series have {rows:,} rows; make them agree"
        )
    records.check_size(rows or 1)
    if findings.understood:
        start = f", from {values['start_time']}" if "start_time" in values else ""
        findings.understand("horizon", f"{values['periods']:,} periods of {minutes:g} minutes{start}")


def _with_account(instance: Instance, findings: Findings) -> Instance:
    if lines := findings.account():
        instance = instance.model_copy(update={"metadata": (instance.metadata or {}) | {UNDERSTOOD: lines}})
    return with_warnings(instance, list(findings.warnings))
