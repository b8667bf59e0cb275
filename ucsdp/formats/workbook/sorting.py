"""Says of each table on each sheet what it is about, and leaves out the sheets that hold none."""

from collections.abc import Iterator
from dataclasses import replace

from ...model.faults import nearest, refusal, shown
from ...model.usual_names import bare
from .cells import Row, Sheet
from .findings import Findings
from .headings import IGNORING, is_time, meanings
from .layout import MAX_TITLE_ROWS, blocks, first, is_data, turned
from .numbers import Numbers
from .schema import KINDS, Kind
from .subjects import Subject, is_notes, subject_by_headings, subject_named

_CHOICES = [kind.name for kind in KINDS.values() if not kind.parent] + ["demand"]


def sorted_tables(
    sheets: list[Sheet], numbers: Numbers, findings: Findings
) -> list[tuple[Subject, list[Row]]]:
    subjects = {
        sheet: subject_named(sheet.source.name) for sheet in sheets if not is_notes(sheet.source.name)
    }
    if {"summary", "status", "outputmw"} <= {bare(sheet.source.name) for sheet in sheets}:
        raise refusal("", "this is a result, not an instance; give the file that it was solved from")
    named = {subject.kind for subject in subjects.values() if subject and subject.shape == "elements"}
    tables: list[tuple[Subject, list[Row]]] = []
    for sheet, subject in subjects.items():
        if subject is None and sheet.source.hidden:
            findings.warn(f"{sheet.source.label} is hidden, and is left out")
            continue
        with findings.gathering():
            if rows := sheet.read():
                numbers.learn_from(first(rows[0]).source, rows)
                tables += _tables(rows, subject, named, findings)
    return tables


def _tables(
    rows: list[Row], subject: Subject | None, named: set[Kind | None], findings: Findings
) -> Iterator[tuple[Subject, list[Row]]]:
    if subject and (subject.is_settings or subject.shape == "long texts"):
        yield subject, rows
        return
    source = first(rows[0]).source
    for index, block in enumerate(blocks(rows)):
        title = subject_named(first(block[0]).text) if len(block[0]) == 1 and len(block) > 2 else None
        found = (None if index else subject) or title
        if (
            found is None
            or found.shape == "series"
            or (found.kind and found.kind.name in ("buses", "renewables", "reserves"))
        ):
            block = turned(block)
        if _has_periods(block, found.kind if found and found.shape == "elements" else None):
            known = found or (subject if subject and subject.shape == "series" else None)
            yield replace(known, shape="series") if known else Subject("series"), block
            continue
        found = found or next(filter(None, map(_by_headings, block[:MAX_TITLE_ROWS])), None)
        if found and (subject or title or found.kind not in named):
            yield found, block
            continue
        guess = nearest(source.name, _CHOICES)
        if found or guess or any(len(row) > 1 and any(map(is_data, row.values())) for row in block[1:]):
            raise first(block[0]).fault(
                f"can't tell what the table {shown(source.name)} holds; "
                + (f"did you mean {guess!r}? " if guess else "")
                + f"Name it one of {', '.join(_CHOICES)}, or a series like 'generators.p_max_mw'; {IGNORING}"
            )
        findings.warn(f"{source.label} holds no table that is known, and is left out")


def _by_headings(row: Row) -> Subject | None:
    return subject_by_headings([cell.text for cell in row.values()]) if len(row) < 200 else None


def _has_periods(rows: list[Row], kind: Kind | None) -> bool:
    """Whether the rows are periods. In a table named for a kind of element, a name must not count them."""
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        below = rows[index + 1 :]
        times = [
            at for at, cell in row.items() if is_time(cell.text) and not (kind and meanings(cell.text, kind))
        ]
        if not below or len(row) < 2:
            continue
        if kind is None and subject_by_headings([cell.text for cell in row.values()]) and not times:
            return False
        ids = [
            at
            for at, cell in row.items()
            if kind and any(m.slot.name == "id" for m in meanings(cell.text, kind))
        ]
        if ids:
            return (
                bool(times)
                and len({other[ids[0]].text for other in below if ids[0] in other}) < len(below) / 1.5
            )
        heads = not any(is_data(row[at]) for at in row) or len(row) > 2
        if heads and any(at in below[-1] or at in below[0] for at in times):
            return True
    return False
