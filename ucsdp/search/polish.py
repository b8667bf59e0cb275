"""Polish: look for a better schedule near the best, while the whole search is still too large to be quick."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, delayed
from ..relaxation.loop import INTEGRAL
from .box import Box
from .recovery import Recovery
from .space import Space

NODES = 30
SMALL = 600  # open statuses that branch and bound handles as quickly as any neighbourhood
SHARE = 8  # a neighbourhood is at most this many times smaller than the whole search
FIRST_SIZE = 150
WINDOW, OVERLAP, LONG = 20, 6, 72  # periods


def polish(space: Space, recovery: Recovery) -> None:
    relaxed = recovery.newest
    if relaxed is None or space.incumbent.best is None:
        return
    if space.progress.order:
        recovery.around(relaxed)
    for box in _boxes(space, _neighbourhoods(space, relaxed)):
        recovery.search(box, NODES, nearby=True)


def _boxes(space: Space, neighbourhoods: Iterator[Bools]) -> Iterator[Box]:
    """The best schedule of the moment with each neighbourhood set free, for as long as that is worthwhile."""
    while not space.progress.done and space.promising().size > SMALL:
        cells, on = next(neighbourhoods, None), space.best_on()
        if cells is None or on is None:
            return
        better = space.holding(space.progress.upper)
        yield Box(np.where(cells, better.lower, on), np.where(cells, better.upper, on))


def _windows(periods: int) -> Iterator[Bools]:
    for first in range(0, max(periods - OVERLAP, 1), WINDOW - OVERLAP):
        yield (np.arange(periods) >= first) & (np.arange(periods) < first + WINDOW)


def _neighbourhoods(space: Space, relaxed: Floats) -> Iterator[Bools]:
    """Where the best schedule differs from the relaxation; then also ever more statuses of little regret."""

    def disputed() -> Bools:
        differs = np.abs(relaxed - np.asarray(space.best_on())) > INTEGRAL
        return np.asarray(differs | delayed(differs, 1, False) | delayed(differs, -1, False))

    if relaxed.shape[1] > LONG:  # distant days hardly interact, and one search would multiply their trees
        yield from _windows(relaxed.shape[1])
        return
    yield disputed()
    size = FIRST_SIZE
    while space.regrets is not None and size * SHARE <= space.promising().size:
        cheap = space.regrets.box(space.regrets.cost_freeing(size))
        yield disputed() | (cheap.lower < cheap.upper)
        size *= 2
