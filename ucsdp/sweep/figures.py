"""The paper's three kinds of figure: cost by load factor, gaps, and the load over a horizon."""

import io
import warnings
from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..arrays import table
from ..model.clock import clock_text, period_starts
from ..model.instance import Instance
from .scenario import Scenario
from .tables import gap_text, shortened

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREY = "#0072B2", "#D55E00", "#555555"
CURVES = list(zip([RED, "#009E73", BLUE, "#CC79A7", "#E69F00", "#56B4E9", "black"], "s^oDvP*", strict=True))
MOST_TIMES = 6
MOST_LABELS = 48
MOST_WORDS = 12
SIZE_IN = (7.5, 4.4)
PAD_PT = 9


def draw_all(
    instance: Instance, scenarios: Sequence[Scenario], methods: Sequence[str], title: str
) -> dict[str, bytes]:
    """PNG files by name. The cost figure shows where the last method is inexact."""
    solved = [scenario for scenario in scenarios if scenario.cost is not None]
    if not solved:
        return {}
    figures = {name: canvas(title) for name in ["cost", "gap", *["load"] * (instance.periods > 1)]}
    draw_cost(figures["cost"].axes[0], scenarios, methods[-1])
    if len(scenarios) > 1:
        draw_gaps(figures["gap"].axes[0], scenarios, methods)
    else:
        draw_gap_bars(figures["gap"].axes[0], solved[0], methods)
    if "load" in figures:
        draw_load(
            figures["load"].axes[0], instance, min(solved, key=lambda scenario: abs(scenario.factor - 1))
        )
    return {f"{name}.png": png(figure) for name, figure in figures.items()}


