"""Where no slack can measure a violation, bisection finds the element and the period at fault."""

import time
from bisect import bisect_left
from collections.abc import Callable

from ..market.windows import window_of
from ..model.instance import Instance
from ..model.result import Note
from ..solvers.program import Status
from .causes import causes
from .stages import Closest, Stage, closest
from .wording import names, note


def _first_to_fail(instance: Instance, field: str, fails: Callable[[Instance], bool]) -> tuple[int, int]:
    """The first element of a list with which the instance fails, and the first period in which it does."""
    elements = getattr(instance, field)

    def up_to(count: int) -> Instance:
        return instance.model_copy(update={field: elements[:count]})

    row = bisect_left(range(1, len(elements)), True, key=lambda count: fails(up_to(count)))
    return row, bisect_left(
        range(1, instance.periods), True, key=lambda end: fails(window_of(up_to(row + 1), 0, end))
    )


def uncovered_loss(instance: Instance, deadline: float) -> list[Note]:
    """With soft line limits, a contingency can fail only for want of reserve. Empty if time runs out."""

    def fails(changed: Instance) -> bool:
        return closest(changed, Stage.CONTINGENCIES, True, deadline) is Status.INFEASIBLE

    losses = [case for case in instance.contingencies if case.generators or case.links]
    if not losses:
        return []
    row, t = _first_to_fail(instance.model_copy(update={"contingencies": losses}), "contingencies", fails)
    case = losses[row]
    text = (
        f"in contingency '{case.id}', the reserve that others can hold does not make up for the loss of "
        f"{names([*case.generators, *case.links])}"
    )
    return [note(t, text, case.id)] if time.monotonic() < deadline else []


def at_odds_with_itself(instance: Instance, deadline: float) -> list[Note]:
    """With the balance soft only groups tie the elements together, so a group or one element is at fault."""
    units = len(instance.generators)

    def part(first: int, end: int) -> Instance:
        stores = instance.storage[max(first - units, 0) : max(end - units, 0)]
        own = {"generators": instance.generators[first:end], "storage": stores, "groups": []}
        return instance.model_copy(update=own)

    def fails(changed: Instance) -> bool:
        return closest(changed, Stage.BALANCE, True, deadline) is Status.INFEASIBLE

    def holds(changed: Instance) -> bool:
        return isinstance(closest(changed, Stage.BALANCE, True, deadline), Closest)

    if instance.groups and not fails(part(0, units + len(instance.storage))):
        row, t = _first_to_fail(instance, "groups", fails)
        group = instance.groups[row]
        text = f"group '{group.id}' allows {group.max_on} of {names(group.generators)} on, but more must run"
        return [note(t, text, group.id)]
    row = bisect_left(range(1, units + len(instance.storage)), True, key=lambda end: fails(part(0, end)))
    alone = part(row, row + 1)
    if not fails(alone):
        return []
    noun, name = ("generator", alone.generators[0].id) if row < units else ("storage", alone.storage[0].id)
    t = bisect_left(range(1, instance.periods), True, key=lambda end: fails(window_of(alone, 0, end)))
    return [
        note(t, f"{noun} '{name}' can't keep its own limits, whatever the demand", name),
        *(
            Note(message=f"it could but for {limits}", element=name, period=t + 1)
            for limits, _ in causes(alone, holds)
        ),
    ]
