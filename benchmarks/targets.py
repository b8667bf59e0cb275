"""The speed targets, each judged on the runs at hand."""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

from .ratios import (
    Pair,
    Verdict,
    each_faster,
    enough_in_time,
    every,
    mean_faster,
    never_much_slower,
    pairs,
    ratio,
)
from .records import Latency, Run
from .suites import FLEET_DAYS, GROWTH, IEEE_DAYS, PGLIB_FILES, SAMPLE, SCALED_BASES, UCJL_FILES, scaled_name
from .tables import seconds

CA, FERC, RTS = PGLIB_FILES.values()
DAYS = len(IEEE_DAYS) + len(FLEET_DAYS)


def verdicts(runs: list[Run], latency: Latency | None) -> Iterator[Verdict]:
    yield from _against_peers(runs)
    yield from _against_the_release(runs)
    yield _no_family_slower(runs)
    yield from _the_loop(runs)
    commands = [run for run in runs if run.tool == "command"]
    threads = pairs(runs, "ferc", "command-2threads", "command")
    yield mean_faster("ferc: two threads 1.4× one", threads, 1.4, FERC // SAMPLE)
    yield _memory(commands)
    for what in GROWTH:
        yield _growth(commands, what)
    target = "One period of IEEE 14: from POST to result in under 0.3 s"
    yield Verdict(target, latency.describe(), latency.median_s < 0.3) if latency else Verdict(target)
    yield _overshoot(runs)


def _against_peers(runs: list[Run]) -> Iterator[Verdict]:
    days = pairs(runs, "ieee", "ucsdp", "baseline")
    yield mean_faster("IEEE days: 3× the baseline", days, 3, len(IEEE_DAYS))
    target = "IEEE days: none slower than 1.2× the baseline plus 0.3 s"
    yield never_much_slower(target, days, lambda theirs_s: 1.2 * theirs_s + 0.3, len(IEEE_DAYS))
    fleet = [
        pair for pair in pairs(runs, "kazarlis", "ucsdp", "baseline") if pair[0].case.name == "kazarlis100"
    ]
    yield mean_faster("kazarlis100: 2× the baseline", fleet, 2, 1)
    for family, factor, needed in (("ca", 5, CA), ("ferc", 4, FERC // SAMPLE), ("rts_gmlc", 1, RTS)):
        lead = f"{factor}×" if factor > 1 else "ahead of"
        yield each_faster(
            f"{family}: {lead} Egret on each file", pairs(runs, family, "command", "egret"), factor, needed
        )
    found = pairs(runs, "ca-tight", "command", "egret", "ca")
    yield enough_in_time("ca: 12 files to 0.01%, each within Egret's time to 0.1%", found, 12, CA)


def _against_the_release(runs: list[Run]) -> Iterator[Verdict]:
    found = partial(pairs, runs, judged="command", other="released")
    for family, factor in (("ferc", 4), ("ca", 3), ("rts_gmlc", 2)):
        yield mean_faster(f"{family}: {factor}× the release", found(family), factor, PGLIB_FILES[family])
    target = "ferc: 18 files to 0.01%, each within the release's time to 0.1%"
    yield enough_in_time(target, found("ferc-tight", other_family="ferc"), 18, FERC)
    yield _first_schedule(found("ferc"))
    yield each_faster("UnitCommitment.jl's files: 2× the release on each", found("ucjl"), 2, len(UCJL_FILES))
    days = found("ieee") + found("kazarlis")
    yield never_much_slower("Days: none over 10% slower than the release", days, lambda s: 1.1 * s, DAYS)


def _no_family_slower(runs: list[Run]) -> Verdict:
    target, families = (
        "No family over 10% slower than the second release",
        ("ieee", "kazarlis", *PGLIB_FILES, "ucjl"),
    )
    found = {family: own for family in families if (own := pairs(runs, family, "command", "released-2"))}
    if not found:
        return Verdict(target)
    speed = {family: geometric_mean(map(ratio, own)) for family, own in found.items()}
    figure = "; ".join(f"{family} {factor:.2f}×" for family, factor in speed.items())
    return every(target, figure, [factor >= 1 / 1.1 for factor in speed.values()], len(families))


def _the_loop(runs: list[Run]) -> Iterator[Verdict]:
    found = [pair for family in ("ieee", "kazarlis") for pair in pairs(runs, family, "ucsdp", "ucsdp-order0")]
    found += pairs(runs, "rts_gmlc", "command", "command-order0")
    open_ = [pair for pair in found if pair[1].proved_by != "relaxation"]
    needed = len(open_) + DAYS + RTS - len(found)
    yield mean_faster("Where order 0 leaves the gap open: the loop 1.3× max_order 0", open_, 1.3, needed)
    target = "The same cases: none slower than 1.2× max_order 0 plus 0.2 s"
    yield never_much_slower(target, open_, lambda theirs_s: 1.2 * theirs_s + 0.2, needed)


def _first_schedule(found: list[Pair]) -> Verdict:
    target = "ferc: a first checked schedule 4× sooner than the release, and within 10 s"
    if not found:
        return Verdict(target)
    times = [[run.first_schedule_s or run.case.cap_s for run in pair] for pair in found]
    mean, latest = geometric_mean(theirs / ours for ours, theirs in times), max(ours for ours, _ in times)
    return every(
        target, f"{mean:.2f}×; latest {seconds(latest)}", [mean >= 4 and latest <= 10] * len(found), FERC
    )


def _memory(runs: list[Run]) -> Verdict:
    target = "ferc: under 1 GB, to either gap"
    peaks = [run.peak_memory_mb for run in runs if run.case.family.startswith("ferc")]
    if not peaks:
        return Verdict(target)
    return every(target, f"{max(peaks) / 1000:.2f} GB", [mb < 1000 for mb in peaks], 2 * FERC)


def _growth(runs: list[Run], what: str) -> Verdict:
    target = f"Ten times the {what}: time and memory to 0.5% grow at most 12-fold"
    by_case = {run.case.name: run for run in runs}
    figures, passed = [], []
    for base in SCALED_BASES:
        small, large = (by_case.get(scaled_name(base, size)) for size in ("original", what))
        if small and large and small.reached and large.reached:
            time, memory = large.wall_s / small.wall_s, large.peak_memory_mb / small.peak_memory_mb
            figures.append(f"{base}: time {time:.1f}×, memory {memory:.1f}×")
            passed.append(max(time, memory) <= 12)
        elif small and large:
            figures.append(f"{base}: gap not reached")
            passed.append(False)
    return every(target, "; ".join(figures), passed, len(SCALED_BASES)) if passed else Verdict(target)


def _overshoot(runs: list[Run]) -> Verdict:
    target = "No run passes its time limit by more than 5 s or 5%, whichever is larger"
    ours = [run for run in runs if run.tool.startswith(("ucsdp", "command"))]
    if not ours:
        return Verdict(target)
    late = [run.overshoot_s for run in ours if run.overshoot_s > 0]
    figure = f"{len(late)} of {len(ours)} runs passed it" + (
        f", by at most {seconds(max(late))}" if late else ""
    )
    return Verdict(target, figure, all(run.overshoot_s <= run.case.allowed_overshoot_s for run in ours))
