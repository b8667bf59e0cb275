"""The instance: a horizon's generators, grid and demand. `validation` holds the rules that span fields."""

import hashlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from . import values as v
from .element import Element as Element
from .element import Many, StartupCost
from .element import Series as Series
from .element import StartupTier as StartupTier
from .element import per_period as per_period
from .limits import Budget, Group, Interface
from .part import Part, added
from .times import StartTime, TimeZone, zone_name
from .values import NO_LIMIT_MW as NO_LIMIT_MW


def _convex(quadratic: float) -> float:
    if quadratic < 0:
        raise ValueError(f"{quadratic:g} makes the cost non-convex; it must be 0 or more")
    return quadratic


class Bus(Element):
    """A node of the grid."""

    demand_mw: v.PowerSeries = 0.0
    """Fixed demand; may be negative."""
    shunt_mw: v.PowerSeries = added(0.0)
    """What a shunt consumes. It counts as demand, but the load factor doesn't scale it."""
    demand_mvar: v.PowerSeries = added(0.0)
    """Fixed reactive demand, under AC."""
    shunt_mvar: v.PowerSeries = added(0.0)
    """What a shunt injects at 1 p.u., under AC: positive for a capacitor."""
    v_min_pu: v.Voltage = added(0.9)
    """Lowest voltage, under AC."""
    v_max_pu: v.Voltage = added(1.1)
    """Highest voltage, under AC."""


class Line(Element):
    """Carries base_mva * (angle_from - angle_to - shift) / (reactance_pu * tap_ratio), angles in radians."""

    from_bus: v.Id
    """The bus that a positive flow leaves."""
    to_bus: v.Id
    """The bus that a positive flow enters."""
    reactance_pu: Annotated[float, Field(ge=-1e6, le=1e6), v.NUMERIC]
    """Per unit of base_mva; may be negative. With 0, the line holds its buses at one angle."""
    limit_mw: v.LimitSeries | None = None
    """Most flow in either direction. Absent, or 1e8 and more: no limit."""
    emergency_limit_mw: v.LimitSeries | None = None
    """Most flow after a contingency. Absent: limit_mw. 1e8 and more: no limit."""
    phase_shift_deg: v.Angle = 0.0
    """Fixed shift of a phase-shifting transformer."""
    overload_per_mwh: v.PenaltySeries | None = None
    """This line's price of overload, in place of penalties.overload_per_mwh."""
    tap_ratio: v.Ratio = added(1.0)
    """A transformer's ratio at the from end."""
    angle_min_deg: v.Angle | None = added()
    """Least angle_from - angle_to in normal operation. No penalty relaxes it."""
    angle_max_deg: v.Angle | None = added()
    """Greatest angle_from - angle_to in normal operation. No penalty relaxes it."""
    resistance_pu: v.Weight = added(0.0)
    """Series resistance, under AC."""
    charging_pu: v.Weight = added(0.0)
    """The whole line's charging susceptance, under AC."""
    conductance_pu: v.Conductance = added(0.0)
    """The whole line's shunt conductance, such as a transformer's iron losses, under AC."""
    ac_reactance_pu: v.Weight | None = added()
    """Replaces reactance_pu under AC, for a file whose DC model uses another value."""
    ac_tap_ratio: v.Ratio | None = added()
    """Replaces tap_ratio under AC."""
    ac_phase_shift_deg: v.Angle | None = added()
    """Replaces phase_shift_deg under AC."""


