"""Hold a solve to its limits from outside: no timer can interrupt a solver's native code."""

import time
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime

from ..engine.job import Job, Snapshot
from ..engine.memory import ADVICE
from ..engine.outcome import merge
from ..market.description import described
from ..model.errors import Error, MemoryLimitError, SolverError
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Iteration, Result
from .process import launch, make_ready, precompile, preload

__all__ = ["precompile", "preload", "run"]

POLL_S = 0.1
GRACE_S = 2.0  # for the engine to finish by itself after the time limit
HANDOVER_S = 0.3  # between the end of the solve and a deadline, to deliver the answer


def run(
    instance: Instance,
    options: Options,
    *,
    on_iteration: Callable[[Iteration], object] | None = None,
    on_result: Callable[[Result], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    start: Mapping[str, Sequence[int]] | None = None,
    resume: Result | None = None,
    spent_s: float = 0.0,
    memory_limit_mb: float | None = None,
) -> Result:
    """Solve in a child process, and answer with the best so far if it has to be cut short.

    `on_result` gets each better schedule. `resume` and `spent_s` are what earlier attempts left.
    """
    make_ready(instance)
    started = time.monotonic() - spent_s
    deadline, cutoff = _ends(options, started)
    best = resume if resume is not None and resume.has_schedule else None
    iterations = list(resume.iterations) if resume else []
    if time.monotonic() >= deadline or (should_stop and should_stop()):
        return merge(instance, options, best, iterations)
    child = launch(Job(instance, options, started, deadline, start, resume, memory_limit_mb))
    finished, checked = False, time.monotonic()
    try:
        while True:
            message = child.receive(min(POLL_S, max(cutoff - time.monotonic(), 0.0)))
            if isinstance(message, Result):
                finished = True
                return described(instance, message)
            if isinstance(message, Error):
                raise message
            if isinstance(message, Iteration):
                iterations.append(message)
                if on_iteration:
                    on_iteration(message)
            elif isinstance(message, Snapshot):
                best = message.result
                if on_result and best.has_schedule:
                    on_result(best)
            now = time.monotonic()
            if now >= cutoff:
                break
            if now >= checked + POLL_S:
                checked = now
                if should_stop and should_stop():
                    break
                if memory_limit_mb is not None and child.memory_mb() > memory_limit_mb:
                    raise MemoryLimitError(
                        f"the solve needed more than its memory cap of {memory_limit_mb:,.0f} MB. {ADVICE}"
                    )
    except EOFError:
        raise SolverError(
            f"the solving process died ({child.ending()}); it may have run out of memory"
        ) from None
    finally:
        child.release(reusable=finished)
    return merge(instance, options, best, iterations)


def _ends(options: Options, started: float) -> tuple[float, float]:
    """When the engine should stop, and when it is stopped."""
    deadline = started + options.time_limit_s
    cutoff = deadline + GRACE_S
    if options.deadline is not None:
        left = (options.deadline - datetime.now(UTC)).total_seconds() - HANDOVER_S
        cutoff = min(cutoff, time.monotonic() + left)
        deadline = min(deadline, time.monotonic() + left - min(GRACE_S, 0.1 * max(left, 0.0)))
    return deadline, cutoff
