"""The instance: a horizon's generators, grid and demand."""

import hashlib
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

T = TypeVar("T")

Series = float | list[float]

NO_LIMIT_MW = 1e8
"""A line limit of this size or more is no limit."""


def per_period(value: T | list[T], periods: int) -> list[T]:
    """Spell out a series: one entry a period."""
    return value if isinstance(value, list) else [value] * periods


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Bus(Part):
    id: str
    demand_mw: Series = 0.0


class Line(Part):
    id: str
    from_bus: str
    to_bus: str
    reactance_pu: float
    limit_mw: Series | None = None
    emergency_limit_mw: Series | None = None
    phase_shift_deg: float = 0.0
    overload_per_mwh: Series | None = None  # overrides penalties.overload_per_mwh


class Cost(Part):
    """Per hour while on: either the polynomial or `points`."""

    fixed: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    points: list[tuple[float, float]] | None = None


class StartupTier(Part):
    after_off_periods: int
    cost: float


class Initial(Part):
    on: bool = False
    periods: int | None = None
    power_mw: float | None = None


class Generator(Part):
    id: str
    bus: str
    p_min_mw: Series = 0.0
    p_max_mw: Series
    cost: Cost | list[Cost] = Cost()
    startup_cost: float | list[StartupTier] = 0.0
    shutdown_cost: float = 0.0
    ramp_up_mw: float | None = None
    ramp_down_mw: float | None = None
    startup_limit_mw: float | None = None
    shutdown_limit_mw: float | None = None
    min_up_periods: int = 1
    min_down_periods: int = 1
    initial: Initial = Initial()
    status: bool | list[bool | None] | None = None


class Renewable(Part):
    id: str
    bus: str
    p_max_mw: Series
    p_min_mw: Series = 0.0
    cost_per_mwh: Series = 0.0


class Offer(Part):
    max_mw: Series | None = None
    price_per_mwh: Series = 0.0


class Reserve(Part):
    id: str
    requirement_mw: Series
    generators: list[str] | None = None
    shortfall_per_mwh: float | None = None
    offers: dict[str, Offer] = {}


class DemandBid(Part):
    id: str
    bus: str
    p_max_mw: Series
    price_per_mwh: Series


class Storage(Part):
    """level[t] = (1 - loss) level[t-1] + hours (charge_efficiency charge - discharge / discharge_efficiency)."""

    id: str
    bus: str
    capacity_mwh: Series
    charge_max_mw: Series
    discharge_max_mw: Series
    charge_efficiency: Series = 1.0
    discharge_efficiency: Series = 1.0
    initial_mwh: float = 0.0
    final_min_mwh: float = 0.0
    exclusive: bool | list[bool] = False
    final_max_mwh: float | None = None
    level_min_mwh: Series = 0.0
    charge_min_mw: Series = 0.0  # while charging at all
    discharge_min_mw: Series = 0.0  # while discharging at all
    charge_cost_per_mwh: Series = 0.0
    discharge_cost_per_mwh: Series = 0.0
    loss_per_period: Series = 0.0


class Contingency(Part):
    id: str
    line: str


class Penalties(Part):
    unserved_per_mwh: Series | None = None
    surplus_per_mwh: Series | None = None
    overload_per_mwh: Series | None = None


class Instance(Part):
    name: str | None = None
    periods: int
    period_minutes: float = 60.0
    base_mva: float = 100.0
    end_state: Literal["free", "off"] = "free"
    buses: list[Bus]
    lines: list[Line] = []
    generators: list[Generator] = []
    renewables: list[Renewable] = []
    reserves: list[Reserve] = []
    demand_bids: list[DemandBid] = []
    storage: list[Storage] = []
    contingencies: list[Contingency] = []
    penalties: Penalties = Penalties()
    metadata: dict[str, Any] | None = None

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
