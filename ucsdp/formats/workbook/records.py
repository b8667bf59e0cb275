"""The instance that the tables add up to, with the cell that each of its values came from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import Fault, InputError
from ...model.faults import capped, path_of, refusal, shown
from ...model.instance import Instance
from ...model.validation import as_instance, check_size
from .cells import Cell
from .findings import Findings
from .schema import KINDS, SETTINGS, Kind
from .shorthands import SHORTHANDS, WHOLES
from .units import scaled
from .values import Share

Key = tuple[str, ...]
"""An element's id. Terms, such as an offer, have that of their owner and then their own."""


@dataclass(eq=False)
class Record:
    """One element, or the settings. A series has its heading's cell, and then one for each period."""

    kind: Kind
    key: Key
    cell: Cell | None
    values: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    varying: set[str] = field(default_factory=set)
    """The fields that a table of series has given."""

    rated: dict[str, float] = field(default_factory=dict)
    """The values of its own row that a series has replaced. Shares are of these."""

    def set(self, name: str, value: Any, *cells: Cell) -> None:
        self.values[name], self.cells[name] = value, list(cells)

    def fault(self, name: str, message: str) -> InputError:
        cell = next(iter(self.cells.get(name, ())), self.cell)
        return refusal(cell.place if cell else "", f"{name}: {message}")


class Records:
    def __init__(self) -> None:
        self.settings = Record(SETTINGS, (), None)
        self.by_kind: dict[Kind, dict[Key, Record]] = {kind: {} for kind in KINDS.values()}
        self.by_kind[SETTINGS][()] = self.settings

    def __iter__(self) -> Iterator[Record]:
        return (record for records in self.by_kind.values() for record in records.values())

    def of(self, kind: str) -> list[Record]:
        return list(self.by_kind[KINDS[kind]].values())

    def add(self, kind: Kind, key: Key, cell: Cell | None) -> Record:
        if (other := self.by_kind[kind].get(key)) is not None:
            place = other.cell.place if other.cell else "another table"
            message = f"the {kind.noun} {shown(key[-1])} is also in {place}; rename or remove one of them"
            raise refusal(cell.place if cell else "", message)
        return self.by_kind[kind].setdefault(key, Record(kind, key, cell))

    def check_size(self, periods: int) -> None:
        check_size(periods, sum(map(len, self.by_kind.values())) - 1)

    def instance(self, findings: Findings) -> Instance:
        for record in self:
            with findings.gathering():
                _expand_shorthands(record)
                _resolve_shares(record)
        data, paths = _nested(self.settings), {"": self.settings}
        owners: dict[tuple[Kind, str], tuple[str, dict[str, Any]]] = {}
        for kind, records in sorted(self.by_kind.items(), key=lambda pair: bool(pair[0].parent)):
            for index, record in enumerate(records.values() if kind is not SETTINGS else ()):
                if kind.parent is None:
                    terms: dict[str, Any] = {
                        _field(inner): {} for inner in KINDS.values() if inner.parent is kind
                    }
                    element = terms | _nested(record) | {"id": record.key[0]}
                    data.setdefault(kind.name, []).append(element)
                    owners[kind, record.key[0]] = path_of(kind.name, index), element
                    paths[path_of(kind.name, index)] = record
                elif owner := owners.get((kind.parent, record.key[0])):
                    owner[1][_field(kind)][record.key[1]] = _nested(record)
                    paths[f"{owner[0]}.{path_of(_field(kind), record.key[1])}"] = record
                else:
                    with findings.gathering():
                        noun = kind.parent.noun
                        raise record.fault(
                            noun, f"there is no {noun} {shown(record.key[0])}; add it, or correct this"
                        )
        findings.stop_at_faults()
        try:
            return as_instance(data)
        except InputError as error:
            raise capped(_placed(fault, paths) for fault in error.faults) from None


def _field(terms: Kind) -> str:
    return terms.name.partition(".")[2]


def _resolve_shares(record: Record) -> None:
    whole, parts = WHOLES.get(record.kind.name, ("", ()))
    for name, value in record.values.items():
        shares = value if isinstance(value, list) else [value]
        if not any(isinstance(share, Share) for share in shares):
            continue
        size = record.rated.get(whole, record.values.get(whole))
        if name not in parts or not isinstance(size, float):
            needed = whole if name in parts else name
            raise record.fault(
                name, f"a share needs one number for {needed} in the element's own row; add it"
            )
        amounts = [scaled(float(share), size) if isinstance(share, Share) else share for share in shares]
        record.values[name] = amounts if isinstance(value, list) else amounts[0]


def _expand_shorthands(record: Record) -> None:
    typed, by = dict(record.values), dict[str, str]()
    for short in SHORTHANDS.get(record.kind.name, ()):
        if (name := short.slot.name) not in typed:
            continue
        try:
            fields = short.expand(record.values.pop(name), typed)
        except ValueError as error:
            raise record.fault(name, str(error)) from None
        for key, value in fields.items():
            if key == "status" and key in record.values:
                value = _one_status(record.values[key], value)
            elif key in record.values and record.values[key] != value:
                raise record.fault(name, f"gives {key}, and so does {by.get(key, 'another cell')}; keep one")
            record.values[key], record.cells[key], by[key] = value, record.cells[name], repr(name)
    if record.values.get("initial.power_mw") and "initial.on" not in record.values:
        record.values["initial.on"] = True


def _one_status(one: Any, other: Any) -> Any:
    """A unit that is out is off, even if it must run otherwise."""
    lengths = [len(status) for status in (one, other) if isinstance(status, list)]
    if not lengths:
        return False if False in (one, other) else one or other
    both = (status if isinstance(status, list) else [status] * lengths[0] for status in (one, other))
    return [_one_status(*pair) for pair in zip(*both, strict=False)]


def _nested(record: Record) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, value in record.values.items():
        part, _, leaf = name.rpartition(".")
        (data.setdefault(part, {}) if part else data)[leaf] = value
    for part in data.keys() & record.kind.parts_by_period:
        lists = {leaf: values for leaf, values in data[part].items() if _varies(record, f"{part}.{leaf}")}
        if lists:
            periods = zip(*lists.values(), strict=True)
            data[part] = [data[part] | dict(zip(lists, values, strict=True)) for values in periods]
    return data


def _varies(record: Record, name: str) -> bool:
    is_curve = record.kind.slots[name].form == "points"
    return name in record.varying if is_curve else isinstance(record.values[name], list)


def _placed(fault: Fault, paths: dict[str, Record]) -> Fault:
    """The fault at its cell, with the field's name."""
    cuts = (found.start() for found in re.finditer(r"\.|$", fault.path))
    owner = max((fault.path[:cut] for cut in cuts if fault.path[:cut] in paths), key=len, default="")
    record, rest = paths[owner], fault.path[len(owner) :].removeprefix(".")
    name = re.sub(r"\[.*?\]", "", rest)
    known = [key for key in record.cells if f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.")]
    cells = record.cells[known[0]] if known else [record.cell] if record.cell else []
    period = int(found[1]) + 1 if (found := re.search(r"\[(\d+)\]", rest)) else 0
    if not cells:
        return fault
    message = re.sub(r"\w+\[\d+\]", lambda path: _place_of(paths.get(path[0])) or path[0], fault.message)
    return Fault(cells[period if period < len(cells) else 0].place, f"{name}: {message}" if name else message)


def _place_of(record: Record | None) -> str | None:
    return record.cell.place if record and record.cell else None
