"""Limits that tie several elements together: interfaces, budgets and exclusive groups."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from . import values as v
from .element import Element, StartupCost
from .part import Part

Weights = Annotated[dict[v.Id, v.Weight], v.FEW_FAULTS, v.WITHOUT_NULLS]


class Interface(Element):
    """Limits on a weighted sum of flows and outputs, in each period of normal operation."""

    lines: Weights = Field(default_factory=dict)
    """By line: the weight of its flow."""
    links: Weights = Field(default_factory=dict)
    """By link: the weight of its flow at from_bus."""
    outputs: Weights = Field(default_factory=dict)
    """By generator, renewable or store: the weight of its output. A store's is discharge less charge."""
    min_mw: v.BoundSeries | None = None
    """Least sum. Absent, or -1e8 and less: no limit."""
    max_mw: v.BoundSeries | None = None
    """Greatest sum. Absent, or 1e8 and more: no limit."""
    violation_per_mwh: v.PenaltySeries | None = None
    """Price of passing a limit. Absent: the limits are hard."""


class Usage(Part):
    """What one generator, renewable or store uses of a budget. All but per_mwh are for generators."""

    per_mwh: v.PriceSeries = 0.0
    """For each MWh of output, or that a store discharges."""
    per_hour_on: v.PriceSeries = 0.0
    """For each hour on."""
    per_start: StartupCost = 0.0
    """For each start: a number, or tiers like those of startup_cost."""
    points: list[tuple[v.Power, v.Money]] | None = Field(None, min_length=2, max_length=v.MAX_POINTS)
    """A convex curve, such as of fuel, as [MW, amount per hour on] pairs. Its outer pieces run on."""


def _spelled_out(usage: Any) -> Any:
    return usage if isinstance(usage, Mapping | Usage) else {"per_mwh": usage}


UsageOrRate = Annotated[
    Usage, BeforeValidator(_spelled_out, json_schema_input_type=Usage | float | list[float])
]


class Budget(Element):
    """Limits on a total over several periods, such as of energy, emissions, fuel or starts."""

    usage: Annotated[dict[v.Id, UsageOrRate], v.FEW_FAULTS, v.WITHOUT_NULLS]
    """By generator, renewable or store. A number or a series stands for per_mwh."""
    periods: Annotated[list[v.Periods], Field(min_length=1), v.FEW_FAULTS] | None = None
    """The periods that count, from 1. Absent: all."""
    min: v.Money | None = None
    """Least total. Absent: no limit."""
    max: v.Money | None = None
    """Greatest total. Absent: no limit."""
    violation_cost: v.Penalty | None = None
    """Price of passing a limit, for each unit of the total. Absent: the limits are hard."""

    def span(self, horizon: int) -> list[int]:
        """The periods that count, in order and counted from 0."""
        return list(range(horizon)) if self.periods is None else sorted(period - 1 for period in self.periods)


class Group(Element):
    """Generators of which only so many run at once, such as the modes of a combined cycle."""

    generators: v.Ids
    """Its members."""
    max_on: v.Count = 1
    """Most that are on in any period."""
