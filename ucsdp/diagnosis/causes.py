"""Find the limits behind a violation by lifting them and solving again."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.instance import Instance
from ..model.rules import highest
from .wording import names

Check = Callable[[Instance], bool]
"""True only if the instance is shown to be free of the violation."""

AMPLE_MWH = 1e6
FEW = 8  # limits worth naming one by one


@dataclass(frozen=True)
class Rule:
    """A kind of limit on the elements of one list, and the field values that lift it."""

    elements: str
    words: str
    lifted: dict[str, Any]

    def update(self, element: Any) -> dict[str, Any]:
        if "p_min_mw" in self.lifted:  # a negative minimum is no burden
            return {"p_min_mw": np.minimum(element.p_min_mw, 0.0).tolist()}
        if self.words == "cyclic level":  # it may then start full
            return {"cyclic": False, "initial_mwh": highest(element.capacity_mwh)} if element.cyclic else {}
        return self.lifted


RULES = (
    Rule("generators", "ramp limits", {"ramp_up_mw": None, "ramp_down_mw": None}),
    Rule("generators", "start-up limit", {"startup_limit_mw": None}),
    Rule("generators", "shut-down limit", {"shutdown_limit_mw": None}),
    Rule("generators", "minimum up time", {"min_up_periods": 1}),
    Rule("generators", "minimum down time", {"min_down_periods": 1}),
    Rule("generators", "forced status", {"status": None}),
    Rule("storage", "final level", {"final_min_mwh": 0.0, "final_max_mwh": None}),
    Rule("storage", "minimum level", {"level_min_mwh": 0.0}),
    Rule("storage", "minimum rates", {"charge_min_mw": 0.0, "discharge_min_mw": 0.0}),
    Rule("storage", "exclusive mode", {"exclusive": False}),
    Rule("storage", "cyclic level", {"cyclic": False}),
    Rule("groups", "limit", {"max_on": 10**9}),
    Rule("renewables", "minimum output", {"p_min_mw": 0.0}),
)
# Lifting these cures nearly anything, so they are blamed only if nothing else is.
BROAD_RULES = (
    Rule("generators", "minimum output", {"p_min_mw": 0.0}),
    Rule(
        "storage",
        "limited energy",
        {
            "capacity_mwh": 2 * AMPLE_MWH,
            "initial_mwh": AMPLE_MWH,
            "loss_per_period": 0.0,
            "final_max_mwh": None,
            "cyclic": False,
        },
    ),
)
NOUNS = {"generators": "generator", "storage": "storage", "renewables": "renewable", "groups": "group"}

Lift = tuple[Rule, int]  # the rule of one element, by its position


def causes(instance: Instance, cured: Check) -> Iterator[tuple[str, str]]:
    """Limits without which the violation goes, in words, each with the id of the first element named."""
    for rules in (RULES, BROAD_RULES):
        groups = (_lifts(instance, [rule]) for rule in rules)
        # Every kind is tried before any is narrowed down, in case time runs out.
        kinds = [lifts for lifts in groups if lifts and cured(_without(instance, lifts))]
        culprits = [_fewest(instance, lifts, cured) for lifts in kinds]
        if culprits:
            yield from (_in_words(instance, lifts) for lifts in culprits)
            return
    if (lifts := _lifts(instance, [*RULES, *BROAD_RULES])) and cured(_without(instance, lifts)):
        for rule in (*BROAD_RULES, *RULES):  # whole kinds first: they are few, and time may run out
            rest = [lift for lift in lifts if lift[0] is not rule]
            if 0 < len(rest) < len(lifts) and cured(_without(instance, rest)):
                lifts = rest
        yield _in_words(instance, _fewest(instance, lifts, cured))


def _lifts(instance: Instance, rules: Sequence[Rule]) -> list[Lift]:
    return [
        (rule, row)
        for rule in rules
        for row, element in enumerate(getattr(instance, rule.elements))
        if any(getattr(element, field) != value for field, value in rule.update(element).items())
    ]


def _without(instance: Instance, lifts: Sequence[Lift]) -> Instance:
    lists = {name: list(getattr(instance, name)) for name in NOUNS}
    for rule, row in lifts:
        element = lists[rule.elements][row]
        lists[rule.elements][row] = element.model_copy(update=rule.update(element))
    return instance.model_copy(update=lists)


def _fewest(instance: Instance, lifts: list[Lift], cured: Check) -> list[Lift]:
    """A part of `lifts` that still cures, by bisection. If the checks give up, it is just larger."""
    needed: list[Lift] = []

    def enough(count: int) -> bool:
        return cured(_without(instance, needed + lifts[:count]))

    while lifts and not (needed and enough(0)):
        last = bisect_left(range(1, len(lifts)), True, key=enough)
        needed, lifts = [lifts[last], *needed], lifts[:last]
        if len(needed) == FEW:
            return needed if enough(0) else lifts + needed
    return needed


def _in_words(instance: Instance, lifts: list[Lift]) -> tuple[str, str]:
    """A few limits are named one by one; many, by the list that their elements are in."""
    groups: dict[tuple[str, str], list[Lift]] = {}
    for rule, row in lifts:
        groups.setdefault((rule.elements, rule.words * (len(lifts) <= FEW)), []).append((rule, row))
    parts = []
    for (elements, _), own in groups.items():
        ids = list(dict.fromkeys(getattr(instance, elements)[row].id for _, row in own))
        words = ", ".join(dict.fromkeys(rule.words for rule, _ in own))
        parts.append(f"the {words} of {NOUNS[elements] if len(ids) == 1 else elements} {names(ids)}")
    rule, row = lifts[0]
    return " and ".join(parts), getattr(instance, rule.elements)[row].id
