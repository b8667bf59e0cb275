"""What the supervisor and the solving process say to each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..model.errors import Error
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Iteration, Result


@dataclass(frozen=True)
class Job:
    """Times are those of `time.monotonic`, which all processes of a machine share."""

    instance: Instance
    options: Options
    started: float
    deadline: float
    start: Mapping[str, Sequence[int]] | None = None
    resume: Result | None = None
    memory_limit_mb: float | None = None
    effort: float | None = None
    """For a window of a long horizon: the share of `Progress`'s budget after which its solve ends."""


@dataclass(frozen=True)
class Snapshot:
    """The answer if the solve were cut short now."""

    result: Result


Message = Iteration | Snapshot | Result | Error
