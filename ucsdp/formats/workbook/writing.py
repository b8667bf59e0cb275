"""An instance as a workbook that reads back the same, also once a spreadsheet program has saved it again."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from ...model.clock import period_starts
from ...model.instance import Instance
from ...sheets import MOST_COLUMNS, Cell, Sheet, write_workbook
from .cells import MAX_CELLS, MAX_ROWS, too_many
from .headings import is_remark, is_time
from .notation import FORCED, as_json, written_list, written_name
from .records import Key
from .schema import KINDS, SETTINGS, Kind, Slot
from .subjects import LONG_TEXTS
from .summaries import looks_like_summary
from .targets import TERMS_APART
from .values import LONG_TEXT

LONGEST_TEXT = 16_000  # half of Excel's limit, since it counts some characters twice
KEPT_DIGITS = 15  # by Excel and LibreOffice

Entry = tuple[Key, dict[str, Any], set[str]]
"""An element's key, its values by field, and the fields that are series."""


def to_workbook(instance: Instance) -> bytes:
    data, writer = instance.model_dump(), _Writer(instance)
    kinds = sorted(KINDS.values(), key=lambda kind: kind is not SETTINGS)
    sheets = [sheet for kind in kinds for sheet in writer.sheets(kind, data)]
    if writer.long_texts:
        sheets.append(Sheet(LONG_TEXTS, writer.long_texts, heading=False))
    if sum(cell is not None for sheet in sheets for row in sheet.rows for cell in row) > MAX_CELLS:
        raise too_many("", f"{MAX_CELLS:,} cells in all")
    if max(len(sheet.rows) for sheet in sheets) > MAX_ROWS:
        raise too_many("", f"{MAX_ROWS:,} rows in one table")
    return write_workbook(sheets)


def _entries(kind: Kind, data: dict[str, Any]) -> Iterator[Entry]:
    if kind is SETTINGS:
        yield _entry(kind, (), data)
    elif kind.parent is None:
        yield from (_entry(kind, (element["id"],), element) for element in data.get(kind.name, ()))
    else:
        for owner in data.get(kind.parent.name, ()):
            for name, terms in owner[kind.name.partition(".")[2]].items():
                yield _entry(kind, (owner["id"], name), terms | {kind.parent.noun: owner["id"], "id": name})


def _entry(kind: Kind, key: Key, element: dict[str, Any]) -> Entry:
    values, varying = {}, set()
    for name, slot in kind.slots.items():
        part, _, leaf = name.rpartition(".")
        holder = element[part] if part else element
        if isinstance(holder, list):
            own = [one.get(leaf, slot.default) for one in holder]
            values[name] = slot.default
            # One series, even of defaults, is what keeps the part a list.
            if leaf == "linear" or any(value != slot.default for value in own):
                values[name] = own
                varying.add(name)
        else:
            values[name] = holder.get(leaf, slot.default)
            if slot.series and slot.form != "points" and isinstance(values[name], list):
                varying.add(name)
    return key, values, varying


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self.long_texts: list[list[Cell]] = []
        self._times: list[list[Cell]] = [[period] for period in range(instance.periods + 1)]
        self._times[0] = ["period"]
        if (starts := period_starts(instance)) and _read_one_way(starts, instance.period_minutes):
            self._times[0].append("time")
            for row, start in zip(self._times[1:], starts, strict=True):
                row.append(start)

    def sheets(self, kind: Kind, data: dict[str, Any]) -> Iterator[Sheet]:
        if not (entries := list(_entries(kind, data))):
            return
        constants = [{k: v for k, v in values.items() if k not in varying} for _, values, varying in entries]
        slots = [
            slot
            for slot in kind.slots.values()
            if slot.name == "period_minutes"
            or any(row.get(slot.name, slot.default) != slot.default for row in constants)
        ]
        slots.sort(key=lambda slot: slot.name == "metadata")
        rows = [[self._cell(slot, row.get(slot.name)) for slot in slots] for row in constants]
        if kind is SETTINGS:
            lines = ([slot.name, cell, slot.about] for slot, cell in zip(slots, rows[0], strict=True))
            yield Sheet(kind.name, [["setting", "value", "note"], *lines])
        else:
            notes = {index: slot.about for index, slot in enumerate(slots)}
            yield Sheet(kind.name, [[slot.name for slot in slots], *rows], notes=notes)
        for slot in kind.slots.values():
            if own := [(key, values[slot.name]) for key, values, varying in entries if slot.name in varying]:
                yield from self._series(kind, slot, own, [key for key, _, _ in entries])

    def _series(
        self, kind: Kind, slot: Slot, series: list[tuple[Key, list[Any]]], keys: list[Key]
    ) -> Iterator[Sheet]:
        clear = len({TERMS_APART.join(key) for key in keys}) == len(keys)
        columns = [
            [_heading(key, slot, clear), *(self._cell(slot, value, in_series=True) for value in values)]
            for key, values in series
        ]
        frozen, name = len(self._times[0]), kind.series_name(slot)
        for part, at in enumerate(range(0, len(columns), MOST_COLUMNS - frozen), 1):
            lines = zip(*columns[at : at + MOST_COLUMNS - frozen], strict=True)
            rows = [[*times, *cells] for times, cells in zip(self._times, lines, strict=True)]
            yield Sheet(f"{name} {part}" if at else name, rows, frozen_columns=frozen, notes={0: slot.about})

    def _cell(self, slot: Slot, value: Any, in_series: bool = False) -> Cell:
        if slot.name == "status" and (in_series or value is not None):
            return FORCED[value]
        if value is None:
            return "none" if in_series else None
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, datetime):
            return value.isoformat(" ")
        if isinstance(value, int | float):
            # A spreadsheet program would round further digits away, but leaves text alone.
            exact = float(f"{value:.{KEPT_DIGITS}g}") == value and (
                abs(value) > 1e-300 or str(value) in ("0", "0.0")
            )
            return value if exact else repr(value)
        if isinstance(value, str):
            return written_name(value, not looks_like_summary(value) and not value.startswith(LONG_TEXT))
        text = written_list(value, slot.form)
        if len(text) <= LONGEST_TEXT and not text.startswith(LONG_TEXT):
            return text
        pieces = (f"<{text[at : at + LONGEST_TEXT]}>" for at in range(0, len(text), LONGEST_TEXT))
        self.long_texts.append([len(self.long_texts) + 1, *pieces])
        return f"{LONG_TEXT}{len(self.long_texts)}"


def _heading(key: Key, slot: Slot, clear: bool) -> str:
    """`clear` says that no two keys give the same heading."""
    if not clear:
        return as_json(list(key))
    name = TERMS_APART.join(key) or slot.name
    return written_name(name, not is_time(name) and not is_remark(name))


def _read_one_way(starts: list[datetime], minutes: float) -> bool:
    """Whether a column of clock times, which is there for people, can only be read as the settings say."""
    start = starts[0]
    whole = minutes in (5, 10, 15, 30, 60) and not (start.second or start.microsecond or start.fold)
    return whole and len(starts) > 1 and 1950 < start.year < 2900
