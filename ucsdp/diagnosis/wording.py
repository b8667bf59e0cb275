"""How reasons are put."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Bools
from ..model.result import Note

MOST_NOTES = 12  # of one kind; a longer list explains nothing more


def mw(value: float) -> str:
    return f"{value:z,.{4 if abs(value) >= 1e-3 else 7}f}".rstrip("0").rstrip(".")


def periods(count: float) -> str:
    return f"{count:,.0f} period{'' if count == 1 else 's'}"


def names(ids: Sequence[str], most: int = 4) -> str:
    listed = ", ".join(f"'{name}'" for name in ids[:most])
    return listed + (f" and {len(ids) - most:,} more" if len(ids) > most else "")


def note(t: int, text: str, element: str | None = None) -> Note:
    """A reason in the period with index `t`."""
    return Note(message=f"period {t + 1}: {text}", element=element, period=t + 1)


def notes(where: Bools, describe: Callable[[int, int], tuple[str, str | None]]) -> list[Note]:
    """A note for each true cell of elements x periods, earliest first. `describe` gives text and element."""
    cells = np.argwhere(where.T)
    return abridged([note(t, *describe(row, t)) for t, row in cells[:MOST_NOTES].tolist()], len(cells))


def abridged(found: list[Note], total: int) -> list[Note]:
    found = found[:MOST_NOTES]
    if total > len(found):
        found[-1].message += f" (and {total - len(found):,} more like this)"
    return found
