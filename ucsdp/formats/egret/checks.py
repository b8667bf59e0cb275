"""Checks that hold for every element of a file: the length of its series, and keys that look misspelt."""

from collections.abc import Iterator
from difflib import get_close_matches
from functools import lru_cache

from ...model.errors import Fault
from ...model.faults import path_of, raise_any, shown
from ..draft import Draft
from .schema import Case, Element, Fields

SIMILAR = 0.93  # Keys such as "rating_short_term" and "q_max" are close to others, and are no mistakes.

_NO_SERIES = {
    "time_keys",
    "startup_cost",
    "startup_fuel",
    "startup_curve",
    "shutdown_curve",
    "lines",
    "line_orientation",
}


def check(draft: Draft, case: Case) -> None:
    """A series of the wrong length is refused at once, since nothing can be computed from it."""
    periods, faults = len(case.system.time_keys), []
    for steps, part in _parts(case):
        for field, value in vars(part).items():
            if isinstance(value, list) and field not in _NO_SERIES and len(value) != periods:
                message = f"has {len(value)} values, but time_keys has {periods}; give one for each"
                faults.append(Fault(path_of(*steps, field), message))
        for key in part.model_extra or ():
            if meant := _meant(key[:100], type(part)):
                draft.warn(
                    f"the key {shown(key)} is not used, as in Egret; did you mean {meant!r}?", steps[-1]
                )
        if isinstance(part, Element) and isinstance(part.in_service, list) and not all(part.in_service):
            draft.refuse(path_of(*steps, "in_service"), "is not supported as a series; give true or false")
    raise_any(faults)


def _parts(case: Case) -> Iterator[tuple[tuple[str, ...], Fields]]:
    yield ("system",), case.system
    yield ("elements",), case.elements
    for kind, elements in vars(case.elements).items():
        for name, element in elements.items():
            yield ("elements", kind, name), element


@lru_cache(maxsize=1000)
def _meant(key: str, model: type[Fields]) -> str | None:
    known = {(info.alias or name).lower(): info.alias or name for name, info in model.model_fields.items()}
    typed = key.strip().lower().replace(" ", "_").replace("-", "_")
    close = get_close_matches(typed, known, 1, SIMILAR) or ([typed[:-1]] if typed[:-1] in known else [])
    return known[close[0]] if close and not key.startswith("q_") else None
