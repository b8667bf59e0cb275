"""A load profile: one column of factors or of system MW that turns a single period into a horizon."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

from ..model.faults import refusal, shown
from ..model.instance import Instance, per_period
from ..model.references import is_series
from ..model.validation import as_instance, check_size
from .table import Column, read_columns
from .text import to_text, unpack

Unit = Literal["factor", "mw"]

MAX_BYTES = 50 * 2**20
MAX_FACTOR = 3.0  # with no unit named, a column that stays under this holds factors
MINUTES_A_DAY = 1440

_TIME_HEADING = re.compile(
    r"(hours?|hr|he|h|t|time|timestamp|date|datetime|day|month|year|periods?|interval|step|index|no|nr)\b"
)
_LOAD_HEADING = re.compile(r"load|demand|factor|\bmw\b")
_FACTOR_HEADING = re.compile(r"factor|faktor|facteur|multiplier|scal(e|ing)|\bp\.?u\b|per unit")
_COUNTER_HEADING = re.compile(r"(hours?|hr|he|periods?|interval|step)\b")
_AS_THEY_ARE = "add or sort rows, or give --period-minutes to take the rows as they are"
_CLOCK = re.compile(r"(?<![\d:+-])(\d{1,2}):(\d\d)(?::\d\d)?\s*([ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Profile:
    """`unit` and `period_minutes` are None where the file doesn't say."""

    values: list[float]
    unit: Unit | None
    period_minutes: float | None


def read_profile(data: bytes, column: str | None = None, period_minutes: float | None = None) -> Profile:
    """`column` is a heading, or a position from 1."""
    columns = read_columns(to_text(unpack(data, MAX_BYTES))[0])
    chosen = _named(columns, column) if column else _likeliest(columns)
    heading, values = _words(chosen), chosen.numbers()
    for (line, cell), value in zip(chosen.cells, values, strict=True):
        if not 0 <= value < 1e12:
            raise refusal(f"line {line}", f"a load must be 0 or more, and of a real size, not {shown(cell)}")
    others = [other for other in columns if other is not chosen]
    minutes = _step_minutes(others) if period_minutes is None else period_minutes
    in_percent = "%" in heading or "percent" in heading
    if in_percent or any(cell.endswith("%") for _, cell in chosen.cells):
        for line, cell in chosen.cells:
            if not in_percent and not cell.endswith("%"):
                raise refusal(f"line {line}", f"{shown(cell)} lacks the % that other values have; add it")
        return Profile([value / 100 for value in values], "factor", minutes)
    for name, mw in ("gw", 1e3), ("kw", 1e-3), ("mw", 1.0):
        if re.search(rf"\b{name}\b", heading) or chosen.cells[0][1].lower().endswith(name):
            return Profile([value * mw for value in values], "mw", minutes)
    return Profile(values, "factor" if _FACTOR_HEADING.search(heading) else None, minutes)


def unit_of(profile: Profile, instance: Instance) -> Unit:
    """What the file says, else what the size of its values leaves no doubt about."""
    total_mw, peak = _total_mw(instance), max(profile.values)
    as_factor, as_mw = peak <= MAX_FACTOR, total_mw / 10 <= peak <= total_mw * 10
    if profile.unit is None and as_factor == as_mw:
        raise refusal(
            "",
            f"values up to {shown(peak)} may be factors or MW for a demand of {shown(total_mw)} MW; "
            "head the column 'factor', 'percent' or 'MW', or give --unit",
        )
    return profile.unit or ("factor" if as_factor else "mw")


def apply_profile(instance: Instance, profile: Profile) -> Instance:
    """Every bus keeps its share of the demand."""
    if instance.periods != 1:
        raise refusal("", f"a profile needs an instance of one period, but this one has {instance.periods}")
    factors = profile.values
    if unit_of(profile, instance) == "mw":
        if (total_mw := _total_mw(instance)) <= 0:
            raise refusal("", "the instance has no demand to share the MW by; give factors instead")
        factors = [mw / total_mw for mw in profile.values]
    check_size(len(factors), len(instance.buses))
    data = _constant(instance.model_dump(exclude_defaults=True))
    for bus in data["buses"]:
        if mw := bus.get("demand_mw"):
            bus["demand_mw"] = [float(f"{mw * factor:.12g}") for factor in factors]
    minutes = instance.period_minutes if profile.period_minutes is None else profile.period_minutes
    return as_instance(data | {"periods": len(factors), "period_minutes": minutes})


