"""Files to instances. The content decides the format: native, pglib-uc, UnitCommitment.jl or MATPOWER."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.faults import refusal, shown
from ..model.instance import Instance
from ..model.validation import as_instance
from . import matpower, pglib, ucjl
from .draft import with_warnings
from .jsontext import parse_json
from .text import MAX_BYTES, tidied, to_text, unpack

__all__ = ["decode", "interpret", "load", "read"]

Document = dict[str, Any] | str


class _Guessed(dict[str, Any]):
    """A JSON object from a file whose code page was guessed, with the warning that says so."""

    def __init__(self, fields: dict[str, Any], warnings: list[str]) -> None:
        super().__init__(fields)
        self.warnings = warnings


def load(path: str | PathLike[str]) -> Instance:
    """The instance in a file of any supported format, gzipped or not."""
    return read(file_bytes(path))


def read(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Instance:
    with _without_collections():
        return interpret(decode(data, max_unpacked_bytes=max_unpacked_bytes, max_depth=max_depth))


def decode(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Document:
    """A parsed JSON object, or the text of a MATPOWER case. Past a limit, raises `LimitError`."""
    text = to_text(unpack(data, max_unpacked_bytes))
    # A case has no names that are kept, so its code page doesn't matter.
    if matpower.recognises(text.content):
        return text.content
    warnings, document = text.warnings(), parse_json(text.content, max_depth)
    if warnings and isinstance(document.get("instance"), dict):
        return document | {"instance": _Guessed(document["instance"], warnings)}
    return _Guessed(document, warnings) if warnings else document


def interpret(document: Document) -> Instance:
    """The instance that a decoded file stands for."""
    instance = _by_content(document)
    return with_warnings(instance, document.warnings) if isinstance(document, _Guessed) else instance


def _by_content(document: Document) -> Instance:
    if isinstance(document, str):
        if matpower.recognises(document := tidied(document)):
            return matpower.read(document)
        document = parse_json(document)
    if isinstance(document, dict) and not document.keys() & {"periods", "buses"}:
        if document.keys() & {"time_periods", "thermal_generators"}:
            return pglib.read(document)
        if document.keys() & {"Parameters", "Buses", "Generators"}:
            return ucjl.read(document)
        if document.keys() & {"outcome", "commitment", "dispatch_mw"}:
            raise refusal("", "this is a result, not an instance; give the file that it was solved from")
        if "instance" in document:
            raise refusal("instance", "this is a request with an instance inside; give that instance alone")
    return as_instance(document)


@contextmanager
def _without_collections() -> Iterator[None]:
    """A large file makes many objects and no cycles; searching them for garbage would double the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def file_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        name = str(path)
        raise refusal("", f"can't read {repr(name) if len(name) < 500 else shown(name)}: {cause}") from None
