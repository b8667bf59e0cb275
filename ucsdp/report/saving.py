"""A result as the content of a file, in the format that the file's ending names."""

import gzip
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.errors import Fault, InputError
from ..model.instance import Instance
from ..model.result import Result, as_result
from ..model.validation import as_instance

_WRITTEN = (".json", ".xlsx", ".csv", ".html", ".htm")
# Any other ending gets JSON, but a file with one of these would not open in the program that it is meant for.
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".parquet", ".pdf", ".nc", ".zip")


def write_result(
    instance: Instance | Mapping[str, Any], result: Result | Mapping[str, Any], path: str | PathLike[str]
) -> None:
    """Save a result of `instance` as a workbook (.xlsx), its schedule (.csv), a report (.html) or JSON.

    A further ending .gz compresses the file.
    """
    from .pairing import paired

    path = Path(path)
    check_ending(path, "path")
    instance = as_instance(instance)
    content = encoded(instance, paired(instance, as_result(result)), path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def check_ending(path: Path, field: str) -> None:
    if (ending := _ending(path)) in _NOT_WRITTEN:
        message = f"a result can't be saved as {ending}; end the name in .xlsx, .csv, .html or .json"
        raise InputError([Fault(field, message)])


def _ending(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _name(path: Path) -> str:
    """A file's name as text that can be written, whatever bytes it has."""
    return path.absolute().name.encode(errors="replace").decode()


def encoded(
    instance: Instance, result: Result, path: Path, source: Path | None = None, default: str = ".json"
) -> bytes:
    """`default` stands in for an ending that names no format.

    The title is the instance's name, else that of its `source` file, else that of `path`.
    """
    ending, title = _ending(path), instance.name or _name(source or path)
    content = _content(instance, result, ending if ending in _WRITTEN else default, title)
    return gzip.compress(content, compresslevel=6, mtime=0) if path.suffix.lower() == ".gz" else content


def _content(instance: Instance, result: Result, ending: str, title: str) -> bytes:
    if ending == ".xlsx":
        from .workbook import to_workbook

        return to_workbook(instance.model_copy(update={"name": title}), result)
    if ending == ".csv":
        from ..market.tables import to_csv

        return to_csv(result, "schedule").encode()
    if ending in (".html", ".htm"):
        from .document import render

        return render(instance, result, title).encode()
    return result.model_dump_json(ensure_ascii=True).encode() + b"\n"
