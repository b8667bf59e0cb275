"""Files to instances. The content decides the format, never the name."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.faults import refusal, shown
from ..model.instance import Instance
from ..model.validation import as_instance
from . import egret, matpower, pglib, ucjl
from .draft import with_warnings
from .jsontext import parse_json
from .text import MAX_BYTES, file_bytes, tidied, to_text, unpack

if TYPE_CHECKING:
    from .pypsa.tables import Network

__all__ = ["decode", "file_bytes", "interpret", "is_packed", "load", "read"]

Document = dict[str, Any] | str

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_NETCDF = b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"


class _Guessed(dict[str, Any]):
    """A JSON object from a file whose code page was guessed, with the warning that says so."""

    def __init__(self, fields: dict[str, Any], warnings: list[str]) -> None:
        super().__init__(fields)
        self.warnings = warnings


class _Tables(dict[str, Any]):
    """A decoded file that holds PyPSA's tables in place of any fields."""

    def __init__(self, network: "Network") -> None:
        super().__init__()
        self.network = network


def load(path: str | PathLike[str] | Any) -> Instance:
    """The instance in a file of any supported format, in PyPSA's CSV folder, or in a `pypsa.Network`."""
    if any(base.__module__.startswith("pypsa.") for base in type(path).__mro__):
        from .pypsa.objects import tables_of

        return interpret(_Tables(tables_of(path)))
    if not isinstance(path, str | PathLike):
        raise refusal("", f"give the path of a file or a pypsa.Network, not {shown(path)}")
    if os.path.isdir(path):  # noqa: PTH112 (it raises nothing)
        from .pypsa.folder import read_folder

        return interpret(_Tables(read_folder(Path(path), MAX_BYTES)))
    return read(file_bytes(path))


def is_packed(data: bytes) -> bool:
    """Whether a file is compressed or binary, so that its size says little about the work of reading it."""
    return data.startswith((_GZIP, _ZIP, *_NETCDF))


def read(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Instance:
    with _without_collections():
        return interpret(decode(data, max_unpacked_bytes=max_unpacked_bytes, max_depth=max_depth))


def decode(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Document:
    """A parsed JSON object, a MATPOWER case's text or PyPSA's tables. Past a limit, raises `LimitError`."""
    limit = MAX_BYTES if max_unpacked_bytes is None else max_unpacked_bytes
    data = unpack(data, limit)
    # PyPSA's readers need NumPy, which the others can start without.
    if data.startswith(_ZIP):
        from .pypsa.folder import read_zip

        return _Tables(read_zip(data, limit))
    if data.startswith(_NETCDF):
        from .pypsa.netcdf import read_netcdf

        return _Tables(read_netcdf(data, limit))
    text = to_text(data)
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
    if isinstance(document, _Tables):
        from . import pypsa

        return pypsa.read(document.network)
    if isinstance(document, dict) and not document.keys() & {"periods", "buses"}:
        if document.keys() & {"time_periods", "thermal_generators"}:
            return pglib.read(document)
        if document.keys() & {"Parameters", "Buses", "Generators"}:
            return ucjl.read(document)
        if document.keys() & {"system", "elements"}:
            return egret.read(document)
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
