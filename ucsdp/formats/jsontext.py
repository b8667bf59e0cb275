"""JSON text to an object, with the cause and the place of what is broken."""

import json
import re
from itertools import accumulate
from typing import Any

from ..model.errors import Fault, LimitError
from ..model.faults import refusal, shown
from .text import place

MAX_DEPTH = 64

_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|[{}]')
_UNFINISHED = re.compile(r"[\w.+\\-]{0,12}\s*+\Z")
_STEPS = dict.fromkeys(b"[{", 1) | dict.fromkeys(b"]}", -1)
_NOT_STRUCTURE = bytes(code for code in range(256) if code not in b'[]{}"')
_CAUSES = {
    "/": "JSON has no comments; remove it, or put it in 'metadata'",
    "#": "JSON has no comments; remove it, or put it in 'metadata'",
    **dict.fromkeys("'“”„‘’", 'JSON needs straight double quotes (")'),
    "\xa0": "a no-break space; replace it with an ordinary one",
}
_EXPECTATIONS = {
    "Expecting ','": "expected a comma or a closing bracket",
    "Expecting ':'": "expected a colon after the key",
    "Expecting property": "expected a key in double quotes",
    "Expecting value": "expected a number, text in double quotes, true, false, null, a list or an object",
    "Extra data": "the JSON object has already ended; remove what follows it, or a closing brace before",
    "Invalid control": "text runs into a line break or a control character; close its quotes or escape it",
    "Invalid \\": "not a valid escape; write a backslash as \\\\",
}


class _RepeatedKeyError(Exception):
    pass


def parse_json(text: str, max_depth: int | None = None) -> dict[str, Any]:
    depth = MAX_DEPTH if max_depth is None else max_depth
    too_deep = LimitError([Fault("", f"lists and objects are nested more than {depth} levels deep")])
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except RecursionError:
        raise too_deep from None
    except _RepeatedKeyError:
        raise refusal("", _repeated_key(text)) from None
    except json.JSONDecodeError as error:
        raise refusal("", _syntax(text, error)) from None
    except ValueError:  # Python's limit on the digits of an integer
        digits = re.search(r"(?<!\d)\d{600}", text)
        raise refusal("", f"{place(text, digits.start() if digits else 0)}: the number is too long") from None
    if _depth(text) > depth:
        raise too_deep
    if not isinstance(document, dict):
        raise refusal("", f"the file holds {shown(document)}, but must hold one JSON object: {{...}}")
    return document


def _depth(text: str) -> int:
    """How deep valid JSON nests. Counting its brackets is several times as fast as walking its values."""
    marks = re.sub(r"\\.", "", text).encode(errors="replace").translate(None, _NOT_STRUCTURE)
    outside_strings = b"".join(marks.split(b'"')[::2])
    return max(accumulate(map(_STEPS.__getitem__, outside_strings)), default=0)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise _RepeatedKeyError
    return fields


def _repeated_key(text: str) -> str:
    """The parser doesn't say where it was, so walk the text again."""
    open_objects: list[dict[str, int]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            open_objects.append({})
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            key = json.loads(token[1])
            if (first := open_objects[-1].setdefault(key, token.start())) != token.start():
                return (
                    f"{place(text, token.start())}: the key {shown(key)} is repeated (first at "
                    f"{place(text, first)}); keep one of them"
                )
    return "a key is repeated in one object; keep one of them"


def _syntax(text: str, error: json.JSONDecodeError) -> str:
    at, here = error.pos, text[error.pos : error.pos + 1]
    before = text[:at].rstrip()
    if not before and here not in _CAUSES:
        return (
            "the format is not recognised: expected a workbook, tables with headings, JSON, a MATPOWER case, "
            f"or PyPSA's netCDF file or CSV folder, but the file starts with {shown(text.lstrip()[:30])}"
        )
    if error.msg.startswith("Unterminated") or (error.msg != "Extra data" and _UNFINISHED.match(text, at)):
        end = place(text, len(text.rstrip()))
        return f"{end}: the JSON ends too early; the file is cut off, or a bracket is open"
    if "trailing comma" in error.msg or (here in "]}" and before.endswith(",")):
        comma = at if here == "," else len(before) - 1
        return f"{place(text, comma)}: a trailing comma, which JSON doesn't allow; remove it"
    found = shown(text[at : at + 20].partition("\n")[0] or here)
    if here.isdigit() and re.search(r"\d,\Z", text[max(at - 2, 0) : at]):
        cause = "a comma inside a number; use a decimal point and no thousands separator"
    elif here in _CAUSES:
        cause = _CAUSES[here]
    else:
        cause = next((said for key, said in _EXPECTATIONS.items() if error.msg.startswith(key)), error.msg)
    return f"{place(text, at)}: invalid JSON at {found}: {cause}"
