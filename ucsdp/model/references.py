"""Rules on ids, references and the length of series. They also read data that has other faults."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any
from unicodedata import normalize

from pydantic import TypeAdapter, ValidationError

from .errors import Fault
from .faults import fields_of, nearest, path_of, shown
from .values import MAX_ELEMENTS, Id, plain

NOUNS = {
    "buses": "bus",
    "lines": "line",
    "generators": "generator",
    "renewables": "renewable",
    "reserves": "reserve",
    "demand_bids": "bid",
    "storage": "store",
    "links": "link",
    "contingencies": "contingency",
}
PARTICIPANTS = ("generators", "renewables", "demand_bids", "storage", "links")
TARGETS = {"bus": "buses", "from_bus": "buses", "to_bus": "buses", "line": "lines"}
SERIES_ENDINGS = ("_mw", "_mwh", "efficiency", "_per_period", "status", "exclusive")

Lists = dict[str, list[Mapping[str, Any]]]
Steps = tuple[str | int, ...]

_ID: TypeAdapter[str] = TypeAdapter(Id)


def element_lists(data: Any) -> Lists:
    """The fields of each element, by list. A list that isn't one is left out."""
    given = {kind: plain(fields_of(data).get(kind)) for kind in NOUNS}
    return {
        kind: [fields_of(element) for element in elements or ()]
        for kind, elements in given.items()
        if (isinstance(elements, list) and len(elements) <= MAX_ELEMENTS)
        or (elements is None and kind != "buses")
    }


def reference_faults(lists: Lists) -> Iterator[Fault]:
    ids = {kind: [_id(element.get("id")) for element in elements] for kind, elements in lists.items()}
    yield from _repeated_ids(ids)
    # Where an id is itself at fault, a reference to it can't be judged.
    known = {kind: dict.fromkeys(filter(None, names)) for kind, names in ids.items() if all(names)}

    advice = cache(lambda name, target: _unknown(name, target, known[target]))

    def unknown(steps: Steps, value: Any, target: str) -> Iterator[Fault]:
        if target in known and (name := _id(value)) and name not in known[target]:
            yield Fault(path_of(*steps), advice(name, target))

    for kind, elements in lists.items():
        for index, element in enumerate(elements):
            for field, target in TARGETS.items():
                if field in element:
                    yield from unknown((kind, index, field), element[field], target)
    for index, reserve in enumerate(lists.get("reserves", ())):
        if isinstance(names := reserve.get("generators"), list):
            for place, name in enumerate(names):
                yield from unknown(("reserves", index, "generators", place), name, "generators")
        for name in fields_of(reserve.get("offers")):
            yield from unknown(("reserves", index, "offers", str(name)), name, "generators")


def length_faults(lists: Lists, penalties: Any, periods: int) -> Iterator[Fault]:
    def check(steps: Steps, part: Mapping[str, Any], name: Any) -> Iterator[Fault]:
        for field, value in part.items():
            if isinstance(value, list) and len(value) != periods and is_series(field):
                yield Fault(
                    path_of(*steps, field),
                    f"has {len(value)} {'value' if len(value) == 1 else 'values'}, but periods is {periods}; "
                    "give one value a period, or a single one without brackets"
                    + ("" if name is None else f" (id {shown(name)})"),
                )

    for kind, elements in lists.items():
        for index, element in enumerate(elements):
            yield from check((kind, index), element, element.get("id"))
            for name, offer in fields_of(element.get("offers")).items():
                yield from check((kind, index, "offers", str(name)), fields_of(offer), element.get("id"))
    yield from check(("penalties",), fields_of(penalties), None)


def is_series(field: Any) -> bool:
    return field == "cost" or str(field).endswith(SERIES_ENDINGS)


def _id(value: Any) -> str | None:
    if isinstance(value, str):
        return value
    try:
        return _ID.validate_python(value)
    except ValidationError:
        return None


def _repeated_ids(ids: dict[str, list[str | None]]) -> Iterator[Fault]:
    shared: dict[str, Steps] = {}
    for kind, names in ids.items():
        seen = shared if kind in PARTICIPANTS else {}
        for index, name in enumerate(names):
            if name and (first := seen.setdefault(name, (kind, index))) != (kind, index):
                yield Fault(
                    path_of(kind, index, "id"),
                    f"the id {shown(name)} is repeated: {path_of(*first)} has it too; rename one of them",
                )


def _unknown(name: str, target: str, known: Collection[str]) -> str:
    if match := nearest(name, known):
        advice = f"did you mean {shown(match)}?"
        if normalize("NFC", match) == normalize("NFC", name):
            advice += " The two look alike, but their accents are stored differently; copy one over the other"
    elif 0 < len(known) <= 8:
        advice = f"use one of {', '.join(map(shown, known))}, or add it to the {target}"
    else:
        advice = f"correct the id, or add it to the {target}"
    return f"unknown {NOUNS[target]} {shown(name)}; {advice}"
