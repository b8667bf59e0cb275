"""Clear a long horizon window by window, each starting where the one before left off."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from ..formulation.likeness import is_spinning
from ..model.errors import Fault, InputError, SolverError
from ..model.instance import Instance, per_period
from ..model.options import Options
from ..model.result import Note, Provenance, Result
from ..model.validation import input_warnings
from ..verification import verify
from ..verification.cost import total_cost
from ..version import VERSION
from .carry import NOISE_MW, carry_over
from .description import described
from .joining import join
from .opportunity import with_lost_opportunity
from .pacing import budget_violations, is_paced, paced_window
from .settlement import schedule_of, settle
from .slack import slack_warnings

Solve = Callable[[Instance, Options, range], Result]
"""Solves one window. The range holds its periods in the whole horizon, counted from 1."""

OPPORTUNITY_SHARE = 0.1  # of the time limit


@dataclass(frozen=True)
class _Cleared:
    first: int  # counted from 0
    kept: int
    instance: Instance
    result: Result


def roll(instance: Instance, options: Options, window: int, step: int, solve: Solve) -> Result:
    """Solve `window` periods, keep the first `step`, and move on. The time limit covers all windows.

    A window left without a schedule by the one before is solved again together with it.
    """
    _check(window, step)
    periods = instance.periods
    if window >= periods:
        return solve(instance, options, range(1, periods + 1))
    deadline = time.monotonic() + _seconds(options)
    last_window_ends = deadline - OPPORTUNITY_SHARE * _seconds(options) * options.lost_opportunity
    provenance = Provenance(version=VERSION, options=options, instance_sha256=instance.sha256())
    blank = Result(outcome="no_solution", provenance=provenance, warnings=input_warnings(instance, options))

    done: list[_Cleared] = []
    first, end, patience = 0, window, 1
    while True:
        part = paced_window(instance, first, end, _used(done), done[0].result if done else None)
        part = _starting_after(part, done[-1] if done else None)
        left_s = last_window_ends - time.monotonic()
        share = min(patience / (1 + math.ceil((periods - end) / step)), 1.0)
        own = options.model_copy(update={"time_limit_s": share * left_s, "lost_opportunity": False})
        result = solve(part, own, range(first + 1, end + 1)) if left_s > 0 else blank
        if result.outcome == "no_solution" and (share == 1 or left_s <= 0):
            message = f"period {first + 1}: time ran out before the window that starts here had a schedule"
            diagnosis = [Note(message=message, period=first + 1)]
            return described(instance, blank.model_copy(update={"diagnosis": diagnosis}))
        if result.outcome == "no_solution":
            patience *= 3
        elif result.outcome == "infeasible" and done:
            first = done.pop().first
        elif result.outcome == "infeasible" and is_paced(instance, end):
            end = min(2 * end, periods)
        elif result.outcome == "infeasible":
            # The window starts with the horizon and asks no more than it, so the proof covers the whole.
            proof = {"outcome": "infeasible", "proved_by": result.proved_by, "diagnosis": result.diagnosis}
            return described(instance, blank.model_copy(update=proof))
        elif end < periods:
            following = end - window + step
            done.append(_Cleared(first, following - first, part, result))
            first, end, patience = following, min(following + window, periods), 1
        else:
            done.append(_Cleared(first, end - first, part, result))
            return described(instance, _whole(instance, options, blank, done, deadline))


def _check(window: int, step: int) -> None:
    sizes = {"window": window, "step": step}
    faults = [
        Fault(name, f"must be 1 period or more, not {size}") for name, size in sizes.items() if size < 1
    ]
    if not faults and step > window:
        faults.append(Fault("step", f"{step} is more than the window of {window}, which would skip periods"))
    if faults:
        raise InputError(faults)


def _seconds(options: Options) -> float:
    if options.deadline is None:
        return options.time_limit_s
    return min(options.time_limit_s, (options.deadline - datetime.now(UTC)).total_seconds())


def _used(done: list[_Cleared]) -> dict[str, float]:
    """By budget, in the periods that are kept."""
    used: dict[str, float] = defaultdict(float)
    for part in done:
        for name, use in part.result.budget_use.items():
            used[name] += sum(use[: part.kept])
    return used


def _starting_after(part: Instance, before: _Cleared | None) -> Instance:
    if before is None:
        return part
    part = carry_over(part, before.instance, before.result, before.kept)
    # The shut-down limit counts reserve too, which an initial state can't express.
    generators, t = [], before.kept - 1
    spinning = [before.result.reserve_mw[product.id] for product in part.reserves if is_spinning(product)]
    for unit in part.generators:
        held_mw = sum(product[unit.id][t] for product in spinning if unit.id in product)
        limit, power = unit.shutdown_limit_mw, unit.initial.power_mw
        if limit is not None and power is not None and power <= limit < power + held_mw - NOISE_MW / 2:
            status = per_period(unit.status, part.periods)
            # Forced off, it has no way out: an endless minimum up time makes the window infeasible.
            pinned = {"status": [True, *status[1:]]}
            stuck = {"min_up_periods": 10**9, "initial": unit.initial.model_copy(update={"periods": 0})}
            unit = unit.model_copy(update=stuck if status[0] is False else pinned)
        generators.append(unit)
    return part.model_copy(update={"generators": generators})


def _whole(
    instance: Instance, options: Options, blank: Result, done: list[_Cleared], deadline: float
) -> Result:
    """The windows' bounds say nothing of the whole horizon, so the result claims none."""
    scaled = instance.scaled(options.load_factor)
    if len(done) == 1:
        result = done[0].result.model_copy(update={"provenance": blank.provenance})
    else:
        result = join([part.result for part in done], [part.kept for part in done])
        result.budget_violation = budget_violations(instance, result.budget_use)
        result.total_cost = total_cost(scaled, schedule_of(scaled, result))
        result.provenance = blank.provenance
        outages = {case.id for case in instance.contingencies}
        skipped = [
            note for note in done[0].result.warnings if note.element in outages and note.period is None
        ]
        result.warnings = blank.warnings + [note for note in skipped if note not in blank.warnings]
        result.warnings += slack_warnings(scaled, result) + _open_gaps(done)
    if violations := verify(instance, result):
        raise SolverError(f"the joined schedule fails its check: {violations[0]}")
    if result.prices is not None and options.lost_opportunity:
        result.settlement = with_lost_opportunity(scaled, result, deadline - time.monotonic())
    elif result.prices is not None:
        result.settlement = settle(scaled, result)
    return result


def _open_gaps(done: list[_Cleared]) -> list[Note]:
    return [
        Note(
            message=f"period {part.first + 1}: the window that starts here ended "
            + ("without a bound" if part.result.gap is None else f"with a gap of {part.result.gap:.3%}"),
            period=part.first + 1,
        )
        for part in done
        if part.result.outcome != "optimal"
    ]
