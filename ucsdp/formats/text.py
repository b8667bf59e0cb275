"""Bytes to text: gzip, encodings and line ends."""

import gzip
import io
import json
import os
import re
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ..model.errors import Fault, LimitError
from ..model.faults import refusal, shown

MAX_BYTES = 2**30
CHUNK_BYTES = 2**20

_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet; save it as .xlsx with no password, or as CSV",
    b"MATLAB 5.0": "a binary MATLAB file; write the case as a .m file with savecase",
    b"MATLAB 7.3": "a binary MATLAB file; write the case as a .m file with savecase",
    b"BZh9": "packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
    b"\x1f\x8b": "gzipped twice; unpack it once",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file that it points to",
}

# Other code pages read as Windows-1252 give undefined bytes, whole words of accented letters, or
# symbols inside words.
_NOT_WESTERN = re.compile(
    r"\ufffd|[^\x00-\x7f\xa0]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,3}(?![A-Za-zÀ-ÿ])|[£¥¯¹³¼½¾ƒ†‡ˆ‰Ÿ¤¦¨¬¸][A-Za-zÀ-ÿ]|Ã[\xa0-\xbf]"
)


def file_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise too_large(MAX_BYTES)
            return file.read(MAX_BYTES + 1)
    except LimitError:
        raise
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        name = str(path)
        raise refusal("", f"can't read {repr(name) if len(name) < 500 else shown(name)}: {cause}") from None


def unpack(data: bytes, max_bytes: int | None = None) -> bytes:
    """The content of a file that may be gzipped, holding no more than the limit in memory."""
    limit = MAX_BYTES if max_bytes is None else max_bytes
    if data.startswith(b"\x1f\x8b"):
        content = io.BytesIO()
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                while content.tell() <= limit and (chunk := file.read(CHUNK_BYTES)):
                    content.write(chunk)
        except EOFError:
            raise refusal("", f"the gzip file is cut off after {len(data):,} bytes; copy it again") from None
        except (OSError, zlib.error) as error:
            raise refusal("", f"the gzip file is damaged ({error}); pack it again") from None
        data = content.getvalue()
    if len(data) > limit:
        raise too_large(limit)
    return data


def too_large(limit: int) -> LimitError:
    return LimitError([Fault("", f"the file is larger than the limit of {limit:,} bytes once unpacked")])


@dataclass(frozen=True)
class Text:
    """A file's text with plain line ends. `guessed` is true if Windows-1252 had to be assumed."""

    content: str
    guessed: bool

    def warnings(self) -> list[str]:
        """For a file whose names are kept: the guess, if there was one. An unlikely guess is refused."""
        if not self.guessed:
            return []
        if odd := _NOT_WESTERN.search(self.content):
            raise refusal(
                "",
                f"{place(self.content, odd.start())}: the text is neither UTF-8 nor Western European "
                "(Windows-1252), and the file doesn't say which code page it uses; save it as UTF-8",
            )
        found = re.search(r"[^\x00-\x7f]", self.content)
        at = found.start() if found else 0
        before, after = re.split(r"\W", self.content[max(at - 20, 0) : at])[-1], self.content[at : at + 20]
        word = before + after[:1] + re.split(r"\W", after[1:])[0]
        return [
            f"the file is not UTF-8, so it is read as Windows-1252, which gives {shown(word)}; "
            "if letters are wrong, save it as UTF-8"
        ]


def to_text(data: bytes) -> Text:
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise refusal("", f"the file is {what}")
    encoding = json.detect_encoding(data)  # by the byte-order mark, or the zeros of UTF-16 and UTF-32
    guessed = False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and error.reason == "unexpected end of data":
            text = data[: error.start].decode()  # cut off inside a letter; the parser will say so
        elif encoding == "utf-8":
            text, guessed = data.decode("cp1252", errors="replace"), True
        else:
            name = encoding.removesuffix("-sig").upper()
            before = data[: error.start].decode(encoding, errors="ignore")
            raise refusal(
                "",
                f"{place(before, len(before))}: the file starts as {name}, but "
                "is cut off or damaged here; save it again as UTF-8",
            ) from None
    text = tidied(text)
    if not text.strip():
        raise refusal("", "the file is empty")
    return Text(text, guessed)


def tidied(text: str) -> str:
    """Plain line ends, and none of the marks that editors put at either end of a file."""
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\0\x1a")


def place(text: str, offset: int) -> str:
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    return f"line {line}, column {column}"
