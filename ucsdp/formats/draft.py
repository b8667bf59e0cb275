"""A native instance that a reader is building, with where each element came from."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ..model.errors import Fault, InputError
from ..model.faults import capped, shown
from ..model.input_warnings import READER_WARNINGS
from ..model.instance import Instance
from ..model.references import PARTICIPANTS
from ..model.validation import as_instance
from ..model.values import MAX_FAULTS, NO_LIMIT_MW

_NATIVE_PATH = re.compile(r"(\w+)(?:\[(\d+)\])?\.?(\w*)")
_PARTICULARS = re.compile(r"[-+]?\d[\d.]*")


class Draft:
    """Faults name the place in the user's file: `suffixes` gives the file's path step for a native field."""

    def __init__(self, source_format: str, suffixes: Mapping[str, str]) -> None:
        self.metadata: dict[str, Any] = {"source_format": source_format}
        self._suffixes = suffixes
        self._elements: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._origins: dict[str, list[str]] = defaultdict(list)
        self._participants: dict[str, str] = {}
        self._refused: dict[str, dict[str, str]] = {}
        self._warnings: dict[str, list[str]] = defaultdict(list)

    def add(self, kind: str, origin: str, name: str, /, **fields: Any) -> str:
        """Returns the element's id, which differs from `name` if another kind of participant has that."""
        if kind in PARTICIPANTS and self._participants.setdefault(name, kind) != kind:
            self.warn(f"an id is already in use, so '-{kind}' is added to it", name)
            name = f"{name}-{kind}"
        self._elements[kind].append({"id": name, **fields})
        self._origins[kind].append(origin)
        return name

    def has(self, kind: str, name: str) -> bool:
        """Whether there is a participant of this kind and id."""
        return self._participants.get(name) == kind

    def islands(self) -> dict[str, bool]:
        """The field that keeps buses apart, where an instance would otherwise be one copper plate."""
        joined = self._elements.get("lines") or self._elements.get("links")
        return {} if joined or len(self._elements.get("buses", ())) < 2 else {"copper_plate": False}

    def refuse(self, path: str, message: str) -> None:
        """Note a fault and go on, so that one answer lists them all."""
        # Faults that differ only in place and numbers count as one, so that they don't crowd out others.
        alike = self._refused.setdefault(_PARTICULARS.sub("", message), {})
        alike.setdefault(path, message)
        if len(self._refused) > MAX_FAULTS:
            raise capped(self._faults())

    def warn(self, message: str, element: str | None = None) -> None:
        """One warning for each message, however many elements it is about."""
        self._warnings[message] += [] if element is None else [element]

    def finish(self, **fields: Any) -> Instance:
        if self._warnings:
            self.metadata[READER_WARNINGS] = [_with_names(*warning) for warning in self._warnings.items()]
        try:
            instance = as_instance({**fields, **self._elements, "metadata": self.metadata})
        except InputError as error:
            raise capped(dict.fromkeys([*self._faults(), *map(self._in_source, error.faults)])) from None
        if self._refused:
            raise capped(self._faults())
        return instance

    def _faults(self) -> Iterator[Fault]:
        for alike in self._refused.values():
            (path, message), *others = alike.items()
            more = f" and {len(others) - 2:,} more" if len(others) > 2 else ""
            also = f" (likewise {', '.join(place for place, _ in others[:2])}{more})" if others else ""
            yield Fault(path, message + also)

    def _in_source(self, fault: Fault) -> Fault:
        if not (match := _NATIVE_PATH.match(fault.path)):
            return fault
        kind, index, field = match.groups()
        if index is None:
            return Fault(self._suffixes.get(kind, fault.path), fault.message)
        suffix = self._suffixes.get(f"{kind}.{field}", "")
        return Fault(self._origins[kind][int(index)] + suffix, fault.message)


def limited(mw: float) -> float:
    """A limit that may be infinite either way, as an instance writes it."""
    return min(max(mw, -NO_LIMIT_MW), NO_LIMIT_MW)


def with_warnings(instance: Instance, messages: list[str]) -> Instance:
    """The instance with more of its reader's warnings."""
    if not messages:
        return instance
    metadata = instance.metadata or {}
    earlier = metadata.get(READER_WARNINGS)
    warnings = list(earlier) if isinstance(earlier, list) else []
    warnings += [message for message in messages if message not in warnings]
    return instance.model_copy(update={"metadata": metadata | {READER_WARNINGS: warnings}})


def _with_names(message: str, elements: list[str]) -> str:
    names = list(dict.fromkeys(elements))
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return f"{message} ({', '.join(map(shown, names[:3]))}{more})" if names else message
