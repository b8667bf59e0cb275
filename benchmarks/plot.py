"""Gap against time: a panel for each case, a line for each tool."""

from pathlib import Path
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .records import Run
from .tables import Index

COLUMNS = 4
# Okabe and Ito's colours, which stay apart for colour-blind readers.
STYLES: dict[str, tuple[str, str, Literal["-", "--", ":"]]] = {
    "ucsdp": ("ucsdp", "#0072B2", "-"),
    "ucsdp-order0": ("ucsdp, max_order 0", "#56B4E9", "--"),
    "command": ("ucsdp solve", "#000000", "-"),
    "command-order0": ("ucsdp solve, max_order 0", "#000000", "--"),
    "command-2threads": ("ucsdp solve, two threads", "#000000", ":"),
    "released": ("the release", "#CC79A7", "-"),
    "baseline": ("baseline on HiGHS", "#D55E00", "-"),
    "pypsa": ("PyPSA on SCIP", "#009E73", "-"),
    "egret": ("Egret on HiGHS", "#E69F00", "-"),
}


def _panel(axes: Axes, runs: list[Run]) -> None:
    case = runs[0].case
    floor, ceiling = 100 * case.gap / 10, 100.0
    for run in runs:
        _, colour, dashes = STYLES[run.tool]
        points = [(p.time_s, min(max(100 * p.gap, floor), ceiling)) for p in run.trace if p.gap is not None]
        points.append((run.wall_s, points[-1][1] if points else ceiling))
        layer = 3 if run.tool.startswith(("ucsdp", "command")) else 2
        axes.step(*zip(*points, strict=True), where="post", color=colour, linestyle=dashes, zorder=layer)
        axes.plot(*points[-1], "o" if run.reached else "x", color=colour, markersize=5, zorder=layer)
    axes.axhline(100 * case.gap, color="0.4", linewidth=0.8, linestyle="-.")
    axes.set(xscale="log", yscale="log", ylim=(floor / 1.6, ceiling * 1.6))
    left, right = axes.get_xlim()
    axes.set_xlim(min(left, right / 10), right * 1.2)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if right / left < 300 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_locator(LogLocator(numticks=8))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.set_title(case.name, fontsize=10)
    axes.tick_params(labelsize=8)
    axes.tick_params(which="minor", left=False)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)


def draw(cases: Index, path: Path) -> bool:
    """False if there was nothing to draw."""
    panels = [drawn for runs in cases.values() if (drawn := [run for run in runs.values() if run.wall_s > 0])]
    if not panels:
        return False
    rows = -(-len(panels) // COLUMNS)
    figure = Figure(figsize=(3 * COLUMNS, 2.2 * rows + 0.9), layout="constrained")
    for number, runs in enumerate(panels, 1):
        _panel(figure.add_subplot(rows, min(COLUMNS, len(panels)), number), runs)
    tools = {run.tool for runs in panels for run in runs}
    keys = [Line2D([], [], label=s[0], color=s[1], linestyle=s[2]) for t, s in STYLES.items() if t in tools]
    keys += [
        Line2D([], [], label="gap asked for", color="0.4", linewidth=0.8, linestyle="-."),
        Line2D([], [], label="answer within it", color="0.4", marker="o", linestyle=""),
        Line2D([], [], label="ended short of it", color="0.4", marker="x", linestyle=""),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    figure.supxlabel("seconds", fontsize=10)
    figure.supylabel("proved gap", fontsize=10)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    return True
