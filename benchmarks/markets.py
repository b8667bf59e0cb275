"""Real markets, large grids and years, timed in Y: the second release's time for one `ferc` file."""

from collections.abc import Iterator

from .ratios import Verdict, every, mean_faster, pairs
from .records import Run
from .suites import GRIDS, MARKETS, THREADED_DAYS, YARDSTICK
from .tables import outcome, percent, seconds, table

FAMILIES = (YARDSTICK, "market", "grids", "rts_threads")
TOOLS = ("command", "command-2threads", "released-2")
FIRST_Y, MOST_MB, SLOW_Y = 10, 3000, 3


def yardstick_s(runs: list[Run]) -> float | None:
    found = (run for run in runs if (run.case.name, run.tool) == (YARDSTICK, "released-2") and run.reached)
    return next((run.wall_s for run in found), None)


def verdicts(runs: list[Run], y_s: float) -> Iterator[Verdict]:
    ours = {run.case.name: run for run in runs if run.tool == "command" and run.case.family in FAMILIES[1:3]}
    if not ours:
        return
    files = len(MARKETS) + len(GRIDS)
    firsts = {name: (run.first_schedule_s or float("inf")) / y_s for name, run in ours.items()}
    latest = max(firsts, key=lambda name: firsts[name])
    passed = [first <= FIRST_Y for first in firsts.values()]
    figure = f"{sum(passed)} of {len(passed)}; latest {latest}: {firsts[latest]:.1f} Y"
    yield every(f"A checked schedule within {FIRST_Y} Y", figure, passed, files)
    largest = max(ours.values(), key=lambda run: run.peak_memory_mb)
    figure = f"most on {largest.case.name}: {largest.peak_memory_mb / 1000:.2f} GB"
    yield every("Under 3 GB", figure, [run.peak_memory_mb < MOST_MB for run in ours.values()], files)
    for name, (gap, allowed_y) in MARKETS.items():
        target = f"{name}: {percent(gap)} in {allowed_y} Y"
        if (run := ours.get(name)) is None:
            yield Verdict(target)
        elif run.reached:
            yield Verdict(target, f"{run.wall_s / y_s:.1f} Y", run.wall_s <= allowed_y * y_s)
        else:
            yield Verdict(target, outcome(run), False if run.case.cap_s >= allowed_y * y_s else None)
    yield from _grids([run for run in ours.values() if run.case.family == "grids"], y_s)
    found = [pair for family in FAMILIES[2:] for pair in pairs(runs, family, "command-2threads", "command")]
    slow = [pair for pair in found if pair[1].counted_s > SLOW_Y * y_s]
    needed = len(slow) + len(GRIDS) + len(THREADED_DAYS) - len(found)
    yield mean_faster(f"Two threads 1.4× one, where that takes over {SLOW_Y} Y", slow, 1.4, needed)


def _grids(runs: list[Run], y_s: float) -> Iterator[Verdict]:
    closed = sum(run.reached and run.wall_s <= 40 * y_s for run in runs)
    met = True if closed >= 9 else False if len(runs) == len(GRIDS) else None
    yield Verdict("Nine grids to 0.1% in 40 Y", f"{closed} of {len(runs)}", met)
    near = [any(point.within(0.01) and point.time_s <= 80 * y_s for point in run.trace) for run in runs]
    yield every("All grids to 1% in 80 Y", f"{sum(near)} of {len(runs)}", near, len(GRIDS))


def times(runs: list[Run]) -> str:
    by_key = {(run.case.name, run.tool): run for run in runs}
    ours = sorted((run for run in runs if run.tool == "command"), key=lambda r: FAMILIES.index(r.case.family))
    rows = (
        [
            run.case.name,
            percent(run.case.gap),
            seconds(run.first_schedule_s),
            f"{run.peak_memory_mb / 1000:.2f} GB",
            *(outcome(other) if (other := by_key.get((run.case.name, tool))) else "" for tool in TOOLS),
        ]
        for run in ours
    )
    return table(["case", "gap", "first schedule", "memory", *TOOLS], rows)
