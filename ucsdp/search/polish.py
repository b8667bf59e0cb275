"""Polish: look for a better schedule near the best, while the whole search is still too large to be quick."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, delayed
from ..relaxation.loop import INTEGRAL
from .box import Box
from .recovery import Recovery
from .space import Space

NODES = 30
SMALL = 600  # open statuses that branch and bound handles as quickly as any neighbourhood
SHARE = 8  # a neighbourhood is at most this many times smaller than the whole search
FIRST_SIZE = 150
WINDOW = 24  # periods


def polish(space: Space, recovery: Recovery) -> None:
    progress = space.progress
    for cells in _neighbourhoods(space):
        on = space.best_on()
        if on is None or progress.done or space.promising().size <= SMALL:
            return
        better = space.holding(progress.upper)
        recovery.search(Box(np.where(cells, better.lower, on), np.where(cells, better.upper, on)), NODES)


def _neighbourhoods(space: Space) -> Iterator[Bools]:
    """The statuses to set free. Each is worked out from the best schedule at that moment."""
    if space.root.point is None or space.incumbent.best is None:
        return
    relaxed = space.root.point[space.formulation.on]

    def disputed() -> Bools:
        differs = np.abs(relaxed - space.best_on()) > INTEGRAL
        return differs | delayed(differs, 1, False) | delayed(differs, -1, False)

    periods = np.arange(relaxed.shape[1])
    if len(periods) > 3 * WINDOW:  # distant days hardly interact, and one search would multiply their trees
        for first in range(0, len(periods) - WINDOW // 3, 2 * WINDOW // 3):
            yield (periods >= first) & (periods < first + WINDOW)
        return
    yield disputed()
    size = FIRST_SIZE
    while space.regrets is not None and size * SHARE <= space.promising().size:
        cheap = space.regrets.box(space.regrets.cost_freeing(size))
        yield disputed() | (cheap.lower < cheap.upper)
        size *= 2
