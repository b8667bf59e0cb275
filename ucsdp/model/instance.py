"""The instance: a horizon's generators, grid and demand. `validation` holds the rules that span fields."""

import hashlib
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, ConfigDict, Field

from . import values as v
from .part import Part
from .values import NO_LIMIT_MW as NO_LIMIT_MW

T = TypeVar("T")

Series = float | list[float]
Many = Annotated[list[T], v.FEW_FAULTS]

MIN_REACTANCE_PU = 1e-8


def per_period(value: T | list[T], periods: int) -> list[T]:
    """Spell out a series: one entry a period."""
    return value if isinstance(value, list) else [value] * periods


def _not_zero(reactance_pu: float) -> float:
    if abs(reactance_pu) < MIN_REACTANCE_PU:
        raise ValueError(
            f"a reactance of {reactance_pu:g} leaves the flow undefined; "
            "give a small one such as 1e-5, or merge the two buses"
        )
    return reactance_pu


def _convex(quadratic: float) -> float:
    if quadratic < 0:
        raise ValueError(f"{quadratic:g} makes the cost non-convex; it must be 0 or more")
    return quadratic


class Element(Part):
    id: v.Id
    """Unique in its list. Generators, renewables, bids and storage share one set of ids."""
    metadata: v.Metadata | None = None
    """Free-form; the solver doesn't read it."""


class Bus(Element):
    """A node of the grid."""

    demand_mw: v.PowerSeries = 0.0
    """Fixed demand; may be negative."""


class Line(Element):
    """Carries base_mva * (angle_from - angle_to - shift) / reactance_pu, with angles in radians."""

    from_bus: v.Id
    """The bus that a positive flow leaves."""
    to_bus: v.Id
    """The bus that a positive flow enters."""
    reactance_pu: Annotated[float, Field(ge=-1e6, le=1e6), v.NUMERIC, AfterValidator(_not_zero)]
    """Per unit of base_mva; may be negative, but not zero."""
    limit_mw: v.LimitSeries | None = None
    """Most flow in either direction. Absent, or 1e8 and more: no limit."""
    emergency_limit_mw: v.LimitSeries | None = None
    """Most flow after a contingency. Absent: limit_mw. 1e8 and more: no limit."""
    phase_shift_deg: Annotated[float, Field(ge=-360, le=360), v.NUMERIC] = 0.0
    """Fixed shift of a phase-shifting transformer."""
    overload_per_mwh: v.PenaltySeries | None = None
    """This line's price of overload, in place of penalties.overload_per_mwh."""


class Cost(Part):
    """Per hour while on: either fixed + linear p + quadratic p², or points."""

    fixed: v.Money = 0.0
    """Per hour, whatever the output."""
    linear: v.Price = 0.0
    """Per MWh."""
    quadratic: Annotated[
        float, Field(le=1e6, json_schema_extra={"minimum": 0}), v.NUMERIC, AfterValidator(_convex)
    ] = 0.0
    """Per MW² and hour."""
    points: list[tuple[v.Power, v.Money]] | None = Field(None, min_length=1, max_length=v.MAX_POINTS)
    """A convex curve as [MW, cost per hour] pairs from p_min_mw to p_max_mw."""


class StartupTier(Part):
    """The cost of a start after at least so many periods off."""

    after_off_periods: v.Count
    """Rises from tier to tier. The first tier also covers shorter times."""
    cost: v.Money
    """Never falls from tier to tier."""


class Initial(Part):
    """The state before period 1."""

    on: bool = False
    """Whether the unit was on."""
    periods: v.Count | None = None
    """How long it has been so. Absent: long."""
    power_mw: v.Power | None = None
    """Its last output. Absent: no ramp or shut-down limit ties period 1."""


class Generator(Element):
    """A unit that is on or off in each period."""

    bus: v.Id
    """Where it feeds in."""
    p_min_mw: v.PowerSeries = 0.0
    """Least output while on; may be negative."""
    p_max_mw: v.PowerSeries
    """Most output, reserve included."""
    cost: Annotated[Cost | list[Cost], v.or_list(Cost)] = Field(default_factory=Cost)
    """One cost for all periods, or a list with one a period."""
    startup_cost: Annotated[v.Money | list[StartupTier], v.or_list(v.Money, StartupTier, v.MAX_TIERS)] = 0.0
    """Per start: a number, or tiers of which the last whose time has passed applies."""
    shutdown_cost: v.Money = 0.0
    """Per stop."""
    ramp_up_mw: v.Limit | None = None
    """Most rise, reserve included, between two consecutive periods on. Absent: no limit."""
    ramp_down_mw: v.Limit | None = None
    """Most fall between two consecutive periods on. Absent: no limit."""
    startup_limit_mw: v.SignedLimit | None = None
    """Most output and reserve in the first period on. Absent: no limit."""
    shutdown_limit_mw: v.SignedLimit | None = None
    """Most output and reserve in the last period on. Absent: no limit."""
    min_up_periods: v.Count = 1
    """Least time on after a start, cut off at the horizon's end; 0 means 1."""
    min_down_periods: v.Count = 1
    """Least time off after a stop, cut off at the horizon's end; 0 means 1."""
    initial: Initial = Field(default_factory=Initial)
    """The state before period 1. Absent: off for a long time."""
    status: v.StatusSeries | None = None
    """Forces the unit on (true) or off (false), in all periods or one by one. Null: free."""


class Renewable(Element):
    """Supply with no on/off decision."""

    bus: v.Id
    """Where it feeds in."""
    p_max_mw: v.PowerSeries
    """Output available."""
    p_min_mw: v.PowerSeries = 0.0
    """Output that must be taken."""
    cost_per_mwh: v.PriceSeries = 0.0
    """May be negative."""


