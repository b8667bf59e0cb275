"""Tables with a row an element: generators, lines and the like, and the points of cost curves."""

from dataclasses import dataclass, replace

from ...model.errors import InputError
from ...model.faults import shown
from ...model.usual_names import bare
from . import notation
from .cells import Cell, Percent, Row, Unreadable
from .findings import Findings
from .headings import IGNORING, Meaning, folded, is_remark, meaning_of, meanings
from .layout import MAX_TITLE_ROWS, TOTAL, Column, Table, first, header_index, is_data, table_of, transposed
from .numbers import is_number, rough
from .records import Record, Records
from .schema import KINDS, Kind, Slot
from .shorthands import stands_for
from .summaries import without_summaries
from .values import Reader

_COUNTERS = ("", "no", "nr", "number", "index", "row")
CURVES = Kind(
    "cost curves",
    "generator",
    {
        "id": Slot("id", "text", required=True),
        "output_mw": Slot("output_mw", "number", required=True, units=("MW",)),
        "cost": Slot("cost", "number", required=True, units=("$/h", "$")),
    },
)


@dataclass(frozen=True)
class Fields:
    """A table whose headings are understood, but whose values wait for the length of a period."""

    kind: Kind
    columns: list[tuple[Meaning, Column]]
    records: list[Record]


def element_table(rows: list[Row], kind: Kind) -> Table:
    def is_known(cell: Cell) -> bool:
        return not is_data(cell) and bool(meanings(cell.text, kind))

    top = rows[:MAX_TITLE_ROWS]
    down = sum(is_known(first(row)) and any(map(is_data, row.values())) for row in top)
    if down > 1 and all(sum(map(is_known, row.values())) <= 1 for row in top) and len(rows) < MAX_TITLE_ROWS:
        # A column for each element, as textbooks print them.
        names, *rest = rows[next(index for index, row in enumerate(rows) if len(row) > 1) :]
        left = min(rest[0])
        corner = (
            {}
            if left in names and is_known(names[left])
            else {left: first(names)._replace(value="id", column=left)}
        )
        rows = transposed([names | corner, *rest])
    header = header_index(rows, is_known)
    if header is None:
        raise first(rows[0]).fault(f"the {kind.name} have no headings; add a row that names each column")
    return table_of(rows, header)


def read_elements(table: Table, kind: Kind, records: Records, reader: Reader) -> Fields:
    """Adds a record for each row, with its ids and other text."""
    findings = reader.findings
    with findings.as_one_step():
        columns = _understood(table, kind, findings)
    table = replace(table, columns=[column for _, column in columns.values()])
    keys = [columns[name][1] for name in ("id",) if name in columns]
    table = without_summaries(table, keys, False, findings)
    columns = {name: (columns[name][0], column) for name, column in zip(columns, table.columns, strict=True)}
    texts = {
        name: reader.column(kind, meaning, column.cells)
        for name, (meaning, column) in columns.items()
        if meaning.slot.form == "text"
    }
    added = []
    for row, cell in enumerate(
        (columns["id"][1] if "id" in columns else table.columns[0]).cells if columns else ()
    ):
        named = {name: values[row] for name, values in texts.items() if values[row] is not None}
        if "id" not in columns and not kind.parent and kind is not CURVES:
            named["id"] = f"{kind.noun} {len(records.by_kind[kind]) + 1}"
            findings.understand(called(table), f"with no column of names, the {kind.name} are numbered")
        key_names = (kind.parent.noun, "id") if kind.parent else ("id",)
        if missing := [name for name in key_names if name not in named]:
            place = columns[missing[0]][1].cells[row] if missing[0] in columns else cell
            raise place.fault(f"{missing[0]} is required in each row; add it")
        key = tuple(named.pop(name) for name in key_names)
        record = Record(kind, key, cell) if kind is CURVES else records.add(kind, key, cell)
        record.values |= named
        record.cells |= {name: [column.cells[row]] for name, (_, column) in columns.items()}
        added.append(record)
    if any(not meaning.exact for meaning, _ in columns.values()):
        findings.understand(called(table), f"{len(added):,} {kind.noun if len(added) == 1 else kind.name}")
    if not added and kind.name == "generators":
        findings.warn(f"{table.source.label} has no rows, so it gives no generators")
    return Fields(kind, [pair for name, pair in columns.items() if name not in texts], added)


def called(table: Table) -> str:
    return folded(table.source.name) or "the table"


