"""Sharing the work among searches by what each has lately gained."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..progress import Progress

MEMORY = 0.3  # the weight of a task's earlier turns beside its last
TURN_SHARE = 0.1  # of the budget that `Progress` counts


@dataclass
class Task:
    run: Callable[[], int]
    """Takes one turn, and returns the work that it took."""
    patience: int
    """Turns in a row without headway after which it is given up."""
    rate: float = np.inf
    idle: int = 0


def share_work(tasks: list[Task], progress: Progress, headway: float) -> None:
    """Give each task a turn, and then always the one that has lately closed the most gap for its work.

    A turn makes headway if it closes that share of the open gap.
    """
    while not progress.done and (active := [task for task in tasks if task.idle < task.patience]):
        task, gap = max(active, key=lambda task: task.rate), progress.open_gap
        lower, upper, work = progress.lower, progress.upper, task.run()
        progress.spend(TURN_SHARE)
        gain = progress.lower - lower + (upper - progress.upper if progress.upper < upper else 0.0)
        rate = min(gain, gap) / max(work, 1)
        task.rate = rate if np.isinf(task.rate) else MEMORY * task.rate + (1 - MEMORY) * rate
        task.idle = 0 if gain > headway * gap else task.idle + 1
