"""Files to instances. The content decides the format: native, pglib-uc, UnitCommitment.jl or MATPOWER."""

from os import PathLike
from pathlib import Path
from typing import Any

from ..model.faults import refusal, shown
from ..model.instance import Instance
from ..model.validation import as_instance
from . import matlab, matpower, pglib, ucjl
from .jsontext import parse_json
from .text import MAX_BYTES, tidied, to_text, unpack

__all__ = ["decode", "interpret", "load", "read"]

Document = dict[str, Any] | str


def load(path: str | PathLike[str]) -> Instance:
    """The instance in a file of any supported format, gzipped or not."""
    return read(file_bytes(path))


def read(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Instance:
    return interpret(decode(data, max_unpacked_bytes=max_unpacked_bytes, max_depth=max_depth))


def decode(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Document:
    """A parsed JSON object, or the text of a MATPOWER case. Past a limit, raises `LimitError`."""
    text, doubt = to_text(unpack(data, max_unpacked_bytes))
    # A case has no names that are kept, so its code page doesn't matter.
    if matlab.recognises(text):
        return text
    if doubt:
        raise doubt
    return parse_json(text, max_depth)


def interpret(document: Document) -> Instance:
    if isinstance(document, str):
        if matlab.recognises(document := tidied(document)):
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


def file_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        name = str(path)
        raise refusal("", f"can't read {repr(name) if len(name) < 500 else shown(name)}: {cause}") from None
