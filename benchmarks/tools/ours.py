"""ucsdp, as a user calls it."""

from typing import Any

from ucsdp import load, solve
from ucsdp.runner.supervisor import precompile, preload

from ..records import Answer
from ..tracker import Tracker

preload()
precompile()


def run(tracker: Tracker, **options: Any) -> Answer:
    result = solve(
        load(tracker.case.path),
        {"gap": tracker.case.gap, "time_limit_s": tracker.left_s, **options},
        on_iteration=lambda step: tracker.note(step.upper_bound, step.lower_bound),
    )
    return Answer(
        cost=result.total_cost,
        bound=result.lower_bound,
        infeasible=result.outcome == "infeasible",
        proved_by=result.proved_by,
    )
