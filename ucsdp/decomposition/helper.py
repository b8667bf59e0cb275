"""Dives on a second thread, while the first raises the bound."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from copy import deepcopy
from queue import SimpleQueue

from ..arrays import Floats
from ..progress import Progress
from .dive import Dive
from .passes import Passes
from .settings import Settings


class Helper:
    """Each dive has a copy of the core and the model. It only reads `progress`, and dispatches nothing."""

    def __init__(
        self, root: Passes, progress: Progress, offer: Callable[[Floats], object], settings: Settings
    ) -> None:
        self._root, self._progress, self._offer, self._settings = root, progress, offer, settings
        self._found: SimpleQueue[Floats] = SimpleQueue()
        self._pool: ThreadPoolExecutor | None = None
        self._running: tuple[Dive, Future[int]] | None = None
        self._dives = 0

    @contextmanager
    def diving(self) -> Iterator[None]:
        with ThreadPoolExecutor(1) as self._pool:
            try:
                self.attend()
                yield
            finally:
                self._pool = None
                if self._running:
                    self._running[0].stopped = True
        self.attend()

    def attend(self) -> None:
        """Start the next dive if the last has ended, and offer what has been found. For the first thread."""
        if self._running and self._running[1].done():
            self._running[1].result()  # raises what the dive raised
            self._running = None
        if self._pool and not self._running and not self._progress.done:
            self._dives += 1
            dive = Dive(_copy(self._root), self._progress, self._found.put, self._settings, self._dives)
            self._running = dive, self._pool.submit(dive.run, True)
        while not self._found.empty() and not self._progress.done:
            self._offer(self._found.get())


def _copy(root: Passes) -> Passes:
    """It shares only the large parts that a dive never changes."""
    lagrangian = root.lagrangian
    case, model = lagrangian.formulation.case, lagrangian.formulation.model
    shared = [case, *vars(case).values(), model.matrix, lagrangian.units, lagrangian.by_plan, root.core.plans]
    return deepcopy(root, {id(part): part for part in shared})
