"""Polish: look for a better schedule near the best, while the whole search is still too large to be quick."""

from .box import Box
from .recovery import Recovery
from .space import Space

SMALL = 600  # open statuses that branch and bound handles as quickly as any neighbourhood
SHARE = 8  # a neighbourhood is at most this many times smaller than the whole search
FIRST_SIZE = 300


def polish(space: Space, recovery: Recovery) -> None:
    """Move toward the loop's last points; in a decomposed fleet, then among statuses of little regret."""
    if not recovery.recent or space.incumbent.best is None or not _large(space):
        return
    recovery.blend(Box.around(*recovery.recent))
    size = FIRST_SIZE
    while space.root.settled is not None and space.regrets and _large(space, size * SHARE):
        cheap = space.regrets.box(space.regrets.cost_freeing(size))
        recovery.blend(Box.around(recovery.recent[-1]) | cheap)
        size *= 2


def _large(space: Space, statuses: int = 0) -> bool:
    return not space.progress.done and space.promising().size > max(statuses, SMALL)
