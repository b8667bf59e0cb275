"""Progress as a long horizon needs it: never silent on the whole, and sparing on each window."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.result import Phase
from ..progress import Progress

SILENCE_S = 3.0


class PulsedProgress(Progress):
    _lock = threading.Lock()

    def report(self, phase: Phase, cuts_violated: int = 0, cuts_added: int = 0) -> None:
        with self._lock:
            super().report(phase, cuts_violated, cuts_added)

    @contextmanager
    def pulse(self, silence_s: float = SILENCE_S) -> Iterator[None]:
        """Repeat the bounds whenever nothing has been reported for so long."""
        ended = threading.Event()

        def beat() -> None:
            count, since = len(self.iterations), time.monotonic()
            while not ended.wait(silence_s / 10):
                if len(self.iterations) == count and time.monotonic() - since >= silence_s:
                    # A bound that is reported in another phase is taken for the relaxation's.
                    last: Phase = self.iterations[-1].phase if self.iterations else "relaxation"
                    self.report("branch" if self.lower > self.relaxation_bound else last)
                if len(self.iterations) != count:
                    count, since = len(self.iterations), time.monotonic()

        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()


class LimitedProgress(PulsedProgress):
    """All work counts against the budget, whatever the gap."""

    @property
    def done(self) -> bool:
        return super().done or self.budget <= 0

    def spend(self, share: float) -> None:
        self.budget -= share
