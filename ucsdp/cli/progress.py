"""Bounds, gap and time on standard error while a solve runs."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import cycle
from typing import TYPE_CHECKING

from .text import amount, percent

if TYPE_CHECKING:
    from ..model.result import Iteration

_ROW = "{:>8}  {:<10} {:>5} {:>7} {:>16} {:>16} {:>10}\n"
_HEADER = _ROW.format("time", "phase", "order", "cuts", "lower bound", "best cost", "gap")
_ERASE_LINE = "\r\x1b[K"
_TICK_S = 0.2


@contextmanager
def live_progress() -> Iterator[Callable[["Iteration"], None]]:
    """Yield an `on_iteration` callback that logs a row a step; on a terminal a clock runs below the rows."""
    on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    erase = _ERASE_LINE if on_terminal else ""
    header = _HEADER
    done = threading.Event()

    def on_iteration(step: "Iteration") -> None:
        nonlocal header
        _write(erase + header + _row(step))
        header = ""

    clock = threading.Thread(target=_run_clock, args=(done, sys.stderr.fileno() if on_terminal else -1))
    if on_terminal:
        clock.start()
    try:
        yield on_iteration
    finally:
        done.set()
        if on_terminal:
            clock.join()
        _write(erase + ("" if header else "\n"))


def _row(step: "Iteration") -> str:
    cuts = f"+{step.cuts_added:,}" if step.cuts_added else ""
    bounds = amount(step.lower_bound), amount(step.upper_bound), percent(step.gap)
    return _ROW.format(f"{step.elapsed_s:.1f} s", step.phase, step.order, cuts, *bounds)


def _write(text: str) -> None:
    with suppress(OSError):  # losing the log's reader must not lose the solve
        print(text, end="", file=sys.stderr, flush=True)


def _run_clock(done: threading.Event, descriptor: int) -> None:
    started = time.monotonic()
    spinner = cycle("|/-\\")
    while not done.wait(_TICK_S):
        # Past sys.stderr: a solver forked while this thread held its lock would inherit it locked.
        with suppress(OSError):
            os.write(
                descriptor, f"{_ERASE_LINE}{time.monotonic() - started:6.1f} s  {next(spinner)}".encode()
            )