class Link(Element):
    """A flow between two buses that is chosen freely, as on a DC line. It is measured at from_bus."""

    from_bus: v.Id
    """The bus that a positive flow leaves."""
    to_bus: v.Id
    """The bus that a positive flow enters."""
    p_max_mw: v.BoundSeries
    """Greatest flow. 1e8 and more: no limit."""
    p_min_mw: v.BoundSeries = 0.0
    """Least flow; a negative one lets power go the other way."""
    efficiency: v.RatioSeries = 1.0
    """Share of a positive flow that arrives at to_bus."""
    reverse_efficiency: v.RatioSeries | None = None
    """Share of what to_bus sends that arrives at from_bus. Absent: efficiency."""
    loss_mw: v.PowerSeries = 0.0
    """A further loss whatever the flow, drawn at to_bus."""
    cost_per_mwh: v.PriceSeries = 0.0
    """Cost of a positive flow. A negative cost is a bid for the spread between the buses' prices."""
    reverse_cost_per_mwh: v.PriceSeries | None = None
    """Cost of a negative flow, by its size. Absent: cost_per_mwh."""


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
    """A curve as [MW, cost per hour] pairs from p_min_mw to p_max_mw."""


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
    p_max_mw: v.SignedLimitSeries
    """Most output, reserve included. Above 1e7: no limit. Under the minimum: the unit is off."""
    cost: Annotated[Cost | list[Cost], v.or_list(Cost)] = Field(default_factory=Cost)
    """One cost for all periods, or a list with one a period."""
    startup_cost: StartupCost = 0.0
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
    kind: v.Name | None = added()
    """A label such as its fuel, by which the page groups output."""
    q_min_mvar: v.Bound | None = added()
    """Least reactive output while on, under AC. Absent: no limit."""
    q_max_mvar: v.Bound | None = added()
    """Most reactive output while on, under AC. Absent: no limit."""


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
    kind: v.Name | None = added()
    """A label such as its fuel, by which the page groups output."""
    q_min_mvar: v.Power = added(0.0)
    """Least reactive output, under AC."""
    q_max_mvar: v.Power = added(0.0)
    """Most reactive output, under AC."""


class Offer(Part):
    """A generator's or a store's terms for holding a reserve."""

    max_mw: v.LimitSeries | None = None
    """Most reserve that it holds. Absent: no cap."""
    price_per_mwh: v.PriceSeries = 0.0
    """Per MW held for an hour."""
    offline_max_mw: v.LimitSeries | None = added()
    """Most upward reserve that a generator holds while it is off. Absent: none."""
    cumulative: bool = added(False)
    """Whether its caps also count what it holds of the products that count toward this one."""


class Reserve(Element):
    """A reserve product. Without its optional fields, it is spinning reserve."""

    model_config = ConfigDict(json_schema_extra=lambda schema: schema.update(required=["id"]))

    requirement_mw: v.AmountSeries
    """Reserve to hold."""
    generators: v.Ids | None = None
    """The generators that may hold it. Absent: all."""
    shortfall_per_mwh: v.PenaltySeries | None = None
    """Price of holding less. Absent: the requirement is hard."""
    offers: Annotated[dict[v.Id, Offer], v.FEW_FAULTS, v.WITHOUT_NULLS] = Field(default_factory=dict)
    """By generator or store. One that is not listed has no cap and no price."""
    direction: Literal["up", "down"] = added("up")
    """Whether its holders stand ready to raise or to lower their output."""
    demand_share: v.ShareSeries = added(0.0)
    """Share of the demand that is added to requirement_mw, which may then be left out."""
    buses: v.Ids | None = added()
    """The buses whose demand that share is of. Absent: all."""
    counts_toward: v.Ids = added([])
    """Products whose requirements it helps to meet, as well as all that those count toward."""
    response_minutes: v.Minutes | None = added()
    """Caps what a running unit holds, of this and of what counts toward it, at its ramp in that time."""
    within_ramp: bool = added(True)
    """Whether it must also fit the ramp from the period before, and start-up and shut-down limits."""
    storage: v.Ids = added([])
    """The stores that may hold it."""
    duration_minutes: v.Minutes | None = added()
    """How long a store must be able to deliver it. Absent: one period."""
    shortfall_max_mw: v.LimitSeries | None = added()
    """Most shortfall. Absent: no limit."""
    shortfall_carries: bool = added(False)
    """Whether its shortfall, once paid for, counts toward other products as its reserve does."""

    @model_validator(mode="before")
    @classmethod
    def _share_alone(cls, data: Any) -> Any:
        if (
            isinstance(data, Mapping)
            and data.get("requirement_mw") is None
            and data.get("demand_share") is not None
        ):
            return {**data, "requirement_mw": 0.0}
        return data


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
    inflow_mw: v.AmountSeries = added(0.0)
    """Energy that reaches the level by itself, as a river does. Any of it may be spilled."""
    spill_cost_per_mwh: v.PriceSeries = added(0.0)
    """Cost of inflow that is spilled."""
    cyclic: bool = added(False)
    """Whether the level before period 1 is that after the last, in place of initial_mwh."""
    q_min_mvar: v.Power = added(0.0)
    """Least reactive output, under AC."""
    q_max_mvar: v.Power = added(0.0)
    """Most reactive output, under AC."""