def _understood(table: Table, kind: Kind, findings: Findings) -> dict[str, tuple[Meaning, Column]]:
    """By field. Empty columns, remarks and a count of the rows are left out."""
    found: dict[str, tuple[Meaning, Column]] = {}
    spare = []
    for column in table.columns:
        if is_remark(column.heading.text) or all(cell.value is None for cell in column.cells):
            continue
        if bare(column.heading.text) in _COUNTERS and column is table.columns[0]:
            spare.append(column)
            continue
        with findings.gathering():
            meaning = _refined(column_meaning(column, kind), column, kind)
            if (name := meaning.slot.name) == "id" and name in found:
                # Other tables refer to an element by its number or id rather than by its name.
                label, own = sorted([found[name][1], column], key=lambda one: "name" not in bare(one.title))
                if "name" not in bare(label.title) or "name" in bare(own.title):
                    raise _twice(column, found[name][1], name)
                findings.understand(called(table), f"{shown(folded(label.title))} is left out")
                column = own
            elif name in found:
                raise _twice(column, found[name][1], name)
            found[name] = meaning, column
    for column in spare:
        if "id" not in found:
            found["id"] = Meaning(kind.slots["id"]), column
        elif not all(
            is_number(cell) or cell.value is None or TOTAL.fullmatch(cell.text) for cell in column.cells
        ):
            raise _twice(column, found["id"][1], "id")
    for name, (meaning, column) in found.items():
        if not meaning.exact and name != "id":
            findings.understand(called(table), f"{shown(folded(column.title))} is {stands_for(meaning.slot)}")
    return found


def _twice(column: Column, other: Column, name: str) -> InputError:
    return column.heading.fault(
        f"{shown(column.title)} and {shown(other.title)} both mean {name}; keep one, or {IGNORING}"
    )


def column_meaning(column: Column, kind: Kind) -> Meaning:
    if isinstance(column.heading.value, Unreadable):
        raise column.heading.fault(column.heading.value.cause)
    if not column.heading.text and not column.group:
        stray = next(cell for cell in column.cells if cell.value is not None)
        cause = "look for a decimal comma or a shifted row, or " if stray.source.delimiter == "," else ""
        raise stray.fault(f"{shown(stray.text)} is in a column with no heading; {cause}add the heading")
    own = meanings(column.title, kind)
    if column.group and len(grouped := meanings(f"{column.group} {column.title}", kind)) == 1:
        return grouped[0] if len(own) != 1 or grouped[0].slot != own[0].slot else own[0]
    try:
        return meaning_of(column.title, kind)
    except ValueError as error:
        raise column.heading.fault(str(error)) from None


def _refined(meaning: Meaning, column: Column, kind: Kind) -> Meaning:
    """Some headings mean one thing over numbers and another over words."""
    cells = [cell for cell in column.cells if cell.value is not None]
    if meaning.slot.name == "initial status" and meaning.unit is None and all(map(notation.is_flag, cells)):
        return Meaning(kind.slots["initial.on"])
    if meaning.slot.name.endswith("efficiency") and meaning.unit and meaning.unit.size != 1:
        for cell in cells:
            if (
                not isinstance(cell.value, Percent)
                and "%" not in cell.text
                and max(rough(cell), default=2) <= 1
            ):
                raise cell.fault(f"{shown(cell.text)} percent is hardly an efficiency; for 90%, write 90")
    return meaning


def fill(fields: Fields, reader: Reader) -> None:
    """Gives the records the rest of their values."""
    for meaning, column in fields.columns:
        name = meaning.slot.name
        warn_of_status(meaning, column.cells, reader.findings)
        for record, value in zip(
            fields.records, reader.column(fields.kind, meaning, column.cells), strict=True
        ):
            if value is not None:
                record.values[name] = value


def warn_of_status(meaning: Meaning, cells: list[Cell], findings: Findings) -> None:
    clear = {*notation.FORCED.values(), "must run", *notation.ABSENT}
    if meaning.slot.name == "status" and any(cell.text.casefold() not in clear for cell in cells):
        findings.warn(
            f"{cells[0].source.label}: a status forces the unit on or off; if it says how the unit starts, "
            "or whether it may run, call it 'Initial status' or 'In service'"
        )


def warn_of_gaps(fields: Fields, findings: Findings) -> None:
    """An empty cell among numbers may be a number that was lost."""
    for meaning, column in fields.columns:
        slot = meaning.slot
        if type(slot.default) not in (int, float):
            continue
        gaps = [
            cell
            for record, cell in zip(fields.records, column.cells, strict=True)
            if slot.name not in record.values
            and not (slot.name.startswith("cost.") and "cost.points" in record.values)
        ]
        if gaps:
            more = f", like {len(gaps) - 1:,} more in its column" if len(gaps) > 1 else ""
            findings.warn(f"{gaps[0].place}: has no number{more}, so {slot.name} is {slot.default:g}")


def add_curves(fields: Fields, records: Records, findings: Findings) -> None:
    """From a table with a row for each point."""
    units = records.by_kind[KINDS["generators"]]
    own = {record for record in units.values() if "cost.points" in record.values}
    for point in fields.records:
        with findings.gathering():
            if (record := units.get(point.key)) is None or record in own:
                cause = "has a curve in its own row too" if record else "is not among the generators"
                raise point.fault("id", f"{shown(point.key[0])} {cause}; correct one of the two tables")
            for name in sorted({"output_mw", "cost"} - point.values.keys()):
                raise point.fault(name, "is required; add it")
            record.cells["cost.points"] = point.cells["id"]
            record.values.setdefault("cost.points", []).append(
                [point.values["output_mw"], point.values["cost"]]
            )
