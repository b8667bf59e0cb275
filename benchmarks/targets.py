"""The speed targets, each judged on the runs at hand."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import NamedTuple

from .records import Latency, Run
from .suites import GROWTH, IEEE_DAYS, PGLIB_FILES, SCALED_BASES, scaled_name
from .tables import index, percent, seconds

Pair = tuple[Run, Run]
"""The run that is judged, and the one it is held against."""


class Verdict(NamedTuple):
    target: str
    figure: str = "–"
    met: bool | None = None
    """None: too few runs to say."""


def _pairs(runs: list[Run], family: str, other: str, judged: str = "ucsdp") -> list[Pair]:
    # A peer that crashed or declined was not beaten.
    return [
        (tools[judged], tools[other])
        for tools in index(runs, family).values()
        if judged in tools and other in tools and tools[other].status in ("finished", "killed")
    ]


def _ratio(pair: Pair) -> float:
    return pair[1].counted_s / pair[0].counted_s


def _every(target: str, figure: str, passed: list[bool], needed: int) -> Verdict:
    """One miss settles it; meeting it takes all the runs."""
    if len(passed) < needed:
        return Verdict(target, f"{figure} ({len(passed)} of {needed} cases)", None if all(passed) else False)
    return Verdict(target, figure, all(passed))


def _times(ratio: float, pairs: list[Pair]) -> str:
    """A run that counts as its cap makes the ratio a bound."""
    ours, theirs = (all(pair[side].reached for pair in pairs) for side in (0, 1))
    return f"{'' if ours and theirs else '≥ ' if ours else '≤ ' if theirs else '≈ '}{ratio:.2f}×"


def _each_faster(target: str, pairs: list[Pair], factor: float, needed: int) -> Verdict:
    if not pairs:
        return Verdict(target)
    figure = ", ".join(_times(_ratio(p), [p]) if p[0].reached else "gap not reached" for p in pairs)
    return _every(target, figure, [p[0].reached and _ratio(p) >= factor for p in pairs], needed)


def _mean_faster(target: str, pairs: list[Pair], factor: float, needed: int) -> Verdict:
    timed = [pair for pair in pairs if pair[0].reached or pair[1].reached]
    if not timed:
        return Verdict(target)
    mean = geometric_mean(map(_ratio, timed))
    figure = f"{_times(mean, timed)} over {len(timed)} cases"
    if short := sum(not ours.reached for ours, _ in timed):
        figure += f"; in {short}, only the other reached the gap"
        return Verdict(target, figure, False)
    return Verdict(target, figure, mean >= factor if len(pairs) >= needed else None)


def _never_much_slower(pairs: list[Pair]) -> Verdict:
    target = "IEEE days: none slower than 1.2× the baseline plus 0.3 s"
    if not pairs:
        return Verdict(target)

    def allowed_s(pair: Pair) -> float:
        return 1.2 * pair[1].counted_s + 0.3

    worst = max(pairs, key=lambda pair: pair[0].counted_s / allowed_s(pair))
    figure = f"worst {worst[0].case.name}: {seconds(worst[0].counted_s)} of {seconds(allowed_s(worst))}"
    return _every(
        target, figure, [p[0].reached and p[0].counted_s <= allowed_s(p) for p in pairs], len(IEEE_DAYS)
    )


def _gap_no_wider(pairs: list[Pair]) -> Verdict:
    target = "rts_gmlc: where neither reaches 0.1%, a gap no wider than Egret's"
    if not pairs:
        return Verdict(target)
    gaps = [(ours.gap, theirs.gap) for ours, theirs in pairs if not (ours.reached or theirs.reached)]
    figure = (
        ", ".join(f"{percent(ours)} against {percent(theirs)}" for ours, theirs in gaps) or "no such case"
    )
    wider = sum(ours is None or (theirs is not None and ours > theirs) for ours, theirs in gaps)
    return _every(target, figure, [not wider] * len(pairs), PGLIB_FILES["rts_gmlc"])


def _memory(runs: list[Run]) -> Verdict:
    target = "ferc: under 3 GB"
    peaks = [run.peak_memory_mb for run in runs if run.case.family == "ferc" and run.status == "finished"]
    if not peaks:
        return Verdict(target)
    return _every(target, f"{max(peaks) / 1000:.2f} GB", [mb < 3000 for mb in peaks], PGLIB_FILES["ferc"])


def _first_schedule(runs: list[Run]) -> Verdict:
    target = "A first verified schedule within 60 s on every case"
    runs = [run for run in runs if run.case.family != "scaling"]
    if not runs:
        return Verdict(target)
    times = {run.case.name: run.first_schedule_s or float("inf") for run in runs}
    case = max(times, key=lambda name: times[name])
    figure = f"none on {case}" if times[case] == float("inf") else f"latest {seconds(times[case])}, on {case}"
    needed = len(IEEE_DAYS) + 1 + sum(PGLIB_FILES.values())
    return _every(target, figure, [time_s <= 60 for time_s in times.values()], needed)


def _growth(runs: list[Run], what: str) -> Verdict:
    target = f"Ten times the {what}: time and memory to 0.5% grow at most 15-fold"
    by_case = {run.case.name: run for run in runs}
    figures, passed = [], []
    for base in SCALED_BASES:
        small, large = (by_case.get(scaled_name(base, size)) for size in ("original", what))
        if small and large and small.reached and large.reached:
            time, memory = large.wall_s / small.wall_s, large.peak_memory_mb / small.peak_memory_mb
            figures.append(f"{base}: time {time:.1f}×, memory {memory:.1f}×")
            passed.append(max(time, memory) <= 15)
        elif small and large:
            figures.append(f"{base}: gap not reached")
            passed.append(False)
    return _every(target, "; ".join(figures), passed, len(SCALED_BASES)) if passed else Verdict(target)


def _overshoot(runs: list[Run]) -> Verdict:
    target = "No run passes its time limit by more than 5 s or 5%, whichever is larger"
    ours = [run for run in runs if run.tool.startswith("ucsdp")]
    if not ours:
        return Verdict(target)
    late = [run.overshoot_s for run in ours if run.overshoot_s > 0]
    figure = f"{len(late)} of {len(ours)} runs passed it" + (
        f", by at most {seconds(max(late))}" if late else ""
    )
    return Verdict(target, figure, all(run.overshoot_s <= run.case.allowed_overshoot_s for run in ours))


def verdicts(runs: list[Run], latency: Latency | None) -> Iterator[Verdict]:
    ours = [run for run in runs if run.tool == "ucsdp"]
    days = _pairs(runs, "ieee", "baseline")
    yield _mean_faster("IEEE days: 3× the baseline in geometric mean", days, 3, len(IEEE_DAYS))
    yield _never_much_slower(days)
    fleet = [pair for pair in _pairs(runs, "kazarlis", "baseline") if pair[0].case.name == "kazarlis100"]
    yield _each_faster("kazarlis100: 2× the baseline", fleet, 2, 1)
    for family, factor in (("ca", 5), ("ferc", 4)):
        pairs = _pairs(runs, family, "egret")
        yield _each_faster(f"{family}: {factor}× Egret on each file", pairs, factor, PGLIB_FILES[family])
    yield _memory(ours)
    rts = _pairs(runs, "rts_gmlc", "egret")
    yield _mean_faster("rts_gmlc: 1.5× Egret in geometric mean", rts, 1.5, PGLIB_FILES["rts_gmlc"])
    yield _gap_no_wider(rts)
    yield _first_schedule(ours)
    threads = _pairs(runs, "ferc", "ucsdp", judged="ucsdp-2threads")
    yield _mean_faster("ferc: two threads 1.4× one in geometric mean", threads, 1.4, PGLIB_FILES["ferc"])
    for what in GROWTH:
        yield _growth(ours, what)
    target = "One period of IEEE 14: from POST to result in under 0.3 s"
    yield Verdict(target, latency.describe(), latency.median_s < 0.3) if latency else Verdict(target)
    yield _overshoot(runs)
