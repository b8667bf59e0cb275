"""Which element and field a column of series is for, by its heading and its table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...model.faults import nearest, shown
from ...model.usual_names import bare
from .cells import Cell
from .headings import IGNORING, Meaning, folded, meanings, readings, slots_of, with_unit
from .notation import is_json, json_in, name_in
from .numbers import is_number
from .records import Record, Records
from .schema import KINDS, SETTINGS, Kind
from .subjects import MAIN_SERIES, Subject
from .units import Unit

TERMS_APART = " / "
BUSES, RENEWABLES, RESERVES, GENERATORS = (
    KINDS[k] for k in ("buses", "renewables", "reserves", "generators")
)

_FILLERS = re.compile(r"\b(forecast(ed)?|day.ahead|profile|value|hourly|at|of|expected)\b")
_WEATHER = re.compile(
    r"(on|off)?(shore)?(wind|solar|pv|renewables?)(on|off)?(shore)?(pv|power|output|generation)?"
)
_NOT_DEMAND = re.compile(
    r"wind|solar|\bpv\b|price|cost|temp|reserve|generat|output|hydro|import|export|[$€£°]"
)
_MOST_WORDS = 12


@dataclass(frozen=True)
class Target:
    """With no `record`, the column is the whole system's demand, or for an element that is `new`."""

    kind: Kind
    meaning: Meaning
    record: Record | None = None
    new: str | None = None


def _loose(name: str) -> str:
    return " ".join(re.split(r"[\s_]+", folded(name))).strip(" :-,")


