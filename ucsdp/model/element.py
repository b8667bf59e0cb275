"""What the elements of an instance have in common."""

from typing import Annotated, TypeVar

from . import values as v
from .part import Part

T = TypeVar("T")

Series = float | list[float]
Many = Annotated[list[T], v.COUNTED_FAULTS]


def per_period(value: T | list[T], periods: int) -> list[T]:
    """Spell out a series: one entry a period."""
    return value if isinstance(value, list) else [value] * periods


class Element(Part):
    id: v.Id
    """Unique in its list. Generators, renewables, bids, storage and links share one set of ids."""
    metadata: v.Metadata | None = None
    """Free-form; the solver doesn't read it."""


class StartupTier(Part):
    """The cost of a start after at least so many periods off."""

    after_off_periods: v.Count
    """Rises from tier to tier. The first tier also covers shorter times."""
    cost: v.Money
    """Never falls from tier to tier."""


StartupCost = Annotated[v.Money | list[StartupTier], v.or_list(v.Money, StartupTier, v.MAX_TIERS)]
