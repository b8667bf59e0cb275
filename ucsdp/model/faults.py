"""The wording of faults: paths, quoted values, suggestions, and pydantic's errors in the user's terms."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, TypeVar
from unicodedata import normalize

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import Fault, InputError
from .part import UnknownField
from .usual_names import usual_advice
from .values import MAX_COUNTED_FAULTS, MAX_FAULTS, MAX_MW

M = TypeVar("M", bound=BaseModel)

# Comparing a name with each of more than this many would make a bad file slow to refuse.
MAX_CANDIDATES = 2000

_EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list",
    "tuple": "a pair [MW, cost]",
    "dict": "an object",
    "model": "an object",
    "datetime": "a time such as 2030-01-31T12:00:00Z",
    "timezone": "a time with its zone, such as 2030-01-31T12:00:00Z",
}
REPEATS = 3  # from so many on, a fault that repeats is listed once
_IN_ELEMENT = re.compile(r"(\w+)\[\d+\](\..+)")
_PARTICULARS = re.compile(r" \(id .*\)$|(?<![\w'\"])-?\d[\d.e+-]*")
_RELATIONS = {"greater_than": "above", "greater_than_equal": "at least", "less_than_equal": "at most"}


def shown(value: Any) -> str:
    """A value as a message may hold it: short, and with no control characters."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return "a huge number" if abs(value) > 1e300 and isinstance(value, int) else f"{value:.10g}"
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if isinstance(value, Mapping):
        return "an object"
    return "a list" if isinstance(value, list) else f"a value of type {type(value).__name__}"


def path_of(*steps: str | int) -> str:
    """Like `generators[2].p_min_mw` or `Buses.b1['Load (MW)']`."""
    return "".join(
        f".{step}"
        if isinstance(step, str) and step.isidentifier() and len(step) <= 60
        else f"[{shown(step)}]"
        for step in steps
    ).removeprefix(".")


def nearest(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` most likely stands for."""
    if len(known) > MAX_CANDIDATES:
        return None
    folded = {normalize("NFKC", other).casefold(): other for other in sorted(known)}
    name = normalize("NFKC", name.strip()[:60]).casefold()
    longer = [other for other in folded if other.startswith(f"{name}_")]
    close = get_close_matches(
        name, longer or [other for other in folded if len(other) <= 60], 1, 0 if longer else 0.6
    )
    return folded[name] if name in folded else folded[close[0]] if close else None


def refusal(path: str, message: str) -> InputError:
    return InputError([Fault(path, message)])


def capped(faults: Iterable[Fault]) -> InputError:
    """The first faults. One that repeats in the same field of several elements comes once, with a count."""
    groups: dict[object, list[Fault]] = {}
    complete = True
    for count, fault in enumerate(faults):
        place = _IN_ELEMENT.fullmatch(fault.path)
        key = (place.groups(), _PARTICULARS.sub("", fault.message)) if place else count
        groups.setdefault(key, []).append(fault)
        if len(groups) > MAX_FAULTS or count >= MAX_COUNTED_FAULTS:
            complete = False
            break
    first = [fault for group in groups.values() for fault in _once(group, complete)]
    if len(first) > MAX_FAULTS:
        first[MAX_FAULTS:] = [Fault("", f"there are more faults; these are the first {MAX_FAULTS}")]
    return InputError(first)


def _once(group: list[Fault], complete: bool) -> list[Fault]:
    if len(group) < REPEATS:
        return group
    path, count = group[0].path, f"{'' if complete else 'at least '}{len(group) - 1:,} more"
    return [Fault(path, f"{group[0].message} (likewise in {count} of the {path.partition('[')[0]})")]


def raise_any(faults: Iterable[Fault]) -> None:
    if (error := capped(faults)).faults:
        raise error


def validated(model: type[M], data: Any) -> M:
    """`data` as a `model`, or an `InputError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise capped(translate(error, data)) from None


def translate(error: ValidationError, data: Any) -> Iterator[Fault]:
    for detail in error.errors(include_url=False):
        steps = [step for step in detail["loc"] if step != "[key]"]
        yield Fault(path_of(*steps), _explain(detail) + _whereabouts(data, steps))


def fields_of(part: Any) -> Mapping[str, Any]:
    """The fields of a model or of the data for one; none for anything else."""
    return vars(part) if isinstance(part, BaseModel) else part if isinstance(part, Mapping) else {}


def _whereabouts(data: Any, steps: list[str | int]) -> str:
    """The id and the period that a path's indices stand for."""
    notes = []
    if len(steps) > 2 and isinstance(steps[1], int) and steps[2] != "id":
        elements = fields_of(data).get(str(steps[0]))
        if isinstance(elements, list) and (name := fields_of(elements[steps[1]]).get("id")) is not None:
            notes.append(f"id {shown(name)}")
    if len(steps) > 2 and isinstance(steps[-1], int) and str(steps[-2]).endswith(("_mw", "_mwh", "status")):
        notes.append(f"period {steps[-1] + 1}")
    return f" ({', '.join(notes)})" if notes else ""


@lru_cache(maxsize=256)
def _instead_of(name: str, known: frozenset[str]) -> str:
    if advice := usual_advice(name, known):
        return advice
    if match := nearest(name, known):
        return f"did you mean {match!r}?"
    return f"use one of {', '.join(sorted(known))}; if it is only a remark, move it into 'metadata'"


def _explain(detail: ErrorDetails) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if isinstance(value, UnknownField):
        return f"unknown field; {_instead_of(str(detail['loc'][-1]), value.known)}"
    if kind == "model_type" and "cost" in detail["loc"][-2:] and type(value) in (int, float):
        return f'must be an object; for {shown(value)} per MWh, write {{"linear": {shown(value)}}}'
    if kind == "missing":
        return "is required; add it"
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        return f"must be {context['expected']}, not {shown(value)}"
    if kind == "finite_number":
        return f"must be a finite number, not {shown(value)}; where there is no limit, leave the field out"
    if kind in _RELATIONS:
        (bound,) = context.values()
        advice = "; check the unit, since solvers lose accuracy at this size" if abs(bound) >= MAX_MW else ""
        advice = "; give a share, such as 0.9 for 90%" if (kind, bound) == ("less_than_equal", 1) else advice
        return f"must be {_RELATIONS[kind]} {bound:g}, not {shown(value)}{advice}"
    if kind.endswith("too_short"):
        return "must not be empty"
    if kind.endswith("too_long"):
        unit = "characters" if isinstance(value, str) else "entries"
        return f"is too long: the most is {context['max_length']:,} {unit}"
    if kind == "int_parsing_size":
        return f"{shown(value)} is too large"
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        comma = kind.startswith(("float", "int")) and isinstance(value, str) and "," in value
        advice = "; use a decimal point and no thousands separator" if comma else ""
        return f"must be {expected}, not {shown(value)}{advice}"
    return detail["msg"]
