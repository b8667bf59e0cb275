"""The fields of a UnitCommitment.jl file. Where the meaning is the same, a field has its native name."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WrapValidator, model_validator

from ...model import values as v
from ...model.part import Part as NativePart

FLOW_PENALTY = 5000.0

T = TypeVar("T")
ByName = Annotated[dict[v.Id, T], v.FEW_FAULTS, v.WITHOUT_NULLS]
Hours = Annotated[float, Field(ge=0, le=1e12), v.NUMERIC]
MoneySeries = Annotated[v.Money | list[v.Money], v.or_list(v.Money)]


def _no_investment(cost: Any) -> None:
    if any(cost) if isinstance(cost, list) else cost:
        raise ValueError(
            "capacity expansion is not supported; remove this candidate, or its cost if it exists"
        )


Investment = Annotated[MoneySeries | None, AfterValidator(_no_investment)]


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _choice(*names: str) -> Any:
    def check(name: str) -> str:
        if _lower(name) not in names:
            raise ValueError(f"must be {' or '.join(map(repr, names))}, not {name[:40]!r}")
        return str(_lower(name))

    return AfterValidator(check)


# They are starting points for a power flow, or describe what could be built.
_UNUSED = {
    *(
        "Bus type",
        "Voltage set-point (p.u.)",
        "Voltage magnitude (p.u.)",
        "Voltage angle (rad)",
        "Transformer",
    ),
    *("Max number of parallel circuits", "Maximum parallel circuits", "Investment cost weight"),
}
_RENAMED = {
    "Normal flow limit (MVA)": "Normal flow limit (MW)",
    "Emergency flow limit (MVA)": "Emergency flow limit (MW)",
    "Angle difference min (rad)": "Minimum angle difference (rad)",
    "Angle difference max (rad)": "Maximum angle difference (rad)",
    "Reactive power min (MVAr)": "Minimum reactive power (MVAr)",
    "Reactive power max (MVAr)": "Maximum reactive power (MVAr)",
    "Affected branches": "Affected lines",
}


class Part(NativePart):
    """Takes the spellings of every format, and leaves out what has no bearing on a schedule."""

    @model_validator(mode="before")
    @classmethod
    def _respelt(cls, data: Any) -> Any:
        if not isinstance(data, dict) or (_UNUSED.isdisjoint(data) and _RENAMED.keys().isdisjoint(data)):
            return data
        for spelling in data.keys() & _RENAMED:
            if data.get(_RENAMED[spelling]) not in (None, data[spelling]):
                raise ValueError(f"gives both {spelling!r} and {_RENAMED[spelling]!r}; keep one of them")
        return {_RENAMED.get(key, key): value for key, value in data.items() if key not in _UNUSED}


class Parameters(Part):
    version: v.Name | None = Field(None, alias="Version")
    time_h: Hours | None = Field(None, alias="Time (h)")
    horizon_h: Hours | None = Field(None, alias="Time horizon (h)")
    horizon_min: Hours | None = Field(None, alias="Time horizon (min)")
    step_min: Annotated[float, Field(ge=0.01, le=50_000), v.NUMERIC] = Field(60.0, alias="Time step (min)")
    balance_penalty: v.PriceSeries = Field(1000.0, alias="Power balance penalty ($/MW)")
    shortfall_penalty: v.PriceSeries = Field(-1.0, alias="Reserve shortfall penalty ($/MW)")
    base_mva: Annotated[float, Field(ge=0.001, le=1e6), v.NUMERIC] = Field(100.0, alias="Base MVA")
    flexiramp_penalty: v.PriceSeries = Field(-1.0, alias="Flexiramp penalty ($/MW)")
    scenario_name: v.Name | None = Field(None, alias="Scenario name")
    scenario_weight: Any = Field(None, alias="Scenario weight")


class Bus(Part):
    demand_mw: v.PowerSeries = Field(alias="Load (MW)")
    demand_mvar: v.PowerSeries | None = Field(None, alias="Load (MVAr)")
    v_min_pu: v.Voltage | None = Field(None, alias="Minimum voltage (p.u.)")
    v_max_pu: v.Voltage | None = Field(None, alias="Maximum voltage (p.u.)")


class Source(Part):
    """A generator or a store. A reactive limit that it leaves out is 0."""

    q_min_mvar: v.Bound | None = Field(None, alias="Minimum reactive power (MVAr)")
    q_max_mvar: v.Bound | None = Field(None, alias="Maximum reactive power (MVAr)")
    apparent_mva: v.Limit | None = Field(None, alias="Apparent power limit (MVA)", exclude=True)


class Thermal(Source):
    kind: Annotated[Literal["thermal", "profiled"], BeforeValidator(_lower)] = Field("thermal", alias="Type")
    bus: v.Id = Field(alias="Bus")
    curve_mw: list[v.PowerSeries] = Field(
        alias="Production cost curve (MW)", min_length=1, max_length=v.MAX_POINTS
    )
    cost: list[MoneySeries] = Field(alias="Production cost curve ($)", min_length=1, max_length=v.MAX_POINTS)
    startup_cost: list[v.Money] = Field([0.0], alias="Startup costs ($)", max_length=v.MAX_TIERS)
    shutdown_cost: v.Money = Field(0.0, alias="Shutdown cost ($)")
    startup_delays_h: list[Hours] = Field([1.0], alias="Startup delays (h)", max_length=v.MAX_TIERS)
    min_up_h: Hours = Field(1.0, alias="Minimum uptime (h)")
    min_down_h: Hours = Field(1.0, alias="Minimum downtime (h)")
    ramp_up_mw: v.Limit | None = Field(None, alias="Ramp up limit (MW)")
    ramp_down_mw: v.Limit | None = Field(None, alias="Ramp down limit (MW)")
    startup_limit_mw: v.SignedLimit | None = Field(None, alias="Startup limit (MW)")
    shutdown_limit_mw: v.SignedLimit | None = Field(None, alias="Shutdown limit (MW)")
    initial_h: v.Money | None = Field(None, alias="Initial status (h)")
    initial_mw: v.Power | None = Field(None, alias="Initial power (MW)")
    must_run: v.FlagSeries = Field(False, alias="Must run?")
    status: v.StatusSeries | None = Field(None, alias="Commitment status")
    products: v.Ids | None = Field(None, alias="Reserve eligibility")
    spinning: v.FlagSeries | None = Field(None, alias="Provides spinning reserves?")
    non_spinning: Any = Field(None, alias="Provides non-spinning reserves?")
    offline_mw: v.AmountSeries = Field(0.0, alias="Non-spinning reserve capacity (MW)")
    flexible: v.FlagSeries | None = Field(None, alias="Provides flexible capacity?")
    daily_energy: Annotated[float, Field(ge=0), v.NUMERIC] | None = Field(
        None, alias="Maximum daily energy (MWh)"
    )
    daily_starts: v.Count | None = Field(None, alias="Maximum daily starts")
    investment: Investment = Field(None, alias="Investment cost ($)")


class Profiled(Source):
    kind: str = Field(alias="Type", exclude=True)
    bus: v.Id = Field(alias="Bus")
    p_min_mw: v.PowerSeries = Field(0.0, alias="Minimum power (MW)")
    p_max_mw: v.PowerSeries = Field(alias="Maximum power (MW)")
    cost_per_mwh: v.PriceSeries = Field(alias="Cost ($/MW)")
    investment: Investment = Field(None, alias="Investment cost ($)")


def _by_type(value: Any, _: object) -> Thermal | Profiled:
    profiled = isinstance(value, dict) and _lower(value.get("Type")) == "profiled"
    return (Profiled if profiled else Thermal).model_validate(value)


class Store(Source):
    bus: v.Id = Field(alias="Bus")
    level_min_mwh: v.AmountSeries = Field(0.0, alias="Minimum level (MWh)")
    capacity_mwh: v.AmountSeries = Field(alias="Maximum level (MWh)")
    simultaneous: v.FlagSeries = Field(True, alias="Allow simultaneous charging and discharging")
    charge_cost_per_mwh: v.PriceSeries = Field(alias="Charge cost ($/MW)")
    discharge_cost_per_mwh: v.PriceSeries = Field(alias="Discharge cost ($/MW)")
    charge_efficiency: v.EfficiencySeries = Field(1.0, alias="Charge efficiency")
    discharge_efficiency: v.EfficiencySeries = Field(1.0, alias="Discharge efficiency")
    loss_per_period: v.ShareSeries = Field(0.0, alias="Loss factor")
    charge_min_mw: v.AmountSeries = Field(0.0, alias="Minimum charge rate (MW)")
    charge_max_mw: v.AmountSeries = Field(alias="Maximum charge rate (MW)")
    discharge_min_mw: v.AmountSeries = Field(0.0, alias="Minimum discharge rate (MW)")
    discharge_max_mw: v.AmountSeries = Field(alias="Maximum discharge rate (MW)")
    initial_mwh: v.Amount = Field(0.0, alias="Initial level (MWh)")
    final_min_mwh: v.Amount = Field(0.0, alias="Last period minimum level (MWh)")
    final_max_mwh: v.Amount | None = Field(None, alias="Last period maximum level (MWh)")
    investment: Investment = Field(None, alias="Investment cost ($)")


class Load(Part):
    bus: v.Id = Field(alias="Bus")
    p_max_mw: v.AmountSeries = Field(alias="Demand (MW)")
    price_per_mwh: v.PriceSeries = Field(alias="Revenue ($/MW)")


class Line(Part):
    from_bus: v.Id = Field(alias="Source bus")
    to_bus: v.Id = Field(alias="Target bus")
    susceptance: v.Number | None = Field(None, alias="Susceptance (S)")
    reactance_pu: v.Number | None = Field(None, alias="Reactance (p.u.)")
    resistance_pu: v.Number = Field(0.0, alias="Resistance (p.u.)")
    charging_pu: v.Weight = Field(0.0, alias="Shunt susceptance (p.u.)")
    conductance_pu: v.Weight = Field(0.0, alias="Shunt conductance (p.u.)")
    tap_ratio: v.Number = Field(1.0, alias="Tap ratio (p.u.)")
    shift_rad: v.Number = Field(0.0, alias="Phase shift (rad)")
    angle_min_rad: v.Number | None = Field(None, alias="Minimum angle difference (rad)")
    angle_max_rad: v.Number | None = Field(None, alias="Maximum angle difference (rad)")
    reactance_ohms: Any = Field(None, alias="Reactance (ohms)")
    limit_mw: v.LimitSeries | None = Field(None, alias="Normal flow limit (MW)")
    emergency_limit_mw: v.LimitSeries | None = Field(None, alias="Emergency flow limit (MW)")
    overload_per_mwh: v.PriceSeries | None = Field(None, alias="Flow limit penalty ($/MW)")
    investment: Investment = Field(None, alias="Investment cost ($)")


class Shunt(Part):
    bus: v.Id = Field(alias="Bus")
    conductance_pu: v.Number = Field(0.0, alias="Conductance (p.u.)")
    susceptance_pu: v.Number = Field(0.0, alias="Susceptance (p.u.)")
    status: v.FlagSeries = Field(True, alias="Status")


class Interface(Part):
    lines: ByName[v.Number] = Field({}, alias="Branches")
    max_mw: v.BoundSeries | None = Field(None, alias="Net flow upper limit (MW)")
    min_mw: v.BoundSeries | None = Field(None, alias="Net flow lower limit (MW)")
    penalty: v.PriceSeries = Field(FLOW_PENALTY, alias="Flow limit penalty ($/MW)")


class Virtual(Part):
    kind: Annotated[str, _choice("inc", "dec", "utc")] = Field(alias="Type")
    bus: v.Id | None = Field(None, alias="Bus")
    from_bus: v.Id | None = Field(None, alias="Source bus")
    to_bus: v.Id | None = Field(None, alias="Sink bus")
    offer: v.PriceSeries | None = Field(None, alias="Offer price ($/MW)")
    bid: v.PriceSeries | None = Field(None, alias="Bid price ($/MW)")
    p_max_mw: v.AmountSeries = Field(alias="Maximum quantity (MW)")


class Contingency(Part):
    lines: v.Ids = Field(default_factory=list, alias="Affected lines")
    generators: v.Ids = Field(default_factory=list, alias="Affected generators")
    units: v.Ids = Field(default_factory=list, alias="Affected units")


class Product(Part):
    kind: Annotated[str, _choice("spinning", "non-spinning", "flexiramp")] = Field(alias="Type")
    requirement_mw: v.AmountSeries = Field(alias="Amount (MW)")
    shortfall_per_mwh: v.PriceSeries = Field(-1.0, alias="Shortfall penalty ($/MW)")
    parent: v.Id | None = Field(None, alias="Parent")


class SystemReserve(Part):
    """Format 0.2 has one requirement of each kind, in place of named products."""

    requirement_mw: v.AmountSeries = Field(0.0, alias="Spinning (MW)")
    up: v.AmountSeries = Field(0.0, alias="Up-flexiramp (MW)")
    down: v.AmountSeries = Field(0.0, alias="Down-flexiramp (MW)")


Products = ByName[Product]
_PRODUCTS: TypeAdapter[Products] = TypeAdapter(Products)


def _by_shape(value: Any, _: object) -> Any:
    if isinstance(value, dict) and value.keys() & {
        info.alias for info in SystemReserve.model_fields.values()
    }:
        return SystemReserve.model_validate(value)
    return _PRODUCTS.validate_python(value)


class Case(Part):
    source: Any = Field(None, alias="SOURCE")
    licence: Any = Field(None, alias="LICENSE")
    parameters: Parameters = Field(alias="Parameters")
    buses: ByName[Bus] = Field(alias="Buses")
    generators: ByName[Annotated[Thermal | Profiled, WrapValidator(_by_type)]] = Field({}, alias="Generators")
    storage: ByName[Store] = Field({}, alias="Storage units")
    demand_bids: ByName[Load] = Field({}, alias="Price-sensitive loads")
    lines: ByName[Line] = Field({}, alias="Transmission lines")
    branches: ByName[Line] = Field({}, alias="Branches")
    shunts: ByName[Shunt] = Field({}, alias="Shunt devices")
    interfaces: ByName[Interface] = Field({}, alias="Interfaces")
    virtuals: ByName[Virtual] = Field({}, alias="Virtual transactions")
    contingencies: ByName[Contingency] = Field({}, alias="Contingencies")
    reserves: Annotated[Products | SystemReserve, WrapValidator(_by_shape)] = Field({}, alias="Reserves")
