"""The wording of faults: paths, quoted values, suggestions, and pydantic's errors in the user's terms."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any, TypeVar
from unicodedata import normalize

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import Fault, InputError
from .part import UnknownField
from .values import MAX_FAULTS, MAX_MW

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
    first = list(islice(faults, MAX_FAULTS + 1))
    if len(first) > MAX_FAULTS:
        first[-1] = Fault("", f"there are more faults; these are the first {MAX_FAULTS}")
    return InputError(first)


def raise_any(faults: Iterable[Fault]) -> None:
    if (error := capped(faults)).faults:
        raise error


def validated(model: type[M], data: Any) -> M:
    """`data` as a `model`, or an `InputError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise capped(translate(error, data)) from None


def translate(error: ValidationError, data: Any) -> list[Fault]:
    faults = []
    for detail in error.errors(include_url=False)[: MAX_FAULTS + 1]:
        steps = [step for step in detail["loc"] if step != "[key]"]
        faults.append(Fault(path_of(*steps), _explain(detail) + _whereabouts(data, steps)))
    return faults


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


def _explain(detail: ErrorDetails) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if isinstance(value, UnknownField):
        if match := nearest(str(detail["loc"][-1]), value.known):
            return f"unknown field; did you mean {match!r}?"
        return f"unknown field; remove it or move it into 'metadata'. Known: {', '.join(sorted(value.known))}"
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
