"""Ratios of times between two tools, and the verdicts that they lead to."""

from collections.abc import Callable
from statistics import geometric_mean
from typing import NamedTuple

from .records import Run
from .tables import seconds

Pair = tuple[Run, Run]
"""The run that is judged, and the one it is held against."""


class Verdict(NamedTuple):
    target: str
    figure: str = "–"
    met: bool | None = None
    """None: too few runs to say."""


def pairs(
    runs: list[Run], family: str, judged: str, other: str, other_family: str | None = None
) -> list[Pair]:
    """Runs on the same file. A peer that crashed or declined was not beaten."""
    theirs = {
        run.case.path: run
        for run in runs
        if (run.tool, run.case.family) == (other, other_family or family)
        and run.status in ("finished", "killed")
    }
    ours = (run for run in runs if (run.tool, run.case.family) == (judged, family))
    return [(run, theirs[run.case.path]) for run in ours if run.case.path in theirs]


def ratio(pair: Pair) -> float:
    return pair[1].counted_s / pair[0].counted_s


def every(target: str, figure: str, passed: list[bool], needed: int) -> Verdict:
    """One miss settles it; meeting it takes all the runs."""
    if len(passed) < needed:
        return Verdict(target, f"{figure} ({len(passed)} of {needed} cases)", None if all(passed) else False)
    return Verdict(target, figure, all(passed))


def each_faster(target: str, found: list[Pair], factor: float, needed: int) -> Verdict:
    if not found:
        return Verdict(target)
    worst = min(found, key=lambda pair: (pair[0].reached, ratio(pair)))
    passed = [pair[0].reached and ratio(pair) >= factor for pair in found]
    least = _times(ratio(worst), [worst]) if worst[0].reached else "gap not reached"
    return every(
        target, f"{sum(passed)} of {len(found)}; least on {worst[0].case.name}: {least}", passed, needed
    )


def mean_faster(target: str, found: list[Pair], factor: float, needed: int) -> Verdict:
    timed = [pair for pair in found if pair[0].reached or pair[1].reached]
    if not timed:
        return Verdict(target)
    mean = geometric_mean(map(ratio, timed))
    figure = f"{_times(mean, timed)} over {len(timed)} cases"
    if short := sum(not ours.reached for ours, _ in timed):
        return Verdict(target, f"{figure}; in {short}, only the other reached the gap", False)
    return Verdict(target, figure, mean >= factor if len(found) >= needed else None)


def never_much_slower(
    target: str, found: list[Pair], allowed_s: Callable[[float], float], needed: int
) -> Verdict:
    if not found:
        return Verdict(target)
    ours, theirs = max(found, key=lambda pair: pair[0].counted_s / allowed_s(pair[1].counted_s))
    figure = f"worst {ours.case.name}: {seconds(ours.counted_s)} of {seconds(allowed_s(theirs.counted_s))}"
    return every(
        target, figure, [a.reached and a.counted_s <= allowed_s(b.counted_s) for a, b in found], needed
    )


def enough_in_time(target: str, found: list[Pair], least: int, needed: int) -> Verdict:
    """At least so many reach their gap in no more time than the other run took for its own."""
    if not found:
        return Verdict(target)
    count = sum(pair[0].reached and ratio(pair) >= 1 for pair in found)
    met = True if count >= least else False if len(found) >= needed else None
    return Verdict(target, f"{count} of {len(found)}", met)


def _times(factor: float, found: list[Pair]) -> str:
    """A run that counts as its cap makes the ratio a bound."""
    ours, theirs = (all(pair[side].reached for pair in found) for side in (0, 1))
    return f"{'' if ours and theirs else '≥ ' if ours else '≤ ' if theirs else '≈ '}{factor:.2f}×"
