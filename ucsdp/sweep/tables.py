"""A sweep as a CSV file and as a table for the terminal."""

import csv
import io
from collections import defaultdict
from collections.abc import Sequence

from rich import box
from rich.table import Table

from .scenario import Scenario, Value

COLUMNS = (
    *("load_factor", "outcome", "cost", "code", "method"),
    *("bound", "gap_percent", "exact", "order", "rank", "seconds", "note"),
)


def to_csv(scenarios: Sequence[Scenario], methods: Sequence[str]) -> str:
    """A row for each load factor and method."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for scenario in scenarios:
        start = [scenario.factor, scenario.outcome, scenario.cost, " ".join(scenario.codes)]
        for method in methods:
            value = scenario.values.get(method, Value(note=scenario.note))
            gap = None if value.gap is None else round(100 * value.gap, 6)
            found = [
                value.bound,
                gap,
                str(value.exact).lower(),
                value.order,
                value.rank,
                round(value.seconds, 2),
            ]
            writer.writerow([*start, method, *found, value.note])
    return text.getvalue()


def to_table(scenarios: Sequence[Scenario], methods: Sequence[str]) -> Table:
    """Each method's gap, with a last row that counts where it is exact."""
    solved = [scenario for scenario in scenarios if scenario.cost is not None]
    coded = any(len(scenario.codes) == 1 for scenario in solved)
    table = Table(box=box.SIMPLE, show_footer=True, show_edge=False, pad_edge=False)
    columns = [("factor", "exact"), ("cost", ""), *[("code", "")] * coded]
    columns += [
        (name, f"{sum(one.values[name].exact for one in solved)} of {len(solved)}") for name in methods
    ]
    for header, footer in columns:
        table.add_column(header, footer, justify="right", overflow="fold")
    for scenario in scenarios:
        if scenario.cost is None:
            table.add_row(f"{scenario.factor:g}", scenario.outcome.replace("_", " "))
            continue
        cost = f"{scenario.cost:z,.2f}" + ("" if scenario.outcome == "optimal" else " (unproved)")
        code = [shortened(scenario.codes[0])] if coded else []
        table.add_row(
            f"{scenario.factor:g}", cost, *code, *(gap_text(scenario.values[name]) for name in methods)
        )
    return table


def notes(scenarios: Sequence[Scenario]) -> list[str]:
    """Each distinct note once, with the factors that it concerns."""
    factors = defaultdict(list)
    for scenario in scenarios:
        own = [(name, value.note) for name, value in scenario.values.items()]
        for key in [(scenario.outcome.replace("_", " "), scenario.note), *own]:
            factors[key].append(f"{scenario.factor:g}")
    return [f"{name} at {', '.join(where)}: {note}" for (name, note), where in factors.items() if note]


def shortened(code: str) -> str:
    return code if len(code) <= 24 else f"{code[:9]}...{code[-9:]}"


def gap_text(value: Value) -> str:
    if value.gap is None:
        return "failed" if value.failed else "-"
    return "exact" if value.exact else f"{value.gap:.3%}" + (" (unfinished)" if value.note else "")