def canvas(title: str) -> Figure:
    figure = Figure(figsize=SIZE_IN, layout="constrained")
    figure.suptitle(title if len(title) <= 70 else f"{title[:67]}...", parse_math=False)
    axes = figure.add_subplot(axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e4e4")
    return figure


def png(figure: Figure) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in a script that the font lacks
        figure.savefig(data, format="png", dpi=110, metadata={"Software": None})
    return data.getvalue()


def draw_cost(axes: Axes, scenarios: Sequence[Scenario], method: str) -> None:
    solved = [scenario for scenario in scenarios if scenario.cost is not None]
    changed = solved[:1] + [now for before, now in pairwise(solved) if now.commitment != before.commitment]
    inexact = [one for one in solved if not one.values[method].exact and one.values[method].bound is not None]
    proved = all(scenario.outcome == "optimal" for scenario in solved)
    coded = len(solved[0].codes) == 1 and len(changed) <= MOST_LABELS

    axes.plot(*_costs(scenarios), ".-", color=BLUE, label="optimal cost" if proved else "best cost found")
    label = "new commitment" + (" and its code" if coded else "")
    axes.plot(*_costs(changed), "x", color=RED, markersize=8, markeredgewidth=2, label=label)
    if inexact:
        axes.plot(
            *_costs(inexact), "o", color=GREY, fillstyle="none", markersize=12, label=f"{method} is inexact"
        )
    codes = [(one.factor, one.cost or 0.0, one.codes[0]) for one in changed if coded]
    _label(axes, codes, RED)
    for one in inexact if len(inexact) <= MOST_WORDS else []:  # below and to the right of a rising curve
        place = (one.factor, one.cost or 0.0)
        axes.annotate("inexact", place, (8, -9), textcoords="offset points", color=GREY, fontsize=8)
    _load_axis(axes, scenarios)
    axes.set_ylabel("cost")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    _legend(axes)


def draw_gaps(axes: Axes, scenarios: Sequence[Scenario], methods: Sequence[str]) -> None:
    factors = [scenario.factor for scenario in scenarios]
    for index, (method, (colour, marker)) in enumerate(zip(methods, cycle(CURVES), strict=False)):
        gaps = np.array([one.values[method].gap if one.values else None for one in scenarios], dtype=float)
        name = method if np.isfinite(gaps).any() else f"{method} (no bound)"
        size = max(8 - 1.5 * index, 3)  # so that equal curves all show
        style = {"color": colour, "marker": marker, "markersize": size, "fillstyle": "none", "clip_on": False}
        axes.plot(factors, 100 * gaps, label=name, **style)  # type: ignore[arg-type]
    top = max(axes.get_ylim()[1], 0.1)
    axes.set_ylim(-0.03 * top, top)
    axes.set_ylabel("optimality gap (%)")
    _load_axis(axes, scenarios)
    _legend(axes)


def draw_gap_bars(axes: Axes, scenario: Scenario, methods: Sequence[str]) -> None:
    values = [scenario.values[method] for method in methods]
    percents = [100 * (value.gap or 0.0) for value in values]
    bars = axes.barh(methods, percents, color=BLUE, height=0.5)
    axes.bar_label(bars, [gap_text(value) for value in values], padding=4)
    axes.set_xlim(0, 1.15 * max(*percents, 0.1))
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.set_xlabel(f"optimality gap at load factor {scenario.factor:g} (%)")


def draw_load(axes: Axes, instance: Instance, scenario: Scenario) -> None:
    load_mw = scenario.factor * table((bus.demand_mw for bus in instance.buses), instance.periods).sum(axis=0)
    periods, codes = np.arange(1, instance.periods + 1), scenario.codes
    axes.bar(periods, load_mw, color=BLUE, width=0.8 if len(periods) <= MOST_LABELS else 1)
    every = -(-len(periods) // MOST_LABELS)
    labels = [(float(t), max(mw, 0.0), code) for t, mw, code in zip(periods, load_mw, codes, strict=False)]
    _label(axes, labels[::every], RED)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 3, 6, 10]))
    axes.set_xlim(0.3, len(periods) + 0.7)
    if starts := period_starts(instance):
        marked = range(0, len(starts), -(-len(starts) // MOST_TIMES))
        axes.set_xticks([t + 1 for t in marked], [clock_text(starts[t]).replace(" ", "\n") for t in marked])
    axes.set_xlabel(
        "period, with the code of its commitment above" + (f" (one in {every})" if every > 1 else "")
    )
    axes.set_ylabel(f"load at factor {scenario.factor:g} (MW)")


def _costs(scenarios: Sequence[Scenario]) -> tuple[list[float], list[float]]:
    costs = [np.nan if scenario.cost is None else scenario.cost for scenario in scenarios]
    return [scenario.factor for scenario in scenarios], costs


def _label(axes: Axes, labels: Sequence[tuple[float, float, str]], colour: str) -> None:
    """Labels stand upright if they are long or many, and the axis grows to hold them."""
    if not labels:
        return
    texts = [shortened(text) for _, _, text in labels]
    longest = max(map(len, texts))
    upright = longest > 3 or longest * len(labels) > 60
    for (x, y, _), text in zip(labels, texts, strict=True):
        axes.annotate(
            text,
            (x, y),
            (0, PAD_PT),
            textcoords="offset points",
            color=colour,
            fontsize=8,
            rotation=90 * upright,
            ha="center",
            va="bottom",
        )
    share = (PAD_PT + 5.2 * (longest if upright else 2)) / (SIZE_IN[1] * 72 - 95)
    low, high = axes.get_ylim()
    axes.set_ylim(low, max(high, low + (max(y for _, y, _ in labels) - low) / (1 - share)))


def _load_axis(axes: Axes, scenarios: Sequence[Scenario]) -> None:
    axes.set_xlabel("load factor")
    axes.xaxis.set_major_locator(MaxNLocator(11, steps=[1, 2, 5, 10]))
    if infeasible := [scenario.factor for scenario in scenarios if scenario.outcome == "infeasible"]:
        for factor in infeasible:
            name = "infeasible" if factor == infeasible[0] else None
            axes.axvline(factor, color=GREY, linestyle=":", linewidth=1, label=name)
    first, last = scenarios[0].factor, scenarios[-1].factor
    margin = 0.04 * (last - first) or 0.1
    axes.set_xlim(first - margin, last + margin)


def _legend(axes: Axes) -> None:
    """Above the plot, where it covers nothing."""
    widths = [len(name) + 8 for name in axes.get_legend_handles_labels()[1]]  # in letters
    columns = len(widths) if sum(widths) <= 105 else max(105 // max(widths), 1)
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1,
        handletextpad=0.3,
    )
