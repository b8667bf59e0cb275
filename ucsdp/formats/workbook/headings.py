"""What a column's heading means: which field, and in which unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache
from unicodedata import normalize

from ...model.faults import shown
from ...model.usual_names import USUAL_NAMES, bare
from .schema import Kind, Slot
from .shorthands import SHORTHANDS, WHOLES
from .units import Unit, factor, parse_unit, unit

IGNORING = "to have it left out, start its name with #"

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_NO_UNIT = re.compile(r"[-–]?|y(es)?\W+no?|[01]\W+[01]|true\W+false|on\W+off|optional|\+/-")
_ENDING = re.compile(r"_(per_mwh|per_period|mwh|mw|mva|mvar|periods|minutes|deg|pu)$")
_REMARK = re.compile(
    r"(notes?|remarks?|comments?|description|info|owner|operator|reference|datasource|currency|author)\d*"
)
_TIME_WORDS = (
    "hours?|hrs?|he|hb|h|t|time|times|timestamp|timestep|date|datetime|day|weekday|month|year|periods?|interval"
    "|step|minutes?|slot|snapshots?|sp|stunde|zeit|uhrzeit|datum|heure|hora|fecha"
)
_TIME_FILLERS = (
    "ending|beginning|start|starting|end|of|the|and|local|utc|gmt|settlement|trading|delivery|half|no"
)
_TIME = re.compile(rf"(?:{_TIME_FILLERS})*+(?:{_TIME_WORDS})(?:{_TIME_WORDS}|{_TIME_FILLERS}|number){{0,3}}")

# Names that fit several fields of a table. A unit may tell which is meant.
_VAGUE = {
    "generators": {
        "cost.linear": "cost",
        "cost.fixed": "cost a c",
        "cost.quadratic": "a c",
        "startup_cost": "cost",
        "initial.periods": "initialtime initialduration timeinstate",
        "p_max_mw": "power availability",
    },
    "renewables": {"p_max_mw": "power output generation available availability capacityfactor profile"},
    "storage": dict.fromkeys(
        ("charge_efficiency", "discharge_efficiency", "round-trip efficiency"), "efficiency"
    ),
    "buses": {"demand_mw": "loadfactor"},
    "cost curves": {"output_mw": "power capacity", "cost": "totalcost"},
}
_ID_NAMES = {
    "generators": "unit plant gen station powerplant",
    "renewables": "unit plant generator farm resource",
    "storage": "unit battery storage plant",
    "buses": "node zone area region",
    "lines": "branch",
    "reserves": "product",
    "reserves.offers": "generator unit store",
    "budgets.usage": "generator unit store renewable",
}


@dataclass(frozen=True)
class Meaning:
    """`relative` says that the unit is a share of another value."""

    slot: Slot
    unit: Unit | None = None
    exact: bool = False
    """Whether the heading is the field's own name, which includes its unit."""
    relative: bool = False


def folded(text: str) -> str:
    """A heading without what case, width and blanks add to it."""
    return " ".join(normalize("NFKC", text[:300]).casefold().split())


def is_remark(text: str) -> bool:
    return text.startswith("#") or bool(_REMARK.fullmatch(bare(text[:60])))


def is_time(text: str) -> bool:
    """Whether a heading says no more than that its column holds times or counts periods."""
    return bool(_TIME.fullmatch(bare(_BRACKETS.sub("", folded(text)))[:60]))


def readings(text: str) -> Iterator[tuple[str, Unit | None]]:
    """Each way to part a heading into a name and a unit: by its brackets, and then the longest name first."""
    # Names are compared without their signs, so a name with a percent sign would lose its unit.
    return ((name, its) for name, its in _readings(folded(text)) if "%" not in name)


def _readings(text: str) -> Iterator[tuple[str, Unit | None]]:
    for found in _BRACKETS.finditer(text):
        inside, name = (found[1] or found[2] or "").strip(), text[: found.start()] + text[found.end() :]
        if any(parse_unit(other[1] or other[2] or "") for other in _BRACKETS.finditer(name)):
            return  # two units
        if (its := parse_unit(inside)) or _NO_UNIT.fullmatch(inside):
            yield name.strip(), its
    yield text, None
    for cut in reversed([0, *(gap.start() for gap in re.finditer(r"[\s_,]+|/", text))][-8:]):
        if its := parse_unit(text[cut:].lstrip(" _,")):
            yield text[:cut], its


@cache
def slots_of(kind: Kind) -> dict[str, Slot]:
    return kind.slots | {short.slot.name: short.slot for short in SHORTHANDS.get(kind.name, ())}


