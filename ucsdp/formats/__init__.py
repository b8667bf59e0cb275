"""Files to instances. The content decides the format, never the name.

Each reader is imported only once the content has chosen it, as they would slow down every command.
"""

import gc
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.faults import refusal, shown
from ..model.instance import Instance
from ..model.validation import as_instance
from .archive import ZIP, Files, folder_files, in_one_folder, is_pypsa, zip_files
from .draft import with_warnings
from .jsontext import parse_json
from .text import MAX_BYTES, file_bytes, tidied, to_text, unpack

if TYPE_CHECKING:
    from .pypsa.tables import Network

__all__ = ["Tabular", "decode", "file_bytes", "interpret", "is_packed", "load", "read"]

Document = dict[str, Any] | str

_JSON_START = re.compile(r"\s*+[{\[]")
_GZIP = b"\x1f\x8b"
_NETCDF = b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"


class _Guessed(dict[str, Any]):
    """A JSON object from a file whose code page was guessed, with the warning that says so."""

    def __init__(self, fields: dict[str, Any], warnings: list[str]) -> None:
        super().__init__(fields)
        self.warnings = warnings


class Tabular(dict[str, Any]):
    """A decoded file that holds tables in place of any fields."""

    def __init__(self, read: Callable[[], Instance]) -> None:
        super().__init__()
        self.read = read


def load(path: str | PathLike[str] | Mapping[str, Any] | Any) -> Instance:
    """The instance in a file of any supported format, or in a folder of CSV files.

    In place of a path, give a `pypsa.Network`, or pandas DataFrames by the names of their tables.
    """
    if any(base.__module__.startswith("pypsa.") for base in type(path).__mro__):
        from .pypsa.objects import tables_of

        return interpret(_network(tables_of(path)))
    if isinstance(path, Mapping):
        from .workbook.sources import read_frames

        return read_frames(path)
    if not isinstance(path, str | PathLike):
        given = "the path of a file, a pypsa.Network, or tables as in {'generators': frame, 'demand': series}"
        raise refusal("", f"give {given}, not {shown(path)}")
    if os.path.isdir(path):  # noqa: PTH112 (it raises nothing)
        with _without_collections():
            return interpret(_from_files(folder_files(Path(path)), MAX_BYTES))
    return read(file_bytes(path))


def is_packed(data: bytes) -> bool:
    """Whether a file is compressed or binary, so that its size says little about the work of reading it."""
    return data.startswith((_GZIP, ZIP, *_NETCDF))


def read(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Instance:
    with _without_collections():
        return interpret(decode(data, max_unpacked_bytes=max_unpacked_bytes, max_depth=max_depth))


def decode(data: bytes, *, max_unpacked_bytes: int | None = None, max_depth: int | None = None) -> Document:
    """A parsed JSON object, a MATPOWER case's text or tables. Past a limit, raises `LimitError`."""
    limit = MAX_BYTES if max_unpacked_bytes is None else max_unpacked_bytes
    data = unpack(data, limit)
    if data.startswith(ZIP):
        return _from_files(zip_files(data), limit)
    if data.startswith(_NETCDF):
        from .pypsa.netcdf import read_netcdf

        return _network(read_netcdf(data, limit))
    text = to_text(data)
    # A case has no names that are kept, so its code page doesn't matter.
    if _is_case(text.content):
        return text.content
    if not _JSON_START.match(text.content):
        from .workbook.sources import holds_tables, read_text

        if holds_tables(text.content):
            return Tabular(partial(read_text, data))
    warnings, document = text.warnings(), parse_json(text.content, max_depth)
    if warnings and isinstance(document.get("instance"), dict):
        return document | {"instance": _Guessed(document["instance"], warnings)}
    return _Guessed(document, warnings) if warnings else document


def _is_case(text: str) -> bool:
    if _JSON_START.match(text):
        return False
    from . import matpower

    return matpower.recognises(text)


def _from_files(files: Files, limit: int) -> Tabular:
    if is_pypsa(tables := in_one_folder(files, (".csv",))):
        from .pypsa.folder import read_files

        return _network(read_files(tables, limit))
    from .workbook.sources import read_tables

    return Tabular(partial(read_tables, files, limit))


def _network(network: "Network") -> Tabular:
    from . import pypsa

    return Tabular(partial(pypsa.read, network))


def interpret(document: Document) -> Instance:
    """The instance that a decoded file stands for."""
    instance = _by_content(document)
    return with_warnings(instance, document.warnings) if isinstance(document, _Guessed) else instance


def _by_content(document: Document) -> Instance:
    if isinstance(document, str):
        if _is_case(document := tidied(document)):
            from . import matpower

            return matpower.read(document)
        document = parse_json(document)
    if isinstance(document, Tabular):
        return document.read()
    if isinstance(document, dict) and not document.keys() & {"periods", "buses"}:
        if document.keys() & {"time_periods", "thermal_generators"}:
            from . import pglib

            return pglib.read(document)
        if document.keys() & {"Parameters", "Buses", "Generators"}:
            from . import ucjl

            return ucjl.read(document)
        if document.keys() & {"system", "elements"}:
            from . import egret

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
