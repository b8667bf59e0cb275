"""The files in a folder or a zip archive, with their sizes known before they are read."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from ..model.errors import InputError
from ..model.faults import refusal, shown
from .text import too_large

ZIP = b"PK\x03\x04"
HEADER_BYTES = 2000

_PYPSA_COLUMNS = re.compile(rb"\b([psev]_nom|p_set|pypsa_version)\b", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class File:
    size: int
    start: Callable[[int], bytes]
    """Gives so many of its first bytes."""

    def read(self) -> bytes:
        # Asking for the declared size keeps an archive that lies about it from filling the memory.
        return self.start(self.size + 1)


Files = dict[str, File]
"""By name, which in an archive includes the folders."""


def folder_files(path: Path) -> Files:
    try:
        found = sorted(file for file in path.iterdir() if file.is_file())
        return {file.name: File(file.stat().st_size, partial(_start_of, file)) for file in found}
    except OSError as error:
        raise refusal("", f"can't read the folder {str(path)!r}: {error.strerror}") from None


def zip_files(data: bytes) -> Files:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise _damaged(error) from None
    return {
        info.filename.replace("\\", "/"): File(info.file_size, partial(_member, archive, info))
        for info in archive.infolist()
        if not info.filename.endswith(("/", "\\"))
    }


def in_one_folder(files: Files, endings: tuple[str, ...]) -> Files:
    """The files with these endings, by their bare names. Those that programs leave behind don't count."""
    folders: dict[PurePosixPath, Files] = {}
    for name, file in sorted(files.items()):
        path = PurePosixPath(name)
        if path.name.lower().endswith(endings) and not path.name.startswith((".", "~$")):
            folders.setdefault(path.parent, {})[path.name] = file
    chosen = [found for found in folders.values() if "buses.csv" in map(str.lower, found)] or [
        *folders.values()
    ]
    if len(chosen) > 1:
        raise refusal(
            "", f"the zip archive holds tables in {len(chosen)} folders; pack those of one instance"
        )
    return chosen[0] if chosen else {}


def is_pypsa(files: Files) -> bool:
    """Whether CSV files are PyPSA's, by the tables and columns that only it has."""
    named = {name.lower(): file for name, file in files.items()}

    def has_own_columns(*names: str) -> bool:
        starts = (named[name].start(HEADER_BYTES).replace(b"\0", b"") for name in names if name in named)
        return any(_PYPSA_COLUMNS.search(start) for start in starts)

    if "buses.csv" not in named:
        return False
    if named.keys() & {"snapshots.csv", "loads-p_set.csv"} or has_own_columns("network.csv", "loads.csv"):
        return True
    # PyPSA would pass over a table of demand by any other name.
    has_demand = any(re.search("demand|load", name) for name in named.keys() - {"loads.csv"})
    return not has_demand and has_own_columns(
        "buses.csv", "generators.csv", "lines.csv", "links.csv", "stores.csv"
    )


def check_total(files: Iterable[File], max_bytes: int) -> None:
    if sum(file.size for file in files) > max_bytes:
        raise too_large(max_bytes)


def _start_of(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise refusal("", f"can't read {str(path)!r}: {error.strerror}") from None


def _member(archive: zipfile.ZipFile, info: zipfile.ZipInfo, size: int) -> bytes:
    try:
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("only the usual method, deflate, is read")
        with archive.open(info) as file:
            return file.read(size)
    except _DAMAGE as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    cause = shown(str(error))
    return refusal(
        "", f"the file is a zip archive or a spreadsheet, but can't be unpacked: {cause}; save it again"
    )
