"""Runs as Markdown tables."""

from collections.abc import Callable, Iterable, Sequence

from .records import Run
from .tools import TOOLS

Index = dict[str, dict[str, Run]]
"""Runs by case, then by tool."""

FAMILIES = {
    "ieee": "IEEE days",
    "kazarlis": "Kazarlis fleet",
    "ca": "pglib-uc ca",
    "ferc": "pglib-uc ferc",
    "rts_gmlc": "pglib-uc rts_gmlc",
    "scaling": "Scaling",
}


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
    rows = [[case, *(outcome(runs[t]) if t in runs else "" for t in tools)] for case, runs in cases.items()]
    return table(["case", *tools], rows)


def details(cases: Index) -> str:
    columns: dict[str, Callable[[Run], str]] = {
        "first schedule": lambda run: seconds(run.first_schedule_s),
        "gap reached": lambda run: seconds(run.to_gap_s),
        "answer": lambda run: seconds(run.wall_s),
        "CPU": lambda run: seconds(run.cpu_s),
        "final gap": lambda run: percent(run.gap),
        "cost": lambda run: "–" if run.cost is None else f"{run.cost:,.2f}",
        "bound": lambda run: "–" if run.bound is None else f"{run.bound:,.2f}",
        "memory": lambda run: f"{run.peak_memory_mb:,.0f} MB",
        "proved by": lambda run: (run.proved_by or "–").replace("_", " "),
    }
    rows = [
        [case, tool, *(cell(run) for cell in columns.values())]
        for case, runs in cases.items()
        for tool, run in runs.items()
        if run.status != "unsupported"
    ]
    return table(["case", "tool", *columns], rows)
