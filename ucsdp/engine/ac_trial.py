"""Whether a given commitment, as from a DC solve, can be dispatched under the AC equations."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..ac.diagnosis import shortfalls
from ..ac.master import Master
from ..ac.periods import Period
from ..ac.problem import Problem
from ..ac.separation import Separator
from ..machine import cores
from ..model.faults import refusal
from ..model.instance import Instance
from ..model.notes import with_clock_times
from ..model.options import Options
from ..model.result import Result
from ..search.dispatch import Commitment
from ..verification import Violation
from .ac import AcPublisher, search_for
from .job import Job
from .starts import read_start

ROUNDS = 4


@dataclass(frozen=True)
class Trial:
    """A checked schedule, or else where the closest dispatch fails and whether failure is `proved`."""

    result: Result | None
    violations: list[Violation]
    proved: bool = False


def try_commitment(instance: Instance, options: Options, commitment: Any) -> Trial:
    on = read_start(instance, commitment)
    if isinstance(on, str):
        raise refusal("commitment", on)
    now = time.monotonic()
    publisher = AcPublisher(Job(instance, options, now, np.inf), lambda _: None)
    (problem, pool, schedules), progress = search_for(publisher), publisher.progress
    with threadpool_limits(1):
        found = schedules.offer_statuses(on)
        if schedules.best is not None:
            return Trial(publisher.answer(problem.formulation), [])
        if found is None or found.balanced:
            message = (
                "the commitment has no dispatch: it breaks a minimum time or a forced status, "
                "or can't meet the demand, the ramps or the reserves; `ucsdp verify` without --ac says which"
            )
            return Trial(None, [Violation(kind="status", message=message)])
        master = Master(problem, pool, progress, proving=True)
        fixed = master.commitment(found.point)
        least = schedules.dispatcher.least_slack(fixed, np.inf)
        found = least if least is not None and least.converged and not least.balanced else found
        failing = np.flatnonzero(np.abs(found.missing).max(axis=0) > 1e-4).tolist()
        separator = Separator(problem, pool, progress, "clarabel", cores())
        # With modes to choose, another choice might serve.
        proved = not (problem.formulation.modes >= 0).any() and _ruled_out(
            problem, master, separator, fixed, failing
        )
    notes = with_clock_times(instance, shortfalls(problem, found))
    return Trial(None, [Violation(kind="balance", **dict(note)) for note in notes], proved)


def _ruled_out(
    problem: Problem, master: Master, separator: Separator, commitment: Commitment, failing: list[int]
) -> bool:
    """Whether the relaxation's cuts for the failing periods leave the commitment no point."""
    for _ in range(ROUNDS):
        if (relaxed := master.relax(commitment)) is None:
            break
        separator.deepen()
        separator.solve([own for t in failing if (own := Period.of(problem, relaxed, t)) is not None])
    return master.relax(commitment) is None and master.bound == np.inf
