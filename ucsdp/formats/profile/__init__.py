"""A load profile: one column of factors or of system load that turns a single period into a horizon."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from ...model.faults import refusal, shown
from ...model.instance import Instance
from ..draft import with_warnings
from ..table import Column, read_columns
from ..text import to_text, unpack
from .columns import chosen_column, label, words
from .horizon import stretched, total_load_mw
from .start import timing
from .summaries import without_labelled_summaries, without_other_summaries

Unit = Literal["factor", "mw", "mwh"]

MAX_BYTES = 50 * 2**20
MAX_FACTOR = 3.0  # with no unit named, a column that stays under this holds factors

_FACTOR_HEADING = re.compile(r"factor|faktor|facteur|multiplier|scal(e|ing)|\bp\.?u\b|per unit")
_POWER_HEADING = re.compile(r"\b(k|m|g|kilo|mega|giga)w(?:atts?)?(h\b(?!\s*/\s*h)|[ -]hours?\b)?h?\b")
_MW_BY_PREFIX = {"k": 1e-3, "m": 1.0, "g": 1e3}


@dataclass(frozen=True)
class Profile:
    """`unit` and `period_minutes` are None where the file doesn't say. `column` is for messages."""

    values: list[float]
    unit: Unit | None
    period_minutes: float | None
    column: str
    warnings: list[str]
    start_time: datetime | None = None
    time_zone: str | None = None


def read_profile(
    data: bytes, column: str | None = None, period_minutes: float | None = None, time_zone: str | None = None
) -> Profile:
    """`column` is a heading, or a position from 1. `time_zone` is that of times without an offset."""
    warnings: list[str] = []
    columns = without_labelled_summaries(read_columns(to_text(unpack(data, MAX_BYTES)).content), warnings)
    position = chosen_column(columns, column)
    columns = without_other_summaries(columns, position, warnings)
    values, unit = _loads(columns[position])
    times = timing(columns[:position] + columns[position + 1 :], period_minutes, time_zone, warnings)
    return Profile(values, unit, times.minutes, label(columns[position]), warnings, times.start, times.zone)


def unit_of(profile: Profile, instance: Instance) -> Unit:
    """What the file says, else what the size of its values leaves no doubt about."""
    total_mw, peak = total_load_mw(instance), max(profile.values)
    as_factor, as_mw = peak <= MAX_FACTOR, total_mw / 10 <= peak <= total_mw * 10
    if profile.unit is None and as_factor == as_mw:
        raise refusal(
            "",
            f"values up to {shown(peak)} may be factors or MW for a demand of {shown(total_mw)} MW; "
            "head the column 'factor', 'percent' or 'MW', or give --unit",
        )
    return profile.unit or ("factor" if as_factor else "mw")


def apply_profile(instance: Instance, profile: Profile) -> Instance:
    """The instance over the profile's periods. Every load keeps its share of the whole."""
    if instance.periods != 1:
        raise refusal("", f"a profile needs an instance of one period, but this one has {instance.periods}")
    minutes = instance.period_minutes if profile.period_minutes is None else profile.period_minutes
    if not 0.01 <= minutes <= 50_000:
        raise refusal(
            "", f"a period can't last {shown(minutes)} minutes; give --period-minutes, 0.01 to 50,000"
        )
    factors, unit = profile.values, unit_of(profile, instance)
    if unit != "factor":
        if (total_mw := total_load_mw(instance)) <= 0:
            raise refusal("", "the instance has no demand to share the MW by; give factors instead")
        whole = total_mw * minutes / 60 if unit == "mwh" else total_mw
        factors = [value / whole for value in profile.values]
    if profile.start_time is not None:
        instance = instance.model_copy(
            update={"start_time": profile.start_time, "time_zone": profile.time_zone}
        )
    return with_warnings(stretched(instance, factors, minutes), [f"profile: {w}" for w in profile.warnings])


def _loads(column: Column) -> tuple[list[float], Unit | None]:
    """The column's values as factors, MW or MWh, and which of these its heading or cells say."""
    heading, values = words(column), column.numbers()
    for (line, cell), value in zip(column.cells, values, strict=True):
        if not 0 <= value < 1e12:
            raise refusal(f"line {line}", f"a load must be 0 or more, and of a real size, not {shown(cell)}")
    in_percent = "%" in heading or "percent" in heading
    if in_percent or any(cell.endswith("%") for _, cell in column.cells):
        for line, cell in column.cells:
            if not in_percent and not cell.endswith("%"):
                raise refusal(f"line {line}", f"{shown(cell)} lacks the % that other values have; add it")
        return [value / 100 for value in values], "factor"
    if named := _POWER_HEADING.search(heading):
        return [value * _MW_BY_PREFIX[named[1][0]] for value in values], "mwh" if named[2] else "mw"
    if column.cells[0][1].lower().endswith("mw"):
        return values, "mw"
    if re.search(r"\benerg", heading):
        return values, "mwh"
    return values, "factor" if _FACTOR_HEADING.search(heading) else None
