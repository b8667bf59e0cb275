"""Runs as Markdown tables, and as a data file."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean

from .records import Run
from .tools import TOOLS

Index = dict[str, dict[str, Run]]
"""Runs by case, then by tool."""

FAMILIES = {
    "ieee": "IEEE days",
    "kazarlis": "Kazarlis fleet",
    "ca": "pglib-uc ca",
    "ca-tight": "pglib-uc ca",
    "ferc": "pglib-uc ferc",
    "ferc-tight": "pglib-uc ferc",
    "rts_gmlc": "pglib-uc rts_gmlc",
    "ucjl": "UnitCommitment.jl's files",
    "scaling": "Scaling",
}
LISTED = 6  # a family of more cases is summed up by tool


def index(runs: list[Run], family: str) -> Index:
    cases: Index = {}
    # Shorter names first puts 14 buses before 118.
    for run in sorted(runs, key=lambda r: (len(r.case.name), r.case.name, list(TOOLS).index(r.tool))):
        if run.case.family == family:
            cases.setdefault(run.case.name, {})[run.tool] = run
    return cases


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def seconds(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f} s"


def percent(gap: float | None) -> str:
    return "–" if gap is None else f"{round(100 * gap, 4):.3g}%"


def outcome(run: Run) -> str:
    """The time to the answer, or what was left at the cap."""
    if run.status in ("failed", "unsupported"):
        return "failed" if run.status == "failed" else "can't state it"
    if run.infeasible:
        return "infeasible"
    if run.reached:
        return seconds(run.wall_s)
    left = "no schedule" if run.cost is None else "no bound" if run.gap is None else percent(run.gap)
    return f"{left} at {seconds(run.wall_s)}" + (", killed" if run.status == "killed" else "")


def summary(cases: Index) -> str:
    tools = [tool for tool in TOOLS if any(tool in runs for runs in cases.values())]
    if len(cases) <= LISTED:
        rows = [
            [case, *(outcome(runs[t]) if t in runs else "" for t in tools)] for case, runs in cases.items()
        ]
        return table(["case", *tools], rows)
    header = [
        "tool",
        "reach the gap",
        "fastest",
        "geometric mean",
        "slowest",
        "time limit",
        "widest gap left",
    ]
    return table(
        header, ([tool, *_spread([runs[tool] for runs in cases.values() if tool in runs])] for tool in tools)
    )


def _spread(runs: list[Run]) -> list[str]:
    """Times are those of the runs that reach the gap."""
    times, left = [run.wall_s for run in runs if run.reached], [run.gap for run in runs if not run.reached]
    figures = (min(times), geometric_mean(times), max(times)) if times else (None,) * 3
    widest = "no schedule" if None in left else percent(max(filter(None, left), default=None))
    return [
        f"{len(times)} of {len(runs)}",
        *map(seconds, figures),
        seconds(max(r.case.cap_s for r in runs)),
        widest,
    ]


def write_runs(runs: list[Run], path: Path) -> None:
    times = (
        "first_schedule_s",
        "to_gap_s",
        "wall_s",
        "cpu_s",
        "other_load_cores",
        "peak_memory_mb",
        "cost",
        "bound",
    )
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["case", "tool", "gap_asked", "limit_s", "status", *times, "proved_by"])
        for run in runs:
            figures = (None if (value := getattr(run, name)) is None else round(value, 2) for name in times)
            writer.writerow(
                [run.case.name, run.tool, run.case.gap, run.case.cap_s, run.status, *figures, run.proved_by]
            )
