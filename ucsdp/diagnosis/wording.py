"""How reasons are put."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats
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


def notes(miss: Floats, margin: float, describe: Callable[[int, int], tuple[str, str | None]]) -> list[Note]:
    """A note for each run of periods in which an element misses a limit by over `margin`, the worst first.

    `miss` is elements x periods. `describe` gives the text and the element for a run's worst period.
    """
    broken = miss > margin
    edges = np.diff(broken.astype(np.int8), axis=1, prepend=0, append=0)
    (rows, firsts), ends = np.nonzero(edges > 0), np.nonzero(edges < 0)[1]
    if not len(rows):
        return []
    worst = np.maximum.reduceat(np.where(broken, miss, -np.inf).ravel(), rows * miss.shape[1] + firsts)
    order = np.lexsort((firsts, -worst.round(6)))
    found = []
    for run in order[:MOST_NOTES].tolist():
        row, first, end = int(rows[run]), int(firsts[run]), int(ends[run])
        t = first + int(miss[row, first:end].round(6).argmax())
        found.append(own := note(t, *describe(row, t)))
        if end - first > 1:
            own.message += f" (the worst of periods {first + 1} to {end})"
            own.periods = list(range(first + 1, end + 1))
    if len(rows) > MOST_NOTES:  # the last note stands for the rest
        rest = (range(firsts[run] + 1, ends[run] + 1) for run in order[MOST_NOTES - 1 :])
        found[-1].periods = sorted(set().union(*rest))
    return abridged(found, len(rows))


def earliest(found: Sequence[Note]) -> int:
    """The first period that any of the notes stands for, counted from 1."""
    return min((period for own in found for period in own.periods or [own.period or 0]), default=0)


def abridged(found: list[Note], total: int) -> list[Note]:
    found = found[:MOST_NOTES]
    if total > len(found):
        found[-1].message += f" (and {total - len(found):,} more like this)"
    return found
