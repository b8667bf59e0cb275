"""The files that commands read beside an instance, and those that they write."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.errors import Fault, InputError
from .text import printable

if TYPE_CHECKING:
    from ..model.instance import Instance
    from ..model.result import Result


def read_instance(path: Path) -> "Instance":
    """The instance in a file or a folder. What its tables were taken for goes to standard error."""
    from ..formats import load

    instance = load(path)
    lines = (instance.metadata or {}).get("understood")
    for line in lines if isinstance(lines, list) and path.suffix not in (".json", ".gz") else ():
        print(printable(f"read {line}"), file=sys.stderr)
    return instance


def read_object(path: Path) -> dict[str, Any]:
    """A JSON object, in any encoding that an instance may have."""
    from ..formats import Tabular, decode

    try:
        document = decode(path.read_bytes())
    except OSError as error:
        raise InputError([Fault(str(path), f"can't be read: {error.strerror}")]) from error
    except InputError as error:
        raise InputError(Fault(str(path), str(fault)) for fault in error.faults) from error
    if isinstance(document, Tabular):
        raise InputError(
            [Fault(str(path), "holds tables, but JSON is needed; save a result with -o NAME.json")]
        )
    if not isinstance(document, dict):
        raise InputError([Fault(str(path), "is not a JSON object")])
    return document


def read_result(path: Path) -> "Result":
    from pydantic import ValidationError

    from ..model.result import Result

    document = read_object(path)
    if "outcome" not in document:
        raise InputError([Fault(str(path), "is not a result; `ucsdp solve FILE -o RESULT` writes one")])
    try:
        return Result.model_validate(document)
    except ValidationError as error:
        raise InputError(
            Fault(f"{path}: {'.'.join(map(str, detail['loc']))}", detail["msg"]) for detail in error.errors()
        ) from error


def read_start(path: Path) -> dict[str, list[int]]:
    """The commitment of an earlier result, or a bare `{generator: [0 or 1, ...]}`."""
    document = read_object(path)
    commitment = document["commitment"] if isinstance(document.get("commitment"), dict) else document
    for unit, statuses in commitment.items():
        if not isinstance(statuses, list) or any(status not in (0, 1) for status in statuses):
            message = 'must be a list of 0 and 1; give an earlier result, or {"generator": [0, 1, ...]}'
            raise InputError([Fault(f"--start {path}: {unit}", message)])
    return {unit: [int(status) for status in statuses] for unit, statuses in commitment.items()}


def check_writable(path: Path, flag: str, *, inputs: Iterable[Path] = ()) -> None:
    """Fail now, before any solving, if `write_file` would fail or would replace one of `inputs`."""
    try:
        if path.is_dir():
            problem = "is a folder; name a file"
        elif path.is_file() and any(source.exists() and path.samefile(source) for source in inputs):
            problem = "is also the input; name another file"
        elif path.exists():
            problem = "" if os.access(path, os.W_OK) else "is read-only; name another file"
        else:
            folder = next(parent for parent in path.resolve().parents if parent.exists())
            tempfile.TemporaryFile(dir=folder).close()
            problem = ""
    except OSError as error:
        problem = f"can't be written: {error.strerror}; name another place"
    if problem:
        raise InputError([Fault(flag, f"{path} {problem}")])


def write_file(path: Path, content: bytes) -> None:
    """Write whole or not at all wherever the place allows it. Missing folders are made."""
    target = path.resolve()
    if path.exists() and not (target.is_file() and os.access(target.parent, os.W_OK)):
        path.write_bytes(content)  # a pipe, a device, or a file in a closed folder
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".ucsdp-{os.getpid()}.tmp")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
