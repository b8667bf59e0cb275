"""Bounds, gap and time on standard error while a solve runs."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from .text import amount, percent

if TYPE_CHECKING:
    from ..model.result import Iteration

_ROW = "{:>8}  {:<10} {:>5} {:>7} {:>16} {:>16} {:>10}\n"
_HEADER = _ROW.format("time", "phase", "order", "cuts", "lower bound", "best cost", "gap")
_ERASE_LINE = "\r\x1b[K"
_TICK_S = 0.2
_QUIET_S = 15.0  # the longest that a terminal goes without a new row, while steps come
_NARROWER = 0.6  # a gap under this share of the last one shown earns a row


@contextmanager
def live_progress() -> Iterator[Callable[["Iteration"], None]]:
    """Yield an `on_iteration` callback. A log gets a row a step, and a terminal one for each that matters."""
    on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    rows, done = Rows(every_step=not on_terminal), threading.Event()
    erase = _ERASE_LINE if on_terminal else ""

    def on_iteration(step: "Iteration") -> None:
        if text := rows.add(step):
            _write(erase + text)

    clock = threading.Thread(target=_run_clock, args=(rows, done, sys.stderr.fileno() if on_terminal else -1))
    if on_terminal:
        clock.start()
    try:
        yield on_iteration
    finally:
        done.set()
        if on_terminal:
            clock.join()
        _write(erase + rows.close())


class Rows:
    """Turns steps into rows. One that stands for several has the last one's bounds, and all their cuts."""

    def __init__(self, every_step: bool) -> None:
        self._every_step = every_step
        self._phases: set[str] = set()
        self._shown: Iteration | None = None
        self._waiting: Iteration | None = None
        self._cuts = 0

    def add(self, step: "Iteration") -> str:
        self._waiting, self._cuts = step, self._cuts + step.cuts_added
        return self._flush() if self._every_step or self._matters(step) else ""

    def close(self) -> str:
        text = self._flush()
        return text + "\n" if self._shown else ""

    def live(self, elapsed_s: float) -> str:
        """The line below the rows: a running clock, and the latest step if it has no row."""
        step = self._waiting
        return _row(step, self._cuts, elapsed_s).rstrip() if step else f"{elapsed_s:6.1f} s"

    def _matters(self, step: "Iteration") -> bool:
        shown = self._shown
        if shown is None or step.phase not in self._phases or step.elapsed_s >= shown.elapsed_s + _QUIET_S:
            return True
        if shown.order == 0 < step.order:
            return True
        return step.gap is not None and (shown.gap is None or step.gap < _NARROWER * shown.gap)

    def _flush(self) -> str:
        if (step := self._waiting) is None:
            return ""
        text = ("" if self._shown else _HEADER) + _row(step, self._cuts, step.elapsed_s)
        self._phases.add(step.phase)
        self._shown, self._waiting, self._cuts = step, None, 0
        return text


def _row(step: "Iteration", cuts: int, elapsed_s: float) -> str:
    bounds = amount(step.lower_bound), amount(step.upper_bound), percent(step.gap)
    return _ROW.format(f"{elapsed_s:.1f} s", step.phase, step.order, f"+{cuts:,}" if cuts else "", *bounds)


def _write(text: str) -> None:
    with suppress(OSError):  # losing the log's reader must not lose the solve
        print(text, end="", file=sys.stderr, flush=True)


def _run_clock(rows: Rows, done: threading.Event, descriptor: int) -> None:
    started = time.monotonic()
    while not done.wait(_TICK_S):
        # Past sys.stderr: a solver forked while this thread held its lock would inherit it locked.
        with suppress(OSError):
            room = (os.get_terminal_size(descriptor).columns or 80) - 1  # a line that wraps can't be erased
            os.write(descriptor, (_ERASE_LINE + rows.live(time.monotonic() - started)[:room]).encode())
