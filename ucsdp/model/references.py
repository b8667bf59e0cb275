"""Rules on ids, references and the length of series. They also read data that has other faults."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache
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
    "interfaces": "interface",
    "budgets": "budget",
    "groups": "group",
}
PARTICIPANTS = ("generators", "renewables", "demand_bids", "storage", "links")
TARGETS = {"bus": "buses", "from_bus": "buses", "to_bus": "buses", "line": "lines"}
SERIES_ENDINGS = (
    "_mw",
    "_mwh",
    "demand_mvar",
    "shunt_mvar",
    "efficiency",
    "_per_period",
    "status",
    "exclusive",
    "_share",
    "_hour_on",
)
SOURCES = ("generators", "renewables", "storage")
MEMBERS: dict[str, dict[str, tuple[str, ...]]] = {
    "reserves": {
        "generators": ("generators",),
        "offers": ("generators", "storage"),
        "storage": ("storage",),
        "buses": ("buses",),
        "counts_toward": ("reserves",),
    },
    "contingencies": {name: (name,) for name in ("lines", "links", "generators")},
    "interfaces": {"lines": ("lines",), "links": ("links",), "outputs": SOURCES},
    "budgets": {"usage": SOURCES},
    "groups": {"generators": ("generators",)},
}
"""By list, the fields that name several elements, as a list or as keys, and the lists that those are in."""
TERMS = ("offers", "usage")  # fields that hold a part with series for each id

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

    @cache
    def candidates(targets: tuple[str, ...]) -> Collection[str] | None:
        sound = all(target in known for target in targets)
        return {name: None for target in targets for name in known[target]} if sound else None

    @cache
    def fault_of(name: str | None, targets: tuple[str, ...]) -> str | None:
        if not name or (names := candidates(targets)) is None or name in names:
            return None
        return _unknown(name, tuple(target for target in targets if known[target]) or targets[:1], names)

    for kind, elements in lists.items():
        for index, element in enumerate(elements):
            for field, target in TARGETS.items():
                if element.get(field) is not None and (fault := fault_of(_id(element[field]), (target,))):
                    yield Fault(path_of(kind, index, field), fault)
            for field, targets in MEMBERS.get(kind, {}).items():
                if isinstance(given := element.get(field), list) and not given:
                    continue
                keyed = ((str(name), name) for name in fields_of(given))
                for step, name in enumerate(given) if isinstance(given, list) else keyed:
                    if fault := fault_of(_id(name), targets):
                        yield Fault(path_of(kind, index, field, step), fault)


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
            for field in filter(element.__contains__, TERMS) if kind in MEMBERS else ():
                for name, terms in fields_of(element.get(field)).items():
                    yield from check((kind, index, field, str(name)), fields_of(terms), element.get("id"))
    yield from check(("penalties",), fields_of(penalties), None)


@lru_cache(maxsize=256)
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


def _unknown(name: str, targets: tuple[str, ...], known: Collection[str]) -> str:
    target = " or ".join(targets)
    if match := nearest(name, known):
        advice = f"did you mean {shown(match)}?"
        if normalize("NFC", match) == normalize("NFC", name):
            advice += " The two look alike, but their accents are stored differently; copy one over the other"
    elif 0 < len(known) <= 8:
        advice = f"use one of {', '.join(map(shown, known))}, or add it to the {target}"
    else:
        advice = f"correct the id, or add it to the {target}"
    return f"unknown {' or '.join(NOUNS[kind] for kind in targets)} {shown(name)}; {advice}"