class Offer(Part):
    """A generator's terms for holding a reserve."""

    max_mw: v.LimitSeries | None = None
    """Most reserve that it holds. Absent: no cap."""
    price_per_mwh: v.PriceSeries = 0.0
    """Per MW held for an hour."""


class Reserve(Element):
    """A spinning reserve product."""

    requirement_mw: v.AmountSeries
    """Reserve to hold."""
    generators: v.Ids | None = None
    """The generators that may hold it. Absent: all."""
    shortfall_per_mwh: v.Penalty | None = None
    """Price of holding less. Absent: the requirement is hard."""
    offers: Annotated[dict[v.Id, Offer], v.FEW_FAULTS, v.WITHOUT_NULLS] = Field(default_factory=dict)
    """By generator. One that is not listed has no cap and no price."""


class DemandBid(Element):
    """Demand that clears only at or below its price. What clears counts as negative cost."""

    bus: v.Id
    """Where it draws."""
    p_max_mw: v.AmountSeries
    """Most that it takes."""
    price_per_mwh: v.PriceSeries
    """Most that it pays."""


class Storage(Element):
    """level[t] = (1 - loss) level[t-1] + hours (charge efficiency × charge - discharge / its efficiency)."""

    bus: v.Id
    """Where it is connected."""
    capacity_mwh: v.AmountSeries
    """Highest level."""
    charge_max_mw: v.AmountSeries
    """Most that it draws from the grid."""
    discharge_max_mw: v.AmountSeries
    """Most that it feeds into the grid."""
    charge_efficiency: v.EfficiencySeries = 1.0
    """Share of the energy drawn that is stored."""
    discharge_efficiency: v.EfficiencySeries = 1.0
    """Share of the energy released that reaches the grid."""
    initial_mwh: v.Amount = 0.0
    """Level before period 1."""
    final_min_mwh: v.Amount = 0.0
    """Lowest level after the last period."""
    exclusive: v.FlagSeries = False
    """Forbids charging and discharging at once."""
    final_max_mwh: v.Amount | None = None
    """Highest level after the last period. Absent: the capacity."""
    level_min_mwh: v.AmountSeries = 0.0
    """Lowest level."""
    charge_min_mw: v.AmountSeries = 0.0
    """Least that it draws while charging at all."""
    discharge_min_mw: v.AmountSeries = 0.0
    """Least that it feeds in while discharging at all."""
    charge_cost_per_mwh: v.PriceSeries = 0.0
    """Cost of energy drawn."""
    discharge_cost_per_mwh: v.PriceSeries = 0.0
    """Cost of energy fed in."""
    loss_per_period: v.ShareSeries = 0.0
    """Share of the level that is lost from one period to the next."""


class Contingency(Element):
    """With this line out and dispatch unchanged, every other line keeps its emergency limit."""

    line: v.Id
    """The line that fails."""


class Penalties(Part):
    """Prices at which constraints may be broken. Where one is absent, the constraint is hard."""

    unserved_per_mwh: v.PenaltySeries | None = None
    """Demand not served, at each bus up to its demand."""
    surplus_per_mwh: v.PenaltySeries | None = None
    """Generation that can't be absorbed."""
    overload_per_mwh: v.PenaltySeries | None = None
    """Flow above a limit: one slack per line and period, shared by the base case and all contingencies."""


class Instance(Part):
    """A unit commitment problem. A series is one value for all periods, or a list with one a period."""

    model_config = ConfigDict(json_schema_extra={"patternProperties": {r"^\$schema$": {"type": "string"}}})

    name: v.Name | None = None
    """Shown in job lists and reports."""
    periods: v.Periods
    """Length of the horizon."""
    period_minutes: Annotated[float, Field(ge=0.01, le=50_000), v.NUMERIC] = 60.0
    """Length of one period."""
    base_mva: Annotated[float, Field(ge=0.001, le=1e6), v.NUMERIC] = 100.0
    """The base of reactance_pu."""
    end_state: Literal["free", "off"] = "free"
    """With "off", every unit shuts down after the last period, at its shut-down cost and limit."""
    buses: Annotated[list[Bus], Field(min_length=1), v.FEW_FAULTS]
    """The nodes, with their demand."""
    lines: Many[Line] = Field(default_factory=list)
    """With none, all buses form one copper plate. Otherwise each island balances by itself."""
    generators: Many[Generator] = Field(default_factory=list)
    """The units to commit."""
    renewables: Many[Renewable] = Field(default_factory=list)
    """Supply with no on/off decision."""
    reserves: Many[Reserve] = Field(default_factory=list)
    """Spinning reserve products."""
    demand_bids: Many[DemandBid] = Field(default_factory=list)
    """Demand that depends on the price."""
    storage: Many[Storage] = Field(default_factory=list)
    """Batteries and other stores."""
    contingencies: Many[Contingency] = Field(default_factory=list)
    """Line outages that the schedule must survive."""
    penalties: Penalties = Field(default_factory=Penalties)
    """Prices at which constraints may be broken."""
    metadata: v.Metadata | None = None
    """Free-form; the solver doesn't read it."""

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    def sha256(self) -> str:
        """Digest of the canonical JSON: defaults left out, so that new optional fields don't move it."""
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()

    def scaled(self, load_factor: float) -> "Instance":
        """The same instance with every bus's demand multiplied."""
        if load_factor == 1:
            return self
        buses = [
            bus.model_copy(
                update={"demand_mw": [load_factor * mw for mw in per_period(bus.demand_mw, self.periods)]}
            )
            for bus in self.buses
        ]
        return self.model_copy(update={"buses": buses})
