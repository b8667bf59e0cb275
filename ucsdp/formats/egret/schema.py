"""The fields of an Egret file that bear on unit commitment. Egret ignores all others, and so does this."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from ...model import values as v

T = TypeVar("T")


def _values(value: Any) -> Any:
    """What `{"data_type": ..., "values": ...}` wraps."""
    return (
        value["values"] if isinstance(value, dict) and "data_type" in value and "values" in value else value
    )


def _series(value: Any) -> Any:
    return _values(value) if isinstance(value, dict) and value.get("data_type") == "time_series" else value


def _in_service(elements: Any) -> Any:
    """An element that is out of service need not be complete."""
    if not isinstance(elements, dict):
        return elements
    return {
        name: element
        for name, element in elements.items()
        if not (isinstance(element, dict) and element.get("in_service", True) in (False, None))
    }


Varying = Annotated[T, BeforeValidator(_series)]
ByName = Annotated[dict[v.Id, T], v.FEW_FAULTS, BeforeValidator(_in_service)]
Numbers = Varying[v.NumberSeries]
Prices = Varying[v.PriceSeries]
Size = Annotated[float, Field(ge=0, le=1e12), v.NUMERIC]
Tiers = Annotated[v.Money | list[tuple[Size, v.Money]], v.or_list(v.Money, tuple[Size, v.Money], v.MAX_TIERS)]


class Fields(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        return (
            {key: value for key, value in data.items() if value is not None}
            if isinstance(data, dict)
            else data
        )


class Element(Fields):
    in_service: Varying[v.FlagSeries] = True


class Requirements(Fields):
    """Of the system, an area or a zone."""

    regulation_up_requirement: Varying[v.AmountSeries] | None = None
    regulation_down_requirement: Varying[v.AmountSeries] | None = None
    spinning_reserve_requirement: Varying[v.AmountSeries] | None = None
    non_spinning_reserve_requirement: Varying[v.AmountSeries] | None = None
    supplemental_reserve_requirement: Varying[v.AmountSeries] | None = None
    flexible_ramp_up_requirement: Varying[v.AmountSeries] | None = None
    flexible_ramp_down_requirement: Varying[v.AmountSeries] | None = None


class System(Requirements):
    name: v.Name | None = None
    time_keys: list[Any] = Field(min_length=1, max_length=v.MAX_PERIODS)
    time_period_length_minutes: Annotated[float, Field(ge=0.01, le=50_000), v.NUMERIC] = 60.0
    base_mva: v.Number = Field(100.0, alias="baseMVA")
    load_mismatch_cost: v.Penalty = 1e6
    reserve_requirement: Varying[v.AmountSeries] = 0.0
    reserve_ramping_constraints: bool = False
    reserve_shortfall_cost: v.Penalty | None = None
    contingency_flow_violation_cost: v.Penalty | None = None
    spinning_reserve_penalty_price: v.Penalty | None = None
    non_spinning_reserve_penalty_price: v.Penalty | None = None
    supplemental_reserve_penalty_price: v.Penalty | None = None
    flexible_ramp_penalty_price: v.Penalty | None = None


class Curve(BaseModel):
    """Points, or a polynomial's coefficients by power."""

    points: list[tuple[v.Number, v.Number]] | None = Field(None, max_length=v.MAX_POINTS)
    coefficients: dict[Literal["0", "1", "2"], v.Number] = {}

    @model_validator(mode="before")
    @classmethod
    def _by_shape(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "values" not in data:
            raise ValueError(
                'must be a curve, such as {"data_type": "cost_curve", "values": [[MW, cost], ...]}'
            )
        if isinstance(values := data["values"], dict):
            return {"coefficients": {str(power): value for power, value in values.items() if value != 0}}
        return {"points": values}


Curves = Varying[Annotated[Curve | list[Curve], v.or_list(Curve)]]


class Thermal(Element):
    generator_type: Literal["thermal"]
    bus: v.Id
    fuel: v.Name = ""
    area: v.Name | None = None
    zone: v.Name | None = None
    p_min: Varying[v.AmountSeries] = 0.0
    p_max: Varying[v.AmountSeries]
    p_cost: Curves | None = None
    p_fuel: Curves | None = None
    fuel_cost: Prices | None = None
    fuel_supply: v.Id | None = None
    non_fuel_no_load_cost: Numbers = 0.0
    startup_cost: Tiers | None = None
    startup_fuel: Tiers | None = None
    non_fuel_startup_cost: v.Money = 0.0
    shutdown_cost: v.Money = 0.0
    ramp_up_60min: v.Limit
    ramp_down_60min: v.Limit
    startup_capacity: Varying[v.LimitSeries] | None = None
    shutdown_capacity: Varying[v.LimitSeries] | None = None
    min_up_time: Size = 0.0
    min_down_time: Size = 0.0
    initial_status: v.Money
    initial_p_output: v.Amount | None = None
    initial_p_min: v.Amount | None = None
    initial_shutdown_capacity: v.Limit | None = None
    fixed_commitment: Varying[v.StatusSeries] | None = None
    must_run: Any = None
    startup_curve: list[v.Number] = []
    shutdown_curve: list[v.Number] = []
    aux_fuel_capable: bool = False
    spinning_capacity: Varying[v.LimitSeries] = v.NO_LIMIT_MW
    spinning_cost: Prices = 0.0
    fast_start: bool = False
    non_spinning_capacity: Varying[v.AmountSeries] = 0.0
    non_spinning_cost: Prices = 0.0
    supplemental_start: bool = False
    supplemental_spinning_capacity: Varying[v.LimitSeries] = v.NO_LIMIT_MW
    supplemental_non_spinning_capacity: Varying[v.AmountSeries] = 0.0
    supplemental_cost: Prices = 0.0


class Renewable(Element):
    generator_type: Literal["renewable", "virtual"]
    bus: v.Id
    fuel: v.Name = ""
    p_min: Varying[v.PowerSeries] = 0.0
    p_max: Varying[v.PowerSeries]
    p_cost: Prices = 0.0


def _by_type(value: Any) -> Thermal | Renewable:
    renewable = isinstance(value, dict) and value.get("generator_type") in ("renewable", "virtual")
    return (Renewable if renewable else Thermal).model_validate(value)


def _shares(value: Any) -> Any:
    return (
        _values(value) if isinstance(value, dict) else {value: 1.0} if isinstance(value, str | int) else value
    )


class Load(Element):
    bus: Annotated[dict[v.Id, v.Number], BeforeValidator(_shares)]
    p_load: Varying[v.PowerSeries]
    p_price: Prices | None = None


class Shunt(Element):
    bus: v.Id
    shunt_type: str
    gs: v.Power = 0.0


class DcBranch(Element):
    from_bus: v.Id
    to_bus: v.Id
    rating_long_term: Varying[v.LimitSeries] | None = None
    planned_outage: Varying[v.FlagSeries] = False


class Branch(DcBranch):
    reactance: v.Number
    branch_type: str = "line"
    transformer_tap_ratio: v.Number = 1.0
    transformer_phase_shift: v.Number = 0.0
    rating_emergency: Varying[v.LimitSeries] = v.NO_LIMIT_MW
    violation_penalty: v.Penalty | None = None


class Interface(Element):
    lines: v.Ids
    line_orientation: list[v.Number]
    minimum_limit: Varying[v.BoundSeries] | None = None
    maximum_limit: Varying[v.BoundSeries] | None = None
    violation_penalty: v.Penalty | None = None


class SecurityConstraint(Element):
    security_constraint_type: Literal["pg"]
    coefs: Annotated[dict[Literal["generator", "storage"], dict[v.Id, v.Number]], BeforeValidator(_values)]
    lower_bound: Varying[v.BoundSeries] | None = None
    upper_bound: Varying[v.BoundSeries] | None = None
    violation_penalty: Varying[v.PenaltySeries] | None = None


class Contingency(Element):
    branch_contingency: v.Id
    violation_penalty: v.Penalty | None = None


class Storage(Element):
    bus: v.Id
    energy_capacity: v.Amount
    max_charge_rate: v.Amount = 0.0
    max_discharge_rate: v.Amount = 0.0
    min_charge_rate: v.Amount = 0.0
    min_discharge_rate: v.Amount = 0.0
    charge_efficiency: v.Efficiency = 1.0
    discharge_efficiency: v.Number | None = None
    discharge_efficienty: v.Efficiency = 1.0  # Egret reads only this spelling.
    retention_rate_60min: v.Share = 1.0
    initial_state_of_charge: v.Share = 0.5
    minimum_state_of_charge: v.Share = 0.0
    end_state_of_charge: v.Share | None = None
    charge_cost: v.Price = 0.0
    discharge_cost: v.Price = 0.0
    ramp_up_input_60min: v.Limit = v.NO_LIMIT_MW
    ramp_down_input_60min: v.Limit = v.NO_LIMIT_MW
    ramp_up_output_60min: v.Limit = v.NO_LIMIT_MW
    ramp_down_output_60min: v.Limit = v.NO_LIMIT_MW


class FuelSupply(Element):
    fuel_supply_type: Literal["instantaneous"]
    fuel_available: Numbers


class Elements(Fields):
    bus: ByName[Element]
    load: ByName[Load] = {}
    shunt: ByName[Shunt] = {}
    generator: ByName[Annotated[Thermal | Renewable, PlainValidator(_by_type)]] = {}
    storage: ByName[Storage] = {}
    branch: ByName[Branch] = {}
    dc_branch: ByName[DcBranch] = {}
    interface: ByName[Interface] = {}
    security_constraint: ByName[SecurityConstraint] = {}
    contingency: ByName[Contingency] = {}
    fuel_supply: ByName[FuelSupply] = {}
    area: ByName[Requirements] = {}
    zone: ByName[Requirements] = {}


class Case(Fields):
    system: System
    elements: Elements
