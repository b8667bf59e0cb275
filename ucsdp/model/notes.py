"""Clock times in warnings, diagnoses and violations."""

import re
from typing import TypeVar

from .clock import Timed, period_label
from .result import Note

N = TypeVar("N", bound=Note)


def with_clock_times(horizon: Timed, notes: list[N]) -> list[N]:
    """Where a message names its note's period, the time at which that begins follows the number."""
    if horizon.start_time is None:
        return notes

    def timed(note: N) -> N:
        if note.period is None or (label := period_label(horizon, note.period)) in note.message:
            return note
        # Ids are quoted, and may hold the same words.
        pattern = rf"""(?<!\w)(?:'[^']*'|"[^"]*")|\b(period {note.period})\b"""
        message = re.sub(pattern, lambda found: label if found[1] else found[0], note.message)
        return note.model_copy(update={"message": message})

    return list(map(timed, notes))
