"""Which column of a profile holds the load. One is taken only if no other could be meant."""

import re

from ...model.faults import refusal, shown
from ..table import Column

_TIME = re.compile(
    r"\b(hours?|hrs?|he|hb|h|t|time|timestamp|date|datetime|day|month|year|periods?|interval|step|index|no|nr"
    r"|minutes?|min|sp|slot|snapshot|utc|stunde|zeit|uhrzeit|datum|heure|hora|fecha|час)\b"
)
_LOAD = re.compile(
    r"\b(loads?|demand[ae]?|consumption|\w*last|\w*verbrauch|consommation|consumo|carga|carico|нагрузка"
    r"|\w*fa[ck]tor|facteur|multiplier)\b"
)
_UNIT = re.compile(r"\b([kmg]wh?|p\.?u|per unit|percent)\b|%")
_FILLER = re.compile(r"\b(total|system|hourly|value|in|of|peak)\b|\W")
_LOAD_TOO = re.compile(r"forecast|actual|measured|prognos|total|system|\bsum\b")
_OTHER = re.compile(
    r"wind(?!sor)|solar|photovolt|price|preis|prix|precio|temperat|humid|irradia|generat|erzeug|renewab|[$€£°]"
    r"|\b(pv|hydro|costs?|lmp|eur|usd|gbp|temp|output|production|reserves?|flows?|imports?|exports?|loss(es)?"
    r"|shed\w*|curtail\w*|error|[km]var|reactive|frequency|co2|(capacity|power) factor)\b|/\s*[km]w"
)
_KEY = re.compile(r"\b(zone|area|region|bus|node|scenario|id)$")


def words(column: Column) -> str:
    """The heading in lower case, with `load_mw` and `LoadMW` as two words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", column.heading)
    return spaced.casefold().replace("_", " ")


def label(column: Column) -> str:
    return shown(column.heading or column.position)


def is_time(column: Column) -> bool:
    """Whether the heading names a time or a count of periods, or the cells of a bare column count."""
    heading = words(column)
    if _LOAD.search(heading) or _UNIT.search(heading):
        return bool(_TIME.search(heading)) and len(column.cells) > 3 and counts(column)
    return bool(_TIME.search(heading)) and not _OTHER.search(heading) and "ahead" not in heading


def counts(column: Column) -> bool:
    cells = [cell for _, cell in column.cells if cell]
    return any(cells == [str(start + n) for n in range(len(cells))] for start in (0, 1))


def chosen_column(columns: list[Column], name: str | None) -> int:
    """The index of the column with this heading or position, or with no name, of the load."""
    return columns.index(_named(columns, name) if name else _only_load(columns))


def _named(columns: list[Column], name: str) -> Column:
    wanted = name.strip().casefold()
    headed = [column for column in columns if column.heading.casefold() == wanted]
    if len(headed) > 1:
        places = " or ".join(str(column.position) for column in headed)
        raise refusal("", f"several columns are headed {shown(name)}; give --column {places}")
    for column in headed or [column for column in columns if str(column.position) == wanted]:
        return column
    raise refusal("", f"there is no column {shown(name)}; the columns are {_listed(columns)}")


def _only_load(columns: list[Column]) -> Column:
    numeric = [column for column in columns if column.is_numeric or _is_plain_load(column)]
    values = [column for column in numeric if not is_time(column)]
    if len(values) > 1:
        values = [c for c in values if _LOAD.search(words(c)) or not counts(c)] or values
        values = [column for column in values if not _KEY.search(words(column))] or values
    if not values:
        raise refusal("", f"the only numbers are times, in {_listed(numeric)}; add a column of loads")
    possible = [column for column in values if not _OTHER.search(words(column))]
    if not possible:
        raise refusal(
            "",
            f"no column looks like a load: {_listed(values)}; add one, or give --column to take one of these",
        )
    if len(values) == 1:
        return values[0]
    # Beside other numbers, the heading has to say that it is the load, and not that of one zone.
    rivals = [column for column in possible if _LOAD.search(words(column)) or _LOAD_TOO.search(words(column))]
    if len(possible) == 1 and (_LOAD.search(words(possible[0])) or not _remainder(possible[0])):
        return possible[0]
    if len(rivals) == 1 and _is_plain_load(rivals[0]):
        return rivals[0]
    raise refusal("", f"can't tell which column holds the system's load: {_listed(values)}; give --column")


def _is_plain_load(column: Column) -> bool:
    return bool(_LOAD.search(words(column))) and not _remainder(column)


def _remainder(column: Column) -> str:
    """What a heading says besides that it is a load, and in which unit."""
    return _FILLER.sub("", _UNIT.sub("", _LOAD.sub("", words(column)))) if column.heading else "?"


def _listed(columns: list[Column]) -> str:
    more = f" and {len(columns) - 10} more" if len(columns) > 10 else ""
    return ", ".join(map(label, columns[:10])) + more
