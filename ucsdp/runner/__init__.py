"""Running a solve: the engine in a child process, and the supervisor that holds it to its limits."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Iteration, Result
from ..model.validation import as_instance, as_options
from .supervisor import run


def solve(
    instance: Instance | Mapping[str, Any],
    options: Options | Mapping[str, Any] | None = None,
    *,
    on_iteration: Callable[[Iteration], object] | None = None,
    start: Mapping[str, Sequence[int]] | None = None,
) -> Result:
    """Find the cheapest schedule and a bound that proves how close to optimal it is.

    `on_iteration` is called in this thread with each step's bounds. `start` is a known commitment to begin
    from, `{generator: [0 or 1, ...]}`; one that can't be used gives a warning.
    """
    return run(as_instance(instance), as_options(options), on_iteration=on_iteration, start=start)
