"""A start time and a time zone as values of an input."""

import re
from datetime import UTC, date, datetime, timezone
from functools import cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from .faults import nearest, shown

YEARS = range(1900, 3000)


def zone_name(moment: Any) -> str | None:
    """The name of the zone that a `datetime` or a pandas `Timestamp` carries, if it has a name."""
    zone = getattr(moment, "tzinfo", None)
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return name if isinstance(name, str) and name != "UTC" else None


def is_skipped(wall: datetime, zone: ZoneInfo) -> bool:
    """Whether the clocks jump over this time."""
    return wall.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).replace(tzinfo=None) != wall


def readings(wall: datetime, zone: ZoneInfo) -> list[datetime]:
    """The instants at which the zone's clocks show this time: none, one or two, each with its offset."""
    if is_skipped(wall, zone):
        return []
    return sorted({with_offset(wall.replace(tzinfo=zone, fold=fold)) for fold in (0, 1)})


def with_offset(moment: datetime) -> datetime:
    """A plain `datetime` whose zone, if any, is a fixed offset. Sums and comparisons then count real time."""
    offset = moment.utcoffset()
    return datetime.combine(moment.date(), moment.time(), None if offset is None else timezone(offset))


def _moment(value: Any) -> datetime:
    if isinstance(value, str) and re.match(r"\s*\d{4}-\d\d-\d\d", value):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            value = str(value)
    elif isinstance(value, date) and not isinstance(value, datetime):
        value = datetime(value.year, value.month, value.day)
    if not isinstance(value, datetime) or value.year not in YEARS:
        raise ValueError(
            f"must be a time such as 2030-01-31T00:00 or 2030-01-31T00:00+01:00, in the years {YEARS[0]} to "
            f"{YEARS[-1]}, not {shown(str(value) if isinstance(value, date) else value)}"
        )
    return with_offset(value).replace(fold=0)


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() - {"localtime"}}


def known_zone(name: str) -> str:
    """The zone's name as the time zone database spells it, or a ValueError."""
    wanted = name.strip().replace(" ", "_").casefold()
    if wanted in _zones():
        return _zones()[wanted]
    cities = {zone.rpartition("/")[2]: zone for zone in sorted(_zones().values()) if "/" in zone}
    match = cities.get(nearest(wanted.rpartition("/")[2], cities) or "")
    advice = f"did you mean {match!r}?" if match else "give a name such as 'Europe/Berlin' or 'UTC'"
    raise ValueError(f"unknown time zone {shown(name)}; {advice}")


StartTime = Annotated[datetime, BeforeValidator(_moment)]
TimeZone = Annotated[str, Field(max_length=100), AfterValidator(known_zone)]