class Targets:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._created: set[Record] = set()
        self._exact: dict[str, list[Record]] = {}
        self._loose: dict[str, list[Record]] = {}
        for record in records:
            self._remember(record)

    def create(self, target: Target, heading: Cell) -> Record:
        record = self._records.add(target.kind, (target.new or "",), heading)
        self._remember(record)
        self._created.add(record)
        return record

    def _remember(self, record: Record) -> None:
        if name := TERMS_APART.join(record.key):
            self._exact.setdefault(name, []).append(record)
            self._loose.setdefault(_loose(name), []).append(record)

    def is_id(self, cell: Cell) -> bool:
        return cell.quoted is not None or name_in(cell) in self._exact

    def is_known(self, cell: Cell, subject: Subject) -> bool:
        return self.is_id(cell) or (not is_number(cell) and any(self._candidates(cell.text, subject, False)))

    def of(self, heading: Cell, title: str, owner: Cell | None, subject: Subject, alone: bool) -> Target:
        """`title` is the heading with its unit. `alone` says that the table has no other column of values."""
        kinds = _kinds(subject)
        if owner is not None:
            named = self._named(name_in(owner), kinds) or self._named(name_in(owner), list(KINDS.values()))
            found = [target for record in named for target in self._fields(record, title, subject)]
            if not named:
                raise owner.fault(self._unknown(name_in(owner), subject))
        elif (
            subject.kind
            and subject.kind.parent
            and is_json(heading)
            and isinstance(key := json_in(heading), list)
        ):
            record = self._records.by_kind[subject.kind].get(tuple(map(str, key)))
            found = list(self._fields(record, "", subject)) if record else []
        elif subject.kind is SETTINGS and subject.slot and title == subject.slot.name:
            found = [Target(SETTINGS, Meaning(subject.slot, exact=True), self._records.settings)]
        elif title == heading.text and (named := self._named(name_in(heading), kinds)):
            found = [target for record in named for target in self._fields(record, "", subject)]
        else:
            found = next(filter(None, self._candidates(title, subject, alone)), [])
        if len(found) == 1:
            return found[0]
        if found:
            choices = (
                f"{t.meaning.slot.name} of the {t.kind.noun} {shown(t.record.key[-1]) if t.record else ''}"
                for t in found
            )
            raise heading.fault(
                f"{shown(title)} may mean {' or '.join(choices)}; give it a table named like "
                f"{found[0].kind.series_name(found[0].meaning.slot)!r}"
            )
        raise heading.fault(self._unknown(title, subject))

    def _named(self, name: str, kinds: list[Kind]) -> list[Record]:
        """The table's own kind comes first, and an exact id before one that only looks alike."""
        for index, key in ((self._exact, name), (self._loose, _loose(name))):
            if found := [record for record in index.get(key, ()) if record.kind in kinds]:
                own = [record for record in found if record.kind is kinds[0]]
                return own if own and len(kinds) < len(MAIN_SERIES) else found
        return []

    def _candidates(self, title: str, subject: Subject, alone: bool) -> Iterator[list[Target]]:
        """From the plainest reading to the boldest."""
        parts = [(_loose(name), unit) for name, unit in readings(title)]
        for name, unit in parts:
            yield [t for r in self._named(name, _kinds(subject)) for t in self._fields(r, _in(unit), subject)]
        for name, unit in parts:
            words = re.split(r"[\s:()\[\]]+", name)[:_MOST_WORDS]
            cuts = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words) - 1, 0, -1)]
            for own, field in (*cuts, *((b, a) for a, b in reversed(cuts))):
                own = own if _loose(own) in self._loose else re.sub(r"^(bus|node|zone) ", "", own)
                named = self._named(own, list(KINDS.values()))
                yield [t for record in named for t in self._fields(record, field + _in(unit), subject, True)]
        for name, unit in sorted(parts, key=lambda part: len(part[0])):
            yield list(self._without_element(title, name, unit, subject, alone))

    def _fields(self, record: Record, text: str, subject: Subject, worded: bool = False) -> Iterator[Target]:
        """The fields of this element that the rest of a heading may mean."""
        kind, rest = record.kind, _FILLERS.sub("", folded(text)).strip()
        if found := meanings(rest, kind, True):
            yield from (Target(kind, meaning, record) for meaning in found)
            return
        own = (
            subject.slot.name
            if subject.slot and (subject.kind, kind) in ((kind, kind), (RENEWABLES, GENERATORS))
            else ""
        )
        slot = slots_of(kind).get(own or MAIN_SERIES.get(kind.name, ""))
        for name, unit in readings(rest):
            blank = bare(name) in ("", kind.noun, *(("node", "zone") if kind is BUSES else ()))
            if slot and blank and (kind in _kinds(subject) or not worded):
                if meaning := with_unit(kind, slot, unit or subject.unit, True):
                    yield Target(kind, meaning, record)
                return

    def _without_element(
        self, title: str, name: str, unit: Unit | None, subject: Subject, alone: bool
    ) -> Iterator[Target]:
        """The system's demand, a penalty, or the one element of its kind."""
        name, unit = _FILLERS.sub("", name).strip(), unit or subject.unit
        for kind in (BUSES, RESERVES, SETTINGS):
            found = [
                m for m in meanings(name + _in(unit), kind, True) if not (m.relative and kind is RESERVES)
            ]
            if found and (kind is not RESERVES or "reserve" in name or subject.kind is kind):
                yield from self._only(kind, found[0])
                return
        own = RENEWABLES if _WEATHER.fullmatch(bare(name)) else subject.kind
        if own is None or re.search(r"[(\[]", name):  # brackets hold a unit that doesn't suit
            return
        slot = own is subject.kind and subject.slot
        slot = slot or own.slots.get(MAIN_SERIES.get(own.name, ""))
        if not slot or not (meaning := with_unit(own, slot, unit, True)):
            return
        listed = list(self._records.by_kind[own].values())
        if own is BUSES:
            # Among buses that lines join, an unknown heading is more likely a bus that is misspelt.
            free = not bare(name) or not (self._records.of("lines") or self._records.of("links"))
            is_total = bare(name) in ("total", "system", "sum") and slot.name == "demand_mw"
            if is_total or (alone and free and not _NOT_DEMAND.search(name)):
                yield from self._only(own, meaning)
        elif own is SETTINGS or (alone and len(listed) == 1 and not bare(name)):
            yield Target(own, meaning, listed[0])
        elif own is RENEWABLES and (units := self._named(name, [GENERATORS])):
            yield from self._fields(units[0], _in(unit), Subject("series", GENERATORS))
        elif own in (RENEWABLES, RESERVES) and slot.name == MAIN_SERIES[own.name] and name != "total":
            # Beside a listed wind farm, a new one would count the wind twice.
            rivals = [record for record in listed if record not in self._created]
            if own is RENEWABLES:
                labels = (f"{one.key[0]} {one.values.get('kind')}" for one in self._records.of("generators"))
                if any(re.search(r"wind\b|solar|\bpv\b", label.lower()) for label in labels):
                    return
            if not rivals:
                yield Target(own, meaning, new=_typed_name(title, name) or own.noun)

    def _only(self, kind: Kind, meaning: Meaning) -> Iterator[Target]:
        listed = list(self._records.by_kind[kind].values())
        if kind is BUSES and meaning.slot.name == "demand_mw":
            yield Target(kind, meaning)
        elif not listed:
            yield Target(kind, meaning, new=kind.noun)
        else:
            yield from (Target(kind, meaning, record) for record in listed[:5])

    def _unknown(self, title: str, subject: Subject) -> str:
        kinds = _kinds(subject)
        names = [TERMS_APART.join(key) for kind in kinds for key in self._records.by_kind[kind] if key]
        guess = nearest(re.sub(r"\s*[(\[].*", "", title), names)
        choices = [*map(shown, names[:12]), *([f"{len(names) - 12:,} more"] if len(names) > 12 else [])]
        choices += ["'Demand (MW)'"] if BUSES in kinds else []
        return (
            (
                f"{shown(title)} names no {kinds[0].noun if subject.kind else 'element'}"
                if title
                else "the heading is missing"
            )
            + (f", or has a unit that doesn't suit; did you mean {shown(guess)}? " if guess else ". ")
            + (f"The choices are {', '.join(choices)}. " if choices else "")
            + f"Add it to the {kinds[0].name if subject.kind else 'table of its kind'}, or, {IGNORING}"
        )


def _kinds(subject: Subject) -> list[Kind]:
    """Those whose ids may stand alone as headings. Demand often shares its table with wind and reserve."""
    if subject.kind is None:
        return [KINDS[name] for name in MAIN_SERIES]
    if subject.kind is BUSES and (subject.slot is None or subject.slot.name == "demand_mw"):
        return [BUSES, RENEWABLES, RESERVES]
    is_output = subject.slot is None or subject.slot.name == "p_max_mw"
    others = {RENEWABLES: [GENERATORS], GENERATORS: [RENEWABLES]}
    return [subject.kind, *(others.get(subject.kind, []) if is_output else [])]


def _in(unit: Unit | None) -> str:
    return f" ({unit.text})" if unit else ""


def _typed_name(title: str, name: str) -> str:
    """The name in its own case."""
    found = re.search(r"[\s_]+".join(map(re.escape, name.split())), title, re.IGNORECASE)
    return found[0] if found else name
