"""What a table is about, by the name of its sheet or file, or else by its headings."""

import re
from dataclasses import dataclass
from typing import Literal

from ...model.usual_names import bare
from .headings import folded, is_remark, meanings, readings
from .schema import KINDS, SETTINGS, Kind, Slot
from .units import Unit

LONG_TEXTS = "long texts"
MAIN_SERIES = {
    "buses": "demand_mw",
    "renewables": "p_max_mw",
    "reserves": "requirement_mw",
    "generators": "p_max_mw",
    "demand_bids": "p_max_mw",
    "lines": "limit_mw",
}
"""The field that a series is for, where only its element is named."""

_KIND_NAMES = {
    "buses": "node zone",
    "lines": "branch branches transmission transmissionline transformer grid",
    "links": "dcline hvdc interconnector",
    "generators": "gen unit plant powerplant fleet thermal thermalunit thermalgenerator thermalplant "
    "generatingunit generationunit",
    "renewables": "res vre wind solar pv windfarm windandsolar windsolar renewablegenerator",
    "reserves": "spinningreserve reserveproduct",
    "reserves.offers": "reserveoffer",
    "demand_bids": "demandbid",
    "storage": "battery batteries storageunit energystorage bess",
    "budgets.usage": "budgetusage",
    "settings": "parameter option config general penalties system",
}
_KINDS = {
    name: kind
    for kind in KINDS.values()
    for name in (bare(kind.name), kind.noun, *_KIND_NAMES.get(kind.name, "").split())
}
_OWN_NAMES = {
    kind.series_name(slot): (kind, slot)
    for kind in KINDS.values()
    for slot in kind.slots.values()
    if slot.series
}
_FILLERS = re.compile(r"\b(data|table|list|sheet|inputs?|of|the|\d+)\b")
_SERIES = re.compile(r"\b(time ?series|series|profiles?|forecasts?|hourly|day ahead|curves?)\b")
_NOTES = re.compile(r"readme|about|instructions?|help|cover|legend|contents|changelog|sources?|licen[sc]e")


@dataclass(frozen=True)
class Subject:
    """A table of `series` may leave it to each heading to say which kind and field it is for."""

    shape: Literal["elements", "series", "curves", "long texts"]
    kind: Kind | None = None
    slot: Slot | None = None
    unit: Unit | None = None

    @property
    def is_settings(self) -> bool:
        return self.kind is SETTINGS and self.shape == "elements"


def is_notes(name: str) -> bool:
    return is_remark(name.strip()) or name.startswith("_") or bool(_NOTES.fullmatch(bare(name)))


def subject_named(name: str) -> Subject | None:
    if own := _OWN_NAMES.get(re.sub(r" \d+$", "", folded(name))):
        return Subject("series", *own)
    if folded(name) == LONG_TEXTS:
        return Subject("long texts")
    for text, unit in readings(name):
        words = _FILLERS.sub(" ", re.sub(r"[\W_]+", " ", text))
        if re.fullmatch(r"(generator)?(cost)?curves?|costpoints", bare(words)):
            return Subject("curves", KINDS["generators"])
        if kind := _kind(words):
            return Subject("elements", kind, unit=unit)
        if found := _series(words.split(), unit) or _series(_SERIES.sub(" ", words).split(), unit):
            return found
        if _SERIES.search(words) and not (rest := _SERIES.sub("", words).strip()):
            return Subject("series", unit=unit)
        if _SERIES.search(words) and (kind := _kind(rest)):
            return Subject("series", kind, unit=unit)
    return None


def _kind(words: str) -> Kind | None:
    return _KINDS.get(bare(words)) or _KINDS.get(bare(words).removesuffix("s"))


def _series(words: list[str], unit: Unit | None) -> Subject | None:
    """A name such as `load`, `wind availability` or `generator marginal cost`."""
    for cut in range(len(words)):
        kinds = [_kind(" ".join(words[:cut]))] if cut else [KINDS["buses"], KINDS["generators"], SETTINGS]
        field = " ".join(words[cut:]) + (f" ({unit.text})" if unit else "")
        for kind in filter(None, kinds):
            if len(found := meanings(field, kind, True)) == 1:
                return Subject("series", kind, found[0].slot, unit)
    return None


def subject_by_headings(headings: list[str]) -> Subject | None:
    """The kind of element whose required columns they have, and that explains most of them."""
    scores = {}
    for kind in KINDS.values():
        named = [found[0].slot.name for text in headings if (found := meanings(text, kind))]
        needed = {name for name, slot in kind.slots.items() if slot.required} - {"id", "bus"}
        given = {*named, *(("charge_max_mw", "discharge_max_mw") if "power" in named else ())}
        complete = needed <= given if needed else kind.name == "buses" and {"id", "demand_mw"} <= given
        if complete and kind is not SETTINGS and 2 * len(named) > len(headings) and len(named) > 1:
            scores[kind] = len(named)
    return Subject("elements", max(scores, key=scores.__getitem__)) if scores else None
