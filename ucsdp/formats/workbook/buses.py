"""The buses of tables that list none, or that name them loosely or not at all."""

from collections import Counter
from collections.abc import Iterator

from ...model.faults import shown
from .findings import Findings
from .headings import folded
from .records import Record, Records
from .schema import KINDS

SYSTEM = "system"

_BUSES = KINDS["buses"]
_ENDS = ("from_bus", "to_bus")


def _references(records: Records, *fields: str) -> Iterator[tuple[Record, str]]:
    return ((record, field) for record in list(records) for field in fields if field in record.values)


def settle_buses(records: Records, findings: Findings) -> None:
    """Without a table of buses, they are those that the lines join, else those that the elements name."""
    if not records.of("buses"):
        firsts: dict[str, tuple[Record, str]] = {}
        for record, field in list(_references(records, *_ENDS)) or _references(records, "bus"):
            firsts.setdefault(folded(record.values[field]), (record, field))
        for record, field in firsts.values():
            records.add(_BUSES, (record.values[field],), record.cells[field][0])
        if not firsts:
            records.add(_BUSES, (SYSTEM,), None)
        said = f"{len(firsts):,}, as the other tables name them" if firsts else f"one, called {SYSTEM!r}"
        findings.understand("buses", said)
    alike: dict[str, list[str]] = {}
    for (name,) in records.by_kind[_BUSES]:
        alike.setdefault(folded(name), []).append(name)
    for record, field in _references(records, "bus", *_ENDS):
        if len(names := alike.get(folded(record.values[field]), [])) == 1:
            record.values[field] = names[0]


def place_at_only_bus(records: Records) -> None:
    if len(buses := records.of("buses")) == 1:
        for record in records:
            if "bus" in record.kind.slots:
                record.values.setdefault("bus", buses[0].key[0])


def warn_of_dead_ends(records: Records, findings: Findings) -> None:
    """A bus that exists only because one line names it may be another one, misspelt."""
    named = Counter(record.values[field] for record, field in _references(records, "bus", *_ENDS))
    ends = {record.cells[field][0] for record, field in _references(records, *_ENDS)}
    for bus in records.of("buses"):
        if bus.cell and bus.cell in ends and named[bus.key[0]] == 1 and not bus.values:
            findings.warn(
                f"{bus.cell.place}: nothing else is at the bus {shown(bus.key[0])}; check its spelling"
            )
