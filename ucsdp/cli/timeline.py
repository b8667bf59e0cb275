"""A schedule in a terminal: a row a unit, a character a period."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from ..model.clock import time_after
from ..model.instance import Bus, Instance, per_period
from ..model.result import Result
from ..model.values import MAX_MW
from .text import amount, count, printable, shortened

MOST_UNITS_SHOWN = 40
MOST_STORES_SHOWN = 5
_WIDEST_LABEL = 26
_MARK = 6  # periods between two marks of the ruler
_BLOCKS = "·▁▂▃▄▅▆▇█"  # off, then eighths
_DIGITS = ".12345678"


@dataclass(frozen=True)
class _Row:
    label: str
    levels: list[int]  # 0 to 8 a period
    figure: str
    style: str


def schedule_lines(instance: Instance, result: Result, width: int, encoding: str) -> list[Text]:
    """Lines of at most `width` cells, if that is 60 or more. A long horizon continues in further blocks."""
    glyphs = _BLOCKS if printable(_BLOCKS, encoding) == _BLOCKS else _DIGITS
    units, omitted = _unit_rows(instance, result)
    rows = [*units, *_system_rows(instance, result)]
    labels = [shortened(printable(row.label, encoding), min(_WIDEST_LABEL, width // 4)) for row in rows]
    label_width = max(len(_ruler_title(instance, 0)), *map(cell_len, labels))
    figure_width = max(len(row.figure) for row in rows)
    room = max(width - label_width - figure_width - 6, 6)
    span = instance.periods if instance.periods <= room else room - room % (24 if room >= 24 else 6)

    key = f"  {glyphs[0]} off, {glyphs[1]} to {glyphs[-1]} output as a share of capacity"
    lines = [Text.assemble(("Schedule", "bold"), (key, "dim"))]
    for first in range(0, instance.periods, span):
        last = min(first + span, instance.periods)
        lines.append(
            Text(f"  {_ruler_title(instance, first):<{label_width}}  {_ruler(instance, first, last)}", "dim")
        )
        for row, label in zip(rows, labels, strict=True):
            strip = "".join(glyphs[level] for level in row.levels[first:last])
            figure = f"  {row.figure:>{figure_width}}" if first == 0 else ""
            lines.append(
                Text.assemble(f"  {set_cell_size(label, label_width)}  ", (strip, row.style), figure)
            )
    if omitted:
        lines.append(Text(f"  Not shown: {omitted}.\n  -o FILE.xlsx saves every unit.", "dim"))
    return lines


def _unit_rows(instance: Instance, result: Result) -> tuple[list[_Row], str]:
    """All units of a small fleet. Of a large one, those that run: first those that switch, by energy."""
    units = instance.generators
    omitted = ""
    if len(units) > MOST_UNITS_SHOWN:
        states = {unit: set(statuses) for unit, statuses in result.commitment.items()}
        ranked = sorted(units, key=lambda unit: (-len(states[unit.id]), -sum(result.dispatch_mw[unit.id])))
        units = [unit for unit in ranked if 1 in states[unit.id]][:MOST_UNITS_SHOWN]
        shown = {unit.id for unit in units}
        rest = [state for unit, state in states.items() if unit not in shown]
        kinds = (({1}, "always on"), ({0}, "always off"), ({0, 1}, "on for a part"))
        omitted = ", ".join(
            f"{count(rest.count(kind), 'unit')} {word}" for kind, word in kinds if kind in rest
        )
    rows = []
    for unit in units:
        output_mw = result.dispatch_mw[unit.id]
        top_mw = max(per_period(unit.p_max_mw, instance.periods))
        eighths = _eighths(output_mw, 0, top_mw if top_mw <= MAX_MW else max(output_mw))
        levels = [level * on for level, on in zip(eighths, result.commitment[unit.id], strict=True)]
        rows.append(_Row(unit.id, levels, _energy(output_mw, instance), "cyan"))
    return rows, omitted


def _system_rows(instance: Instance, result: Result) -> Iterator[_Row]:
    def total(label: str, series_mw: list[list[float]], style: str) -> _Row:
        sum_mw = [sum(values) for values in zip(*series_mw, strict=True)]
        return _Row(label, _above_zero(sum_mw, max(sum_mw)), _energy(sum_mw, instance), style)

    if instance.renewables:
        yield total("(renewables)", [result.dispatch_mw[plant.id] for plant in instance.renewables], "green")
    for store in instance.storage[:MOST_STORES_SHOWN]:
        levels = _above_zero(result.storage[store.id].level_mwh, max(per_period(store.capacity_mwh, 1)))
        yield _Row(
            f"{store.id} (level)", levels, _energy(result.storage[store.id].discharge_mw, instance), "blue"
        )
    if result.unserved_mw:
        yield total("(unserved)", list(result.unserved_mw.values()), "red")
    demand_mw = [_demand_mw(bus, instance.periods) for bus in instance.buses]
    yield total("(demand)", demand_mw, "none")
    if result.prices and result.prices.lmp:
        lmp = [result.prices.lmp[bus.id] for bus in instance.buses]
        mean = list(map(_mean_price, zip(*lmp, strict=True), zip(*demand_mw, strict=True)))
        low, high = amount(min(mean)), amount(max(mean))
        figure = f"{low} /MWh" if low == high else f"{low} to {high}"
        yield _Row("(mean price)", _eighths(mean, min(0, *mean), max(mean)), figure, "yellow")


def _demand_mw(bus: Bus, periods: int) -> list[float]:
    parts = zip(per_period(bus.demand_mw, periods), per_period(bus.shunt_mw, periods), strict=True)
    return [load + shunt for load, shunt in parts]


def _mean_price(prices: Sequence[float], demand_mw: Sequence[float]) -> float:
    """Weighted by demand, as on the page. Without any demand, it is the plain mean."""
    weights = [max(mw, 0.0) for mw in demand_mw]
    return fmean(prices, weights if any(weights) else None)


def _eighths(values: Sequence[float], low: float, high: float) -> list[int]:
    span = max(high - low, 1e-9)
    return [min(max(math.ceil(8 * (value - low) / span - 1e-6), 1), 8) for value in values]


def _above_zero(values: Sequence[float], high: float) -> list[int]:
    return [level * (value > 1e-4) for level, value in zip(_eighths(values, 0, high), values, strict=True)]


def _energy(power_mw: Sequence[float], instance: Instance) -> str:
    return f"{amount(sum(power_mw) * instance.period_hours, 1)} MWh"


def _ruler(instance: Instance, first: int, last: int) -> str:
    """Every sixth period's number, or its time of day. Marks a day or more apart give month and day."""
    marks = []
    for period in range(first, last, _MARK):
        start = time_after(instance, period)
        pattern = "%H:%M" if _MARK * instance.period_hours < 24 else "%m-%d"
        marks.append(f"{start.strftime(pattern) if start else period + 1:<{_MARK}}")
    return "".join(marks).rstrip()


def _ruler_title(instance: Instance, first: int) -> str:
    start = time_after(instance, first)
    return start.date().isoformat() if start else "period"
