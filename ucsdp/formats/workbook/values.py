"""A column's cells as the values of its field, in the field's own unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from ...model.faults import shown
from ...model.values import NO_LIMIT_MW
from ..profile.start import timing
from ..table import Column as TextColumn
from . import notation
from .cells import Cell, Unreadable
from .findings import Findings
from .headings import Meaning, fits, with_unit
from .numbers import Numbers
from .schema import Kind
from .units import Unit, factor, scaled, unit

LONG_TEXT = "see long text "
"""With a number, this stands in a cell for a text that is too long for one."""

_ENDLESS = re.compile(r"\+?(inf|infinity|infinite|∞|unlimited|no limit)")
_ROUNDING = 1e-9


class Share(float):
    """So much of another value, which is not known yet."""


@dataclass
class Reader:
    findings: Findings
    numbers: Numbers
    period_hours: Fraction = Fraction(1)
    long_texts: dict[str, str] = field(default_factory=dict)

    def column(
        self, kind: Kind, meaning: Meaning, cells: Sequence[Cell], in_series: bool = False
    ) -> list[Any]:
        """None for each cell that is empty, or at fault."""
        values: list[Any] = []
        conversions: dict[Unit | None, tuple[Fraction, bool]] = {}
        column = _Column(self, kind, meaning, cells, in_series, conversions)
        while len(values) < len(cells):
            with self.findings.gathering():
                for index in range(len(values), len(cells)):
                    values.append(None)
                    values[index] = column.value(cells[index])
        return values

    def in_full(self, cell: Cell) -> Cell:
        if isinstance(cell.value, Unreadable):
            raise cell.fault(cell.value.cause)
        if self.long_texts and cell.text.startswith(LONG_TEXT):
            return cell._replace(value=self.long_texts.get(cell.text.removeprefix(LONG_TEXT), cell.value))
        return cell


@dataclass(frozen=True)
class _Column:
    reader: Reader
    kind: Kind
    meaning: Meaning
    cells: Sequence[Cell]
    in_series: bool
    conversions: dict[Unit | None, tuple[Fraction, bool]]

    def value(self, cell: Cell) -> Any:
        cell, slot = self.reader.in_full(cell), self.meaning.slot
        if slot.form == "text" and (slot.required or cell.text.casefold() not in notation.ABSENT):
            return None if cell.value is None else notation.name_in(cell)
        if cell.value is None or (isinstance(cell.value, str) and cell.text.casefold() in notation.ABSENT):
            return None
        match slot.form:
            case "number":
                return self._number(cell)
            case "count":
                return self._count(cell, self._number(cell))
            case "flag":
                return notation.flag_in(cell)
            case "choice":
                return cell.text.casefold()
            case "time":
                return _time(cell)
            case "tiers" if ":" not in cell.text and not notation.is_json(cell):
                return self._number(cell)
        return notation.json_in(cell) if notation.is_json(cell) else self._list(cell)

    def _list(self, cell: Cell) -> Any:
        form = self.meaning.slot.form
        if form == "json" or not isinstance(cell.value, str | int | float):
            raise notation.malformed(cell, form)
        if form == "ids":
            return (
                None
                if cell.text.casefold() == "all" and self.meaning.slot.default is None
                else notation.entries_in(cell, form)
            )
        if form == "counts":
            return notation.counts_in(cell)
        pairs = notation.pairs_in(cell, form)
        sides = [side for pair in pairs for side in pair]

        def read(side: Cell, wanted: str) -> float:
            number, given = self.reader.numbers.read(side, sides)
            if (by := factor(given or unit(wanted), unit(wanted), self.reader.period_hours)) is None:
                raise notation.malformed(cell, form)
            return scaled(number, by)

        if form == "weights":
            weights = {left.text: read(right, "share") for left, right in pairs}
            if len(weights) < len(pairs):
                raise cell.fault("gives a name two weights; list each name once")
            return weights
        if form == "points":
            return [[read(left, "MW"), read(right, "$/h")] for left, right in pairs]
        return [
            {
                "after_off_periods": self._count(cell, read(left, "periods")),
                "cost": self._number(right, sides),
            }
            for left, right in pairs
        ]

    def _number(self, cell: Cell, beside: Sequence[Cell] = ()) -> float:
        slot = self.meaning.slot
        endless = cell.value == math.inf or (
            isinstance(cell.value, str) and _ENDLESS.fullmatch(cell.text.lower())
        )
        if endless and slot.units and slot.units[0] in ("MW", "MW/period", "Mvar"):
            return NO_LIMIT_MW
        number, given = self.reader.numbers.read(cell, beside or self.cells)
        if not math.isfinite(number):
            raise cell.fault(f"must be a finite number, not {shown(cell.text)}")
        if given not in self.conversions:
            self.conversions[given] = self._conversion(cell, given)
        by, relative = self.conversions[given]
        if slot.name == "loss_per_period" and (its := given or self.meaning.unit) and its.power("h"):
            # A loss compounds, so its unit says both how it is scaled and how often it is taken.
            each = Fraction(1, 100) if re.search("%|percent|pct", its.text) else Fraction(1)
            return 1 - math.pow(1 - min(scaled(number, each), 1), by / each)
        return Share(scaled(number, by)) if relative else scaled(number, by)

    def _conversion(self, cell: Cell, given: Unit | None) -> tuple[Fraction, bool]:
        """The factor to the field's unit, and whether the result is a share of another value."""
        meaning, slot, hours = self.meaning, self.meaning.slot, self.reader.period_hours
        if given is not None and not (
            meaning.unit and not given.powers and given.size == 1 and "$" in slot.units
        ):
            if (own := with_unit(self.kind, slot, given, self.in_series)) is None:
                advice = f"give it in {slot.units[0]}" if slot.units else "give a plain number"
                raise cell.fault(f"the unit of {shown(cell.text)} doesn't suit {slot.name}; {advice}")
            meaning = own
        if meaning.unit is None:
            self._check_bare(cell)
            return Fraction(1), False
        rank = fits(meaning.unit, slot)
        if rank is None:  # energy in each period, for a field in MW
            return meaning.unit.size / hours, False
        return factor(meaning.unit, unit(slot.units[rank]), hours) or Fraction(1), meaning.relative

    def _check_bare(self, cell: Cell) -> None:
        """Without a unit, a time or a ramp may be meant by the hour, the minute or the period."""
        slot = self.meaning.slot
        if self.meaning.exact or not slot.units or slot.name == "periods":
            return
        if slot.units[0] in ("periods", "MW/period") and self.reader.period_hours != 1:
            units = "(h) or (periods)" if slot.form == "count" else "(MW/h), (MW/min) or (MW/period)"
            raise cell.fault(
                f"periods are not hours here, so {slot.name} needs its unit; add {units} to its heading"
            )
        if slot.units[0] in ("MW/period", "MMBtu/MWh", "$/MMBtu", "min"):
            taken = slot.units[0].replace("period", "h")
            self.reader.findings.warn(
                f"{cell.source.label}: {slot.name} has no unit, and is taken as {taken}"
            )

    def _count(self, cell: Cell, exact: float) -> float:
        """A minimum time is never cut short, and so the time before period 1 is rounded down."""
        name = self.meaning.slot.name
        if abs(exact - round(exact)) < _ROUNDING:
            return round(exact)
        if self.meaning.exact or name in ("periods", "max_on"):
            return exact
        down = name.startswith("initial")
        self.reader.findings.warn(
            f"{cell.source.label}: {name} is rounded {'down' if down else 'up'} to whole periods"
        )
        return math.trunc(exact) if down else math.ceil(exact)


def _time(cell: Cell) -> date | str:
    if isinstance(cell.value, date):
        return cell.value
    try:
        return datetime.fromisoformat(cell.text) if "-" in cell.text else _other_time(cell)
    except ValueError:
        return _other_time(cell)


def _other_time(cell: Cell) -> datetime:
    warnings: list[str] = []
    timed = re.search(r"\d:\d\d|\d ?[ap]m|^\d+\.\d+$", cell.text.lower())
    text = cell.text if timed else f"{cell.text} 00:00"
    if start := timing([TextColumn("time", [(cell.row, text)], "", 1)], None, None, warnings).start:
        return start
    cause = warnings[0].partition(",")[0] if warnings else f"{shown(cell.text)} is no date"
    raise cell.fault(f"{cause}; write it like 2030-01-31 00:00")
