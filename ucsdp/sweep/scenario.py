"""One load factor: its optimum, and the value of each relaxation."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from ..model.errors import RefusedError, SolverError
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Outcome, Result, relative_gap
from ..runner import supervisor
from .plan import Variant

FINER = 100  # the optimum is found this much more exactly than the gaps are judged
CLOSER = 10  # and a relaxation stops early only when it is this much nearer to the optimum than exact


@dataclass(frozen=True)
class Value:
    """What one relaxation proves. `note` says why it has no bound, or only an unfinished one."""

    bound: float | None = None
    gap: float | None = None
    exact: bool = False
    order: int | None = None
    rank: int | None = None
    seconds: float = 0.0
    note: str = ""
    failed: bool = False


@dataclass(frozen=True)
class Scenario:
    factor: float
    outcome: Outcome
    cost: float | None = None
    commitment: dict[str, list[int]] = field(default_factory=dict)
    values: dict[str, Value] = field(default_factory=dict)
    """By variant; empty without a schedule."""
    note: str = ""
    failed: bool = False
    """One of its solves broke down or was refused."""

    @property
    def codes(self) -> list[str]:
        """For each period, the statuses read as a binary number, first generator first, in base 10."""
        bits = ("".join(map(str, statuses)) for statuses in zip(*self.commitment.values(), strict=True))
        return [str(Decimal(int(digits, 2))) for digits in bits]  # str() refuses a very long int


def solve_scenario(
    instance: Instance,
    factor: float,
    options: Options,
    variants: Sequence[Variant],
    memory_limit_mb: float | None,
) -> Scenario:
    def run(base: Options, start: dict[str, list[int]] | None, **settings: object) -> Result:
        chosen = base.model_copy(update={"load_factor": factor, **settings})
        return supervisor.run(instance, chosen, start=start, memory_limit_mb=memory_limit_mb)

    try:
        best = run(options, None, method="adaptive", max_order=None, gap=options.gap / FINER)
    except (RefusedError, SolverError) as error:
        return Scenario(factor, "no_solution", note=str(error), failed=True)
    if best.total_cost is None:
        return Scenario(factor, best.outcome, note=best.diagnosis[0].message if best.diagnosis else "")

    cost, values = best.total_cost, {}
    for variant in variants:
        started = time.monotonic()
        try:
            result = run(variant.options, best.commitment, branch=False, gap=options.gap / CLOSER)
        except (RefusedError, SolverError) as error:
            values[variant.name] = Value(note=str(error), failed=True)
            continue
        own, seconds = result.relaxation, time.monotonic() - started
        note = "" if own.bound is not None else "the solver gave no bound"
        if seconds >= variant.options.time_limit_s:
            note = "the time limit came first, so the relaxation's own value may be higher"
        gap = relative_gap(cost, own.bound)
        exact = gap is not None and gap <= options.target_gap
        values[variant.name] = Value(own.bound, gap, exact, own.order, own.rank, seconds, note)
    proved = best.gap is not None and best.gap <= options.target_gap
    outcome: Outcome = "optimal" if proved or any(value.exact for value in values.values()) else "feasible"
    failed = any(value.failed for value in values.values())
    return Scenario(factor, outcome, cost, best.commitment, values, failed=failed)
