"""The settings of an instance, such as the length of its periods: a table of names and values."""

from collections.abc import Iterator

from ...model.faults import shown
from ...model.usual_names import bare
from .cells import Cell, Row
from .elements import Fields, column_meaning
from .findings import Findings
from .headings import folded, is_remark, meanings
from .layout import Column, Table, first
from .records import Record
from .schema import SETTINGS
from .units import parse_unit

_IN_TITLES = ("period_minutes", "time_zone", "base_mva", "penalties.unserved_per_mwh")


def setting_pairs(rows: list[Row]) -> Iterator[tuple[Cell, Cell, str]]:
    """Each setting's name, value and unit, from a row each, or from a row of values beneath the names."""
    names = [[bool(meanings(cell.text, SETTINGS)) for cell in row.values()] for row in rows]
    if len(rows) > 1 and all(names[-2]) and not any(map(any, names[:-2])) and not names[-1][0]:
        yield from ((cell, rows[-1][at], "") for at, cell in rows[-2].items() if at in rows[-1])
        return
    top = next((row for row in rows if len(row) > 1), None)
    for row in rows:
        key = first(row)
        value, beside = row.get(key.column + 1), row.get(key.column + 2)
        heading = row is top and value is not None and bare(value.text) in ("value", "values")
        if value is not None and not heading and not is_remark(key.text):
            yield key, value, beside.text if beside else ""


def title_pairs(table: Table) -> Iterator[tuple[Cell, Cell, str]]:
    """The settings that stand above a table, such as its time zone."""
    for row in table.titles:
        key, *rest = (row[at] for at in sorted(row))
        name, _, text = key.text.partition(":")
        value = rest[0] if len(rest) == 1 else key._replace(value=text) if text and not rest else None
        if (
            value
            and any(one.slot.name in _IN_TITLES for one in meanings(name, SETTINGS))
            and bare(name) != "zone"
        ):
            yield key._replace(value=name), value, ""


def read_settings(pairs: list[tuple[Cell, Cell, str]], record: Record, findings: Findings) -> list[Fields]:
    found, seen = [], set[tuple[str, str]]()
    for key, value, unit in pairs:
        with findings.gathering():
            column = Column(key, [value], unit if parse_unit(unit) else "")
            meaning = column_meaning(column, SETTINGS)
            name = meaning.slot.name
            if name in record.cells and (name, value.text) not in seen:
                raise key.fault(f"{name} is also in {record.cells[name][0].place}; keep one")
            seen.add((name, value.text))
            record.cells[name] = [value]
            found.append(Fields(SETTINGS, [(meaning, column)], [record]))
            if not meaning.exact:
                findings.understand("settings", f"{shown(folded(column.title))} is {name}")
    return found
