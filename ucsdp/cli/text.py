"""Numbers and users' text, made fit for a terminal."""

import re

# Controls, line separators, and the marks that reverse the direction of the rest of a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, encoding: str = "utf-8") -> str:
    """`text` with whatever a terminal would obey, or can't encode, spelled out as an escape."""
    text = _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def amount(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None else f"{value:z,.{decimals}f}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.4%}" if share < 10 else ">1000%"


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def shortened(label: str, cells: int) -> str:
    """At most so many cells wide, cut from the middle: ids in a fleet tend to differ at their ends."""
    from rich.cells import cell_len, set_cell_size

    if cell_len(label) <= cells:
        return label
    half = (cells - 2) // 2
    return f"{set_cell_size(label, half).rstrip()}..{set_cell_size(label[::-1], half).rstrip()[::-1]}"


def fitted(label: str, cells: int) -> str:
    """A user's text, printable and exactly so many cells wide."""
    from rich.cells import set_cell_size

    return set_cell_size(shortened(printable(label), cells), cells)
