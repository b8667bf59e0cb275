"""A result as an Excel workbook: a summary, then a sheet a quantity, with a row an element."""

from collections.abc import Iterator, Mapping

from ..model.clock import clock_text, period_starts, time_after
from ..model.instance import Instance, per_period
from ..model.quantities import Quantity, quantities
from ..model.result import Result
from ..model.tables import table_of
from ..sheets import MOST_COLUMNS, Cell, Sheet, write_workbook
from .wording import COST_PARTS, PROOFS, VERDICTS

_AMOUNT = "#,##0.00"
# By a quantity's name, or a label of the summary.
_FORMATS = {
    "voltage_pu": "0.0000",
    **dict.fromkeys(("Gap", "Asked gap"), "0.0000%"),
    **dict.fromkeys(("commitment", "Periods", "Minutes a period", "Load factor", "Warnings"), "General"),
}
_LEADING = ("commitment", "dispatch_mw", "dispatch_by_kind_mw", "lmp", "flow_mw")
_BY_UNIT = ("commitment", "dispatch_mw", "reactive_mvar")


def to_workbook(instance: Instance, result: Result) -> bytes:
    kinds = {unit.id: unit.kind for units in (instance.generators, instance.renewables) for unit in units}
    headings = _headings(instance)
    sheets = {}
    for name, quantity in (quantities(result) | {"demand_mw": _demand(instance, result)}).items():
        labels = kinds if name in _BY_UNIT and any(kinds.values()) else None
        if len(rows := _rows(quantity, headings, labels)) > 1:
            sheets[name] = _series_sheet(name, quantity, rows)
    leading = [sheets.pop(name) for name in _LEADING if name in sheets]
    middle = [*_settlement(result), _notes(result)]
    return write_workbook([_summary(instance, result), *leading, *middle, *sheets.values()])


def workbook_cells(result: Result) -> int:
    """At most this many numbers, which is what writing takes its time for."""
    return sum(len(row) for quantity in quantities(result).values() for row in quantity.series.values())


def _headings(instance: Instance) -> list[Cell]:
    """Times are text: Excel's have no offset to tell apart an hour that the clocks show twice."""
    starts = period_starts(instance)
    return [*map(clock_text, starts)] if starts else [*range(1, instance.periods + 1)]


def _demand(instance: Instance, result: Result) -> Quantity:
    factor = result.provenance.options.load_factor if result.provenance else 1
    series: dict[tuple[str, ...], list[float]] = {
        (bus.id,): per_period(bus.demand_mw, instance.periods) for bus in instance.scaled(factor).buses
    }
    return Quantity("Demand (MW)", ("bus",), series, sparse=True)


def _rows(
    quantity: Quantity, headings: list[Cell], kinds: Mapping[str, str | None] | None
) -> list[list[Cell]]:
    rows: list[list[Cell]] = [[*quantity.keys, *(["kind"] if kinds else []), *headings]]
    for key, values in quantity.series.items():
        if not quantity.sparse or any(values):
            rows.append([*key, *([kinds.get(key[0])] if kinds else []), *values])
    return rows


def _series_sheet(name: str, quantity: Quantity, rows: list[list[Cell]]) -> Sheet:
    frozen = len(quantity.keys)
    if len(rows[0]) > MOST_COLUMNS:  # Excel has far more rows than columns
        rows, frozen = [list(cells) for cells in zip(*rows, strict=True)], 1
    shown = _FORMATS.get(name, _AMOUNT)
    return Sheet(
        quantity.title, rows, frozen_columns=frozen, number_format=shown, shade_ones=name == "commitment"
    )


def _summary(instance: Instance, result: Result) -> Sheet:
    rows: list[tuple[Cell, ...]] = [
        ("Result", instance.name),
        ("Outcome", VERDICTS[result.outcome]),
        ("Proved by", result.proved_by and PROOFS[result.proved_by]),
        ("Total cost", result.total_cost),
        ("Lower bound", result.lower_bound),
        ("Gap", result.gap),
    ]
    if split := result.cost_split:
        rows += [(), *((f"Cost of {COST_PARTS[name]}", money) for name, money in split)]
    if settlement := result.settlement:
        rows += [(), *((_words(name), money) for name, money in settlement.totals.stated().items())]
    rows += [(), ("Periods", instance.periods), ("Minutes a period", instance.period_minutes)]
    if start := time_after(instance, 0):
        rows += [("Start", clock_text(start)), ("Time zone", instance.time_zone or start.tzname())]
    if origin := result.provenance:
        rows += [("Load factor", origin.options.load_factor), ("Asked gap", origin.options.gap)]
        rows += [("ucsdp version", origin.version), ("Instance SHA-256", origin.instance_sha256)]
    rows += [("Warnings", len(result.warnings))]
    rows = [row for index, row in enumerate(rows) if index == 0 or None not in row]
    formats = {index: _FORMATS[str(row[0])] for index, row in enumerate(rows) if row and row[0] in _FORMATS}
    return Sheet("Summary", rows, frozen_columns=0, number_format=_AMOUNT, formats=formats)


def _settlement(result: Result) -> Iterator[Sheet]:
    columns, found = table_of(result, "settlement")
    if rows := list(found):
        kept = [place for place in range(len(columns)) if any(row[place] is not None for row in rows)]
        table = [[row[place] for place in kept] for row in (columns, *rows)]
        yield Sheet("Settlement", table, number_format=_AMOUNT)


def _notes(result: Result) -> Sheet:
    rows: list[tuple[Cell, ...]] = [("type", "element", "period", "message")]
    for kind, notes in (("why there is no schedule", result.diagnosis), ("warning", result.warnings)):
        rows += [(kind, note.element, note.period, note.message) for note in notes]
    return Sheet("Warnings", rows, frozen_columns=0)


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()