def _total_mw(instance: Instance) -> float:
    return sum(per_period(bus.demand_mw, 1)[0] for bus in instance.buses)


def _constant(value: Any, field: str = "") -> Any:
    """Each series of one period as a single value, so that it holds in all."""
    if isinstance(value, list):
        return _constant(value[0]) if is_series(field) else [_constant(item) for item in value]
    if isinstance(value, dict) and field != "metadata":
        return {key: _constant(item, key) for key, item in value.items()}
    return value


def _words(column: Column) -> str:
    return column.heading.casefold().replace("_", " ")


def _named(columns: list[Column], name: str) -> Column:
    for position, column in enumerate(columns, 1):
        if name.strip().casefold() in (column.heading.casefold(), str(position)):
            return column
    raise refusal("", f"there is no column {shown(name)}; the columns are {_listed(columns, columns)}")


def _likeliest(columns: list[Column]) -> Column:
    numeric = [column for column in columns if column.is_numeric]
    named = [column for column in columns if _LOAD_HEADING.search(_words(column))]
    loads = [column for column in named if column.is_numeric] or named
    timeless = [column for column in numeric if not _TIME_HEADING.match(_words(column))]
    uncounted = [column for column in timeless if not _counts(column)]
    for candidates in (loads, timeless, uncounted):
        if len(candidates) == 1:
            return candidates[0]
    if not timeless:
        raise refusal(
            "", f"the only numbers are times, in {_listed(numeric, columns)}; add a column of loads"
        )
    raise refusal("", f"can't tell which column holds the load: {_listed(numeric, columns)}; give --column")


def _counts(column: Column) -> bool:
    cells = [cell for _, cell in column.cells]
    return any(cells == [str(start + n) for n in range(len(cells))] for start in (0, 1))


def _listed(some: list[Column], columns: list[Column]) -> str:
    return ", ".join(shown(column.heading or columns.index(column) + 1) for column in some[:10])


def _step_minutes(columns: list[Column]) -> float | None:
    """The length of a period by a column of times of day, if there is one."""
    for column in columns:
        if _TIME_HEADING.match(_words(column)) and (step_min := _counter_step_minutes(column)):
            return step_min
        clocks = [_CLOCK.search(cell) for _, cell in column.cells]
        # Spreadsheets leave the time out of a date at midnight.
        if len(clocks) < 2 or 2 * sum(map(bool, clocks)) < len(clocks):
            continue
        minutes = [_minute_of_day(clock) if clock else 0 for clock in clocks]
        steps = [(after - before) % MINUTES_A_DAY or MINUTES_A_DAY for before, after in pairwise(minutes)]
        for (line, cell), step in zip(column.cells[1:], steps, strict=True):
            if step != steps[0] or MINUTES_A_DAY / 2 < step < MINUTES_A_DAY:
                raise refusal(
                    f"line {line}",
                    f"the times don't rise in even steps at {shown(cell)}; {_AS_THEY_ARE}",
                )
        return steps[0]
    return None


def _counter_step_minutes(column: Column) -> int | None:
    """Spreadsheets may write times as days since 1900. A plain count gives no length, but shows lost rows."""
    cells = [cell.replace(",", ".") for _, cell in column.cells]
    if all(re.fullmatch(r"[3-6]\d{4}(\.\d+)?", cell) for cell in cells) and "." in "".join(cells):
        steps = {round((float(after) - float(before)) * MINUTES_A_DAY) for before, after in pairwise(cells)}
        if len(steps) > 1:
            raise refusal(
                f"column {shown(column.heading)}", f"the times don't rise in even steps; {_AS_THEY_ARE}"
            )
        return min(steps, default=None)
    if _COUNTER_HEADING.match(_words(column)) and all(re.fullmatch(r"\d{1,6}", cell) for cell in cells):
        for (line, _), (before, after) in zip(column.cells[1:], pairwise(map(int, cells)), strict=True):
            if after != before + 1 and not after <= 1 < before:
                raise refusal(
                    f"line {line}", f"{shown(column.heading)} goes from {before} to {after}; {_AS_THEY_ARE}"
                )
    return None


def _minute_of_day(clock: re.Match[str]) -> int:
    hour, half = int(clock[1]), (clock[3] or "").lower()
    return 60 * (hour % 12 + 12 * (half == "pm") if half else hour) + int(clock[2])