class Contingency(Element):
    """With all of these lost at once, every other line keeps its emergency limit.

    The dispatch stays as it is, except that reserve makes up for power that an island loses or gains.
    """

    line: v.Id | None = None
    """A line that fails."""
    lines: v.Ids = added([])
    """Lines that fail."""
    links: v.Ids = added([])
    """Links that fail."""
    generators: v.Ids = added([])
    """Generators that fail."""
    each_line: bool = added(False)
    """Stands for one contingency for each line, in place of the other fields."""
    overload_per_mwh: v.PenaltySeries | None = added()
    """Price of overload in this contingency, which then has its own slack for each line and period."""

    @property
    def lost_lines(self) -> list[str]:
        return self.lines if self.line is None else [self.line, *self.lines]

    @property
    def is_compound(self) -> bool:
        """Whether it is more than the loss of one line at the lines' own prices."""
        return (
            len(self.lost_lines) > 1
            or bool(self.links or self.generators)
            or self.overload_per_mwh is not None
        )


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
    start_time: StartTime | None = added()
    """When period 1 begins, such as 2030-01-31T00:00. Without an offset, it is a local time of time_zone."""
    time_zone: TimeZone | None = added()
    """The zone whose clock times are shown, such as Europe/Berlin. Absent: the offset of start_time."""
    base_mva: Annotated[float, Field(ge=0.001, le=1e6), v.NUMERIC] = 100.0
    """The base of reactance_pu."""
    end_state: Literal["free", "off"] = "free"
    """With "off", every unit shuts down after the last period, at its shut-down cost and limit."""
    buses: Annotated[list[Bus], Field(min_length=1), v.COUNTED_FAULTS]
    """The nodes, with their demand."""
    lines: Many[Line] = Field(default_factory=list)
    """The AC grid. Each island balances by itself."""
    links: Many[Link] = added([])
    """Controllable flows between buses, which may join islands."""
    copper_plate: bool | None = added()
    """Whether all buses balance as one. Absent: they do if there are neither lines nor links."""
    shunts_follow_load: bool = added(False)
    """Whether shunt_mw is part of the load, so that the load factor and a profile scale it too."""
    generators: Many[Generator] = Field(default_factory=list)
    """The units to commit."""
    renewables: Many[Renewable] = Field(default_factory=list)
    """Supply with no on/off decision."""
    reserves: Many[Reserve] = Field(default_factory=list)
    """Reserve products."""
    demand_bids: Many[DemandBid] = Field(default_factory=list)
    """Demand that depends on the price."""
    storage: Many[Storage] = Field(default_factory=list)
    """Batteries and other stores."""
    contingencies: Many[Contingency] = Field(default_factory=list)
    """Outages that the schedule must survive."""
    interfaces: Many[Interface] = added([])
    """Limits on weighted sums of flows and outputs."""
    budgets: Many[Budget] = added([])
    """Limits on totals over several periods."""
    groups: Many[Group] = added([])
    """Generators that exclude each other."""
    penalties: Penalties = Field(default_factory=Penalties)
    """Prices at which constraints may be broken."""
    metadata: v.Metadata | None = None
    """Free-form; the solver doesn't read it."""

    @model_validator(mode="before")
    @classmethod
    def _zone_of_start(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and not data.get("time_zone"):
            return {**data, "time_zone": zone} if (zone := zone_name(data.get("start_time"))) else data
        return data

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def is_copper_plate(self) -> bool:
        return not (self.lines or self.links) if self.copper_plate is None else self.copper_plate

    def sha256(self) -> str:
        """Digest of the canonical JSON: defaults left out, so that new optional fields don't move it."""
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()

    def scaled(self, load_factor: float) -> "Instance":
        """The same instance with every bus's demand multiplied."""
        if load_factor == 1:
            return self
        others = ("demand_mvar", "shunt_mw") if self.shunts_follow_load else ("demand_mvar",)

        def scale(bus: Bus) -> Bus:
            names = ["demand_mw", *(name for name in others if getattr(bus, name))]
            series = {name: per_period(getattr(bus, name), self.periods) for name in names}
            return bus.model_copy(update={name: [load_factor * mw for mw in series[name]] for name in names})

        return self.model_copy(update={"buses": [scale(bus) for bus in self.buses]})


class Window(Instance):
    """Some periods of a checked instance. It is not checked again, since a rule such as that a cost curve
    ends at the highest output is about the whole horizon."""
