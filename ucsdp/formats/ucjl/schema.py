"""The fields of a UnitCommitment.jl file. Where the meaning is the same, a field has its native name."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WrapValidator

from ...model import values as v
from ...model.part import Part

T = TypeVar("T")
ByName = Annotated[dict[v.Id, T], v.FEW_FAULTS, v.WITHOUT_NULLS]
Hours = Annotated[float, Field(ge=0, le=1e12), v.NUMERIC]
MoneySeries = Annotated[v.Money | list[v.Money], v.or_list(v.Money)]


def _unsupported(what: str) -> Any:
    """For a field that would change the answer unless it is empty."""

    def check(value: Any) -> None:
        if any(value) if isinstance(value, list) else value is not None:
            raise ValueError(f"{what} are not supported; remove this field to solve without them")

    return AfterValidator(check)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _spinning(kind: str) -> str:
    if _lower(kind) != "spinning":
        raise ValueError(f"{kind[:40]!r} reserves are not supported, only 'spinning'; remove this product")
    return kind


class Parameters(Part):
    version: v.Name | None = Field(None, alias="Version")
    time_h: Hours | None = Field(None, alias="Time (h)")
    horizon_h: Hours | None = Field(None, alias="Time horizon (h)")
    horizon_min: Hours | None = Field(None, alias="Time horizon (min)")
    step_min: Annotated[float, Field(ge=0.01, le=50_000), v.NUMERIC] = Field(60.0, alias="Time step (min)")
    balance_penalty: v.PenaltySeries = Field(1000.0, alias="Power balance penalty ($/MW)")
    shortfall_penalty: v.PriceSeries = Field(-1.0, alias="Reserve shortfall penalty ($/MW)")
    flexiramp_penalty: Any = Field(None, alias="Flexiramp penalty ($/MW)")
    scenario_name: v.Name | None = Field(None, alias="Scenario name")
    scenario_weight: Any = Field(None, alias="Scenario weight")


class Bus(Part):
    demand_mw: v.PowerSeries = Field(alias="Load (MW)")


class Thermal(Part):
    kind: Annotated[Literal["thermal", "profiled"], BeforeValidator(_lower)] = Field("thermal", alias="Type")
    bus: v.Id = Field(alias="Bus")
    curve_mw: list[v.PowerSeries] = Field(
        alias="Production cost curve (MW)", min_length=1, max_length=v.MAX_POINTS
    )
    cost: list[MoneySeries] = Field(alias="Production cost curve ($)", min_length=1, max_length=v.MAX_POINTS)
    startup_cost: list[v.Money] = Field([0.0], alias="Startup costs ($)", max_length=v.MAX_TIERS)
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
    flexible: Any = Field(None, alias="Provides flexible capacity?")
    daily_energy: Annotated[Any, _unsupported("energy limits")] = Field(
        None, alias="Maximum daily energy (MWh)"
    )
    daily_starts: Annotated[Any, _unsupported("limits on starts")] = Field(None, alias="Maximum daily starts")


class Profiled(Part):
    kind: str = Field(alias="Type", exclude=True)
    bus: v.Id = Field(alias="Bus")
    p_min_mw: v.PowerSeries = Field(0.0, alias="Minimum power (MW)")
    p_max_mw: v.PowerSeries = Field(alias="Maximum power (MW)")
    cost_per_mwh: v.PriceSeries = Field(alias="Cost ($/MW)")


def _by_type(value: Any, _: object) -> Thermal | Profiled:
    profiled = isinstance(value, dict) and _lower(value.get("Type")) == "profiled"
    return (Profiled if profiled else Thermal).model_validate(value)


class Store(Part):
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


class Load(Part):
    bus: v.Id = Field(alias="Bus")
    p_max_mw: v.AmountSeries = Field(alias="Demand (MW)")
    price_per_mwh: v.PriceSeries = Field(alias="Revenue ($/MW)")


class Line(Part):
    from_bus: v.Id = Field(alias="Source bus")
    to_bus: v.Id = Field(alias="Target bus")
    susceptance: v.Number = Field(alias="Susceptance (S)")
    reactance_ohms: Any = Field(None, alias="Reactance (ohms)")
    limit_mw: v.LimitSeries | None = Field(None, alias="Normal flow limit (MW)")
    emergency_limit_mw: v.LimitSeries | None = Field(None, alias="Emergency flow limit (MW)")
    overload_per_mwh: v.PenaltySeries | None = Field(None, alias="Flow limit penalty ($/MW)")


class Contingency(Part):
    lines: v.Ids = Field(default_factory=list, alias="Affected lines")
    generators: Annotated[Any, _unsupported("generator outages")] = Field(None, alias="Affected generators")
    units: Annotated[Any, _unsupported("generator outages")] = Field(None, alias="Affected units")


class Product(Part):
    kind: Annotated[str, AfterValidator(_spinning)] = Field(alias="Type")
    requirement_mw: v.AmountSeries = Field(alias="Amount (MW)")
    shortfall_per_mwh: v.PriceSeries = Field(-1.0, alias="Shortfall penalty ($/MW)")


class SystemReserve(Part):
    """Format 0.2 has one requirement of each kind, in place of named products."""

    requirement_mw: v.AmountSeries = Field(0.0, alias="Spinning (MW)")
    up: Annotated[Any, _unsupported("flexiramp reserves")] = Field(None, alias="Up-flexiramp (MW)")
    down: Annotated[Any, _unsupported("flexiramp reserves")] = Field(None, alias="Down-flexiramp (MW)")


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
    contingencies: ByName[Contingency] = Field({}, alias="Contingencies")
    reserves: Annotated[Products | SystemReserve, WrapValidator(_by_shape)] = Field({}, alias="Reserves")
