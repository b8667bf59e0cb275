"""How names, lists, weights, curves and flags are written in one cell, and read back."""

import json
import re
from typing import Any

from ...model.errors import InputError
from ...model.faults import shown
from ..jsontext import parse_json
from .cells import Cell, trimmed
from .schema import Form

FORCED = {True: "forced on", False: "forced off", None: "free"}
ABSENT = {"", "-", "–", "—", "n/a", "na", "none", "null", "nan"}

_YES = "true yes y 1 1.0 on online x ✓ wahr ja vrai oui"
_NO = "false no n 0 0.0 off offline falsch nein faux non"
_FLAGS: dict[str, bool | None] = {
    **dict.fromkeys(_YES.split(), True),
    **dict.fromkeys(_NO.split(), False),
    **{text: flag for flag, text in FORCED.items()},
    "must run": True,
}
_RANGE = re.compile(r"(\d{1,6})(?: ?(?:-|–|to) ?(\d{1,6}))?")
_PLAIN_TEXT = re.compile(r"(?!.*(?:x005F|_x[0-9A-Fa-f]{4}_))[^\"#\[{]", re.DOTALL)
_EXAMPLES = {
    "ids": "coal; gas",
    "counts": "1-6; 9",
    "weights": "north: 1; south: -1",
    "points": "40: 900; 80: 2000, each MW and its amount per hour",
    "tiers": "1: 500; 8: 900, each time off and its cost",
    "json": '{"key": "value"}',
}


def name_in(cell: Cell) -> str:
    """An id or a label. A whole number has no decimals, whichever program saved it."""
    if (quoted := cell.quoted) is not None:
        return quoted
    return re.sub(r"^(\d+)\.0$", r"\1", cell.text)


def written_name(text: str, plain_will_do: bool = True) -> str:
    """The text for a cell that `name_in` reads back: as it is if possible, else in quotes."""
    plain = text.isprintable() and _PLAIN_TEXT.match(text) and trimmed(text) == text
    if plain_will_do and plain and not re.fullmatch(r"\d+\.0", text) and text.casefold() not in ABSENT:
        return text
    return as_json(text)


def as_json(value: Any) -> str:
    """With escapes for whatever a spreadsheet program would change."""
    text = json.dumps(value, ensure_ascii=False)
    text = text if text.isprintable() else json.dumps(value)
    return re.sub(r"x(?=[0-9A-Fa-f]{4}_)", r"\\u0078", text)


def flag_in(cell: Cell) -> bool | None:
    if (text := cell.text.casefold()) not in _FLAGS:
        raise cell.fault(f"must be yes or no, not {shown(cell.text)}")
    return _FLAGS[text]


def is_flag(cell: Cell) -> bool:
    return cell.text.casefold() in _FLAGS


def is_json(cell: Cell) -> bool:
    return cell.text.startswith(("[", "{"))


def json_in(cell: Cell) -> Any:
    try:
        return parse_json(f'{{"value": {cell.value}}}')["value"]
    except InputError as error:
        cause = re.sub(r"^line \d+, column \d+: ", "", error.faults[0].message)
        raise cell.fault(f"is no valid JSON: {cause}") from None


def entries_in(cell: Cell, form: Form) -> list[str]:
    """Parted by semicolons or line breaks, or by commas if it has neither."""
    by_comma = form in ("ids", "counts") or cell.text.count(":") != 1
    parts = re.split(r"[;\n]" if re.search(r"[;\n]", cell.text) or not by_comma else ",", cell.text)
    return [part.strip() for part in parts if part.strip()]


def counts_in(cell: Cell) -> list[int]:
    spans = []
    for entry in entries_in(cell, "counts"):
        if not (found := _RANGE.fullmatch(entry)) or int(found[2] or found[1]) < int(found[1]):
            raise malformed(cell, "counts")
        spans.append(range(int(found[1]), int(found[2] or found[1]) + 1))
    if sum(map(len, spans)) > 100_000:
        raise cell.fault("lists more periods than a horizon can have; list each once")
    return [count for span in spans for count in span]


def pairs_in(cell: Cell, form: Form) -> list[tuple[Cell, Cell]]:
    """Both sides of each `a: b`. A name without a weight has the weight 1."""
    pairs = []
    for entry in entries_in(cell, form):
        left, colon, right = entry.rpartition(":")
        if not colon and form != "weights":
            raise malformed(cell, form)
        pairs.append(
            (cell._replace(value=left if colon else right), cell._replace(value=right if colon else 1))
        )
    return pairs


def malformed(cell: Cell, form: Form) -> InputError:
    return cell.fault(f"{shown(cell.text)} can't be read; write it like {_EXAMPLES[form]}")


def written_list(value: Any, form: Form) -> str:
    """A list or a mapping as one text. JSON takes over where the short notation would not read back."""
    if form == "json" or not value:
        return as_json(value)
    if form == "counts":
        return "; ".join(map(str, value))
    if form in ("ids", "weights") and any(
        written_name(name) != name or set(name) & set(";,:") or name.casefold() == "all" for name in value
    ):
        return as_json(value)
    if form == "ids":
        return "; ".join(value)
    if form == "weights":
        return "; ".join(f"{name}: {_digits(weight)}" for name, weight in value.items())
    pairs = (pair.values() if isinstance(pair, dict) else pair for pair in value)
    return "; ".join(": ".join(map(_digits, pair)) for pair in pairs)


def _digits(number: float) -> str:
    """With three decimals, it could be read as thousands."""
    text = repr(number).removesuffix(".0")
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