@cache
def _names(kind: Kind) -> dict[str, list[Slot]]:
    shorthands = {short.slot.name: short.names for short in SHORTHANDS.get(kind.name, ())}
    index: dict[str, list[Slot]] = {}
    for name, slot in slots_of(kind).items():
        leaf = name.rpartition(".")[2]
        own = [name, _ENDING.sub("", name)] + (
            [] if name.startswith("initial.") else [leaf, _ENDING.sub("", leaf)]
        )
        usual = [shorthands.get(name, ""), _VAGUE.get(kind.name, {}).get(name, "")]
        usual += [
            ""
            if name == "initial.periods" or (name, kind.name) == ("periods", "budgets")
            else USUAL_NAMES.get(leaf, "")
        ]
        if name == "id":
            nouns = [kind.noun, *_ID_NAMES.get(kind.name, "").split()]
            own += [noun + ending for noun in nouns for ending in ("", "name", "id", "uid", "no", "number")]
        for spelling in dict.fromkeys([*map(bare, own), *" ".join(usual).split()]):
            index.setdefault(spelling, []).append(slot)
    return index


def fits(given: Unit, slot: Slot) -> int | None:
    """How well a unit suits a field, 0 being best. None if it doesn't."""
    return next((rank for rank, own in enumerate(slot.units) if factor(given, unit(own)) is not None), None)


def with_unit(kind: Kind, slot: Slot, given: Unit | None, in_series: bool) -> Meaning | None:
    """The field in this unit, if it can have it."""
    if given is None or fits(given, slot) is not None:
        return Meaning(slot, given)
    if in_series and slot.units == ("MW",) and factor(given, unit("MWh")) is not None:
        return Meaning(slot, given)
    may_be_share = in_series or slot.name in WHOLES.get(kind.name, ("", ()))[1]
    if may_be_share and slot.units and given.power("share") == 1:
        whole = unit("MWh" if slot.units == ("MWh",) else "MW")
        if fits(given.of(whole), slot) is not None:
            return Meaning(slot, given.of(whole), relative=True)
    return None


@lru_cache(maxsize=8192)
def meanings(text: str, kind: Kind, in_series: bool = False) -> tuple[Meaning, ...]:
    """All that a heading may mean. In a table of series, only fields that may vary count."""
    if (slot := kind.slots.get(folded(text))) and (slot.series or not in_series):
        return (Meaning(slot, exact=True),)
    for name, given in readings(text):
        slots = [slot for slot in _named(name, kind) if slot.series or not in_series]
        if not bare(name) and given and not in_series:
            slots = [slot for slot in _named("cost", kind) + _named("capacity", kind) if given.powers]
        found = [meaning for slot in slots if (meaning := with_unit(kind, slot, given, in_series))]
        if given is not None:
            best = [one for one in found if not one.relative and fits(given, one.slot) == 0]
            vague = bare(name) == "cost" and not given.powers and "start" not in given.text
            found = found if vague else best or found
        elif bare(name) != "fuelcost":
            own = [one for one in found if bare(_ENDING.sub("", one.slot.name)) == bare(name) != "capacity"]
            found = own or found
        if found:
            return tuple(found)
    return ()


def _named(name: str, kind: Kind) -> list[Slot]:
    index, key = _names(kind), bare(name)
    turned = bare(" ".join(reversed(re.split(r"[\s_]+", name))))
    single = bare(re.sub(r"(?<=[a-z]{2})s$", "", name))
    return next((index[k] for k in (key, single, turned) if k in index), [])


def meaning_of(text: str, kind: Kind, in_series: bool = False) -> Meaning:
    """The one meaning of a heading, or a ValueError that lists the choices."""
    found = meanings(text, kind, in_series)
    if len(found) == 1:
        return found[0]
    if found:
        choices = " or ".join(_spelled(meaning.slot) for meaning in found)
        raise ValueError(f"{shown(text)} may mean {choices}; write one of these")
    for name in (*(name for name, _ in readings(text)), _BRACKETS.sub("", folded(text))):
        if slots := [slot for slot in _named(name, kind) if slot.series or not in_series]:
            units = f"give it in {slots[0].units[0]}" if slots[0].units else "it has none"
            raise ValueError(f"the unit of {shown(text)} doesn't suit {slots[0].name}; {units}")
    known = {name: slots[0] for name, slots in _names(kind).items() if slots[0].series or not in_series}
    guess = next(iter(get_close_matches(bare(_BRACKETS.sub("", text))[:60], known, 1, 0.8)), None)
    choices = ", ".join(name for name, slot in slots_of(kind).items() if slot.series or not in_series)
    raise ValueError(
        f"{shown(text)} is unknown"
        + (f"; did you mean {_spelled(known[guess])}? " if guess else ". ")
        + f"The choices for {kind.name} are {choices}; {IGNORING}"
    )


def _spelled(slot: Slot) -> str:
    plain = not slot.units or _ENDING.search(slot.name) or slot.units[0] == "share"
    return repr(slot.name if plain else f"{slot.name} ({slot.units[0]})")
