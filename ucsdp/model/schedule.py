"""The part of a result that tables are made of: what each element does in each period, and at what price."""

from pydantic import BaseModel, ConfigDict, Field

from .part import added
from .times import StartTime, TimeZone
from .values import Periods

ById = dict[str, list[float]]


class Output(BaseModel):
    # Unknown fields pass, so that a client can read the results of a later release.
    model_config = ConfigDict(allow_inf_nan=False)


class Horizon(Output):
    """The instance's periods, so that a result can be read without it."""

    periods: Periods
    period_minutes: float = Field(ge=0.01, le=50_000)
    start_time: StartTime | None = added(description="When period 1 begins.")
    time_zone: TimeZone | None = added(description="The zone whose clock times are shown.")


class StorageSchedule(Output):
    charge_mw: list[float]
    discharge_mw: list[float]
    level_mwh: list[float] = Field(description="At the end of each period.")
    spill_mw: list[float] | None = added(description="For a store with inflow.")


class LinkSchedule(Output):
    from_mw: list[float] = Field(description="What leaves `from_bus`; negative if power arrives there.")
    to_mw: list[float] = Field(description="What arrives at `to_bus`, after losses.")


class Prices(Output):
    """Per MWh."""

    lmp: ById = Field(description="By bus: the cost of one more MWh of demand, commitment fixed.")
    congestion: ById = Field(description="By bus: `lmp` less its island's demand-weighted mean.")
    lines: ById = Field(description="By line: what one more MW of limit would save, signed like the flow.")
    reserve: ById = Field(description="By product, with the value of all that it counts toward.")
    extended: ById | None = Field(None, description="By bus, from the order-0 relaxation.")
    extended_reserve: ById | None = Field(None, description="By product, from the order-0 relaxation.")
    interfaces: ById = added({}, description="What one more MW of limit would save; negative at `min_mw`.")
    budgets: ById = added({}, description="Likewise per unit of a budget, in the periods that it counts.")
    loss: ById = added({}, description="Under AC, by bus: the part of `congestion` that losses cause.")
    reactive: ById = added({}, description="Under AC, by bus: the cost of one more MVArh of reactive demand.")


class Account(Output):
    """One participant's money over the horizon. A buyer's revenue and cost are negative."""

    revenue: float
    cost: float
    make_whole: float
    lost_opportunity: float | None = Field(None, description="At `lmp`; only on request.")
    lost_opportunity_extended: float | None = Field(None, description="At `extended`; only on request.")


class Totals(Output):
    load_payment: float
    supplier_revenue: float
    congestion_rent: float
    reserve_payment: float
    uplift: float
    loss_surplus: float | None = added(description="Under AC: the part of `congestion_rent` due to losses.")

    def stated(self) -> dict[str, float]:
        """By name, without those that don't apply."""
        return {name: money for name, money in self if money is not None}


class Settlement(Output):
    participants: dict[str, Account]
    totals: Totals


class PricedSchedule(Output):
    horizon: Horizon | None = added(description="Absent from the results of the first release.")
    commitment: dict[str, list[int]] = {}
    dispatch_mw: ById = Field({}, description="By generator and renewable.")
    dispatch_by_kind_mw: ById = added({}, description="`dispatch_mw` summed by `kind`, if any is given.")
    reserve_mw: dict[str, ById] = Field({}, description="By reserve product, then generator or store.")
    cleared_mw: ById = Field({}, description="By demand bid.")
    flow_mw: ById = Field({}, description="By line, positive from `from_bus` to `to_bus`.")
    unserved_mw: ById = Field({}, description="By bus, for the buses that have any.")
    surplus_mw: ById = Field({}, description="By bus, for the buses that have any.")
    overload_mw: ById = Field({}, description="By line, for the lines that have any.")
    reserve_shortfall_mw: ById = Field({}, description="By product, for the products that have any.")
    storage: dict[str, StorageSchedule] = {}
    links: dict[str, LinkSchedule] = added({})
    interface_mw: ById = added({}, description="By interface: its weighted sum.")
    interface_violation_mw: ById = added({}, description="By interface, for those that pass a limit.")
    budget_use: ById = added({}, description="By budget: what each period uses of it.")
    budget_violation: ById = added({}, description="By budget that passes a limit, in its last period.")
    pickup_mw: dict[str, ById] = added({}, description="By contingency, then holder of reserve that acts.")
    contingency_overload_mw: dict[str, ById] = added(
        {}, description="By contingency with a price, then line."
    )
    voltage_pu: ById = added({}, description="Under AC, by bus.")
    angle_deg: ById = added({}, description="Under AC, by bus; 0 at the first bus of each island.")
    reactive_mvar: ById = added({}, description="Under AC, by generator, and other source that has a range.")
    flow_mvar: ById = added({}, description="Under AC, by line: the reactive flow at the from end.")
    flow_mva: ById = added({}, description="Under AC, by line: the apparent power at its fuller end.")
    losses_mw: list[float] = added([], description="Under AC: what all lines lose in each period.")
    prices: Prices | None = None
    settlement: Settlement | None = None
