"""The file of owners and their keys, which `UCSDP_KEYS_FILE` names."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ucsdp.model.errors import Fault, InputError

from .documents import PRIORITIES, Priority, Role

_LISTS: dict[str, Role] = {
    "keys": "submit",
    "read_keys": "read",
    "metrics_keys": "metrics",
    "admin_keys": "admin",
}
_FIELDS = [*_LISTS, "max_priority"]
_NAME = re.compile(r"\w[\w .@-]{0,63}")
_SHAPE = 'write a table [owners.NAME] for each owner, with keys = ["..."]'


@dataclass(frozen=True)
class Grant:
    """What one key may do, and for whom."""

    name: str
    role: Role
    max_priority: Priority


def read_owners(path: Path) -> dict[str, Grant]:
    """Each key's grant. No error quotes a key."""
    faults: list[Fault] = []
    grants: dict[str, Grant] = {}
    document = _document(path)
    owners = document.pop("owners", {})
    if document or not isinstance(owners, dict):
        raise _refusal(path, [Fault("", f"holds something other than owners: {_SHAPE}")])
    for name, fields in owners.items():
        if not isinstance(fields, dict):
            faults.append(Fault("owners", f"holds a value that is no table: {_SHAPE}"))
        elif not _NAME.fullmatch(name):
            faults.append(Fault("owners", f"name {name!r} with up to 64 letters, digits, spaces and _ . @ -"))
        else:
            faults += _add_owner(grants, name, fields)
    if faults:
        raise _refusal(path, faults)
    return grants


def _document(path: Path) -> dict[str, Any]:
    try:
        data = path.expanduser().read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads("\n".join(data.decode("utf-16" if wide else "utf-8-sig").splitlines()))
    except OSError as error:
        cause = f"can't be read ({error.strerror}): check the path and its permissions"
    except UnicodeError:
        cause = "is not Unicode text: save it as UTF-8"
    except tomllib.TOMLDecodeError as error:
        place = "".join(re.findall(r" \(at [^()]*\)$", str(error)))
        cause = f"is not valid TOML{place}: {_SHAPE}"
    raise _refusal(path, [Fault("", cause)])


def _add_owner(grants: dict[str, Grant], name: str, fields: dict[str, Any]) -> list[Fault]:
    faults = []
    if (max_priority := fields.get("max_priority", "high")) not in PRIORITIES:
        faults.append(Fault(f"owners.{name}.max_priority", 'must be "high", "normal" or "low"'))
    for field, keys in fields.items():
        path = f"owners.{name}.{field}"
        if field not in _FIELDS:
            nearest = get_close_matches(field, _FIELDS, n=1)
            if nearest:
                faults.append(Fault(path, f"unknown field: did you mean {nearest[0]!r}?"))
            else:  # Unnamed, as it may be a key in the wrong place.
                faults.append(Fault(f"owners.{name}", f"has an unknown field: use {', '.join(_FIELDS)}"))
        elif field in _LISTS:
            for index, given in enumerate(keys if isinstance(keys, list) else [keys]):
                key = given.strip() if isinstance(given, str) else ""
                if not key or not key.isprintable():
                    faults.append(Fault(f"{path}[{index}]", "must be a key: one line of text, in quotes"))
                elif key in grants:
                    cause = f"is already a key of {grants[key].name!r}: list each key once"
                    faults.append(Fault(f"{path}[{index}]", cause))
                else:
                    grants[key] = Grant(name, _LISTS[field], max_priority)
    return faults


def _refusal(path: Path, faults: list[Fault]) -> InputError:
    return InputError(Fault("UCSDP_KEYS_FILE", f"{path}: {fault}") for fault in faults)
