"""The order of the queue. A line holds one owner's jobs of one priority, oldest first.

Higher priorities go first. Within a priority the lines take turns: next is the one served longest ago.
"""

from dataclasses import dataclass
from typing import Any

from .documents import PRIORITIES, Priority, at_least
from .layout import line_key, turns_key


@dataclass(frozen=True)
class Line:
    priority: Priority
    owner: str
    length: int

    @property
    def key(self) -> str:
        return line_key(self.priority, self.owner)


def waiting_lines(redis: Any, min_priority: Priority = "low") -> list[Line]:
    """The lines that hold a job, in the order in which they are served next."""
    priorities, pipe = at_least(min_priority), redis.pipeline()
    for priority in priorities:
        pipe.zrange(turns_key(priority), 0, -1)
    found = zip(priorities, pipe.execute(), strict=True)
    names = [(priority, owner.decode()) for priority, owners in found for owner in owners]
    for name in names:
        pipe.zcard(line_key(*name))
    return [Line(*name, length) for name, length in zip(names, pipe.execute(), strict=True) if length]


def position(lines: list[Line], priority: Priority, owner: str, rank: int) -> int:
    """The place in the whole queue, from 1, of a job that has `rank` others before it in its own line."""
    ahead, turns = rank, rank + 1
    for line in lines:
        if (line.priority, line.owner) == (priority, owner):
            turns = rank  # The lines behind this one get one turn fewer.
        elif line.priority == priority:
            ahead += min(line.length, turns)
        elif PRIORITIES.index(line.priority) < PRIORITIES.index(priority):
            ahead += line.length
    return ahead + 1
