"""The result: a schedule, its prices, and the proof of how good it is."""

from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict, Field

from .options import Options
from .part import added
from .tables import to_frames

if TYPE_CHECKING:
    import pandas

Outcome = Literal["optimal", "feasible", "infeasible", "no_solution"]
Phase = Literal["relaxation", "recovery", "branch"]
Proof = Literal["relaxation", "branch_and_bound", "inspection"]
ById = dict[str, list[float]]


def relative_gap(upper: float | None, lower: float | None) -> float | None:
    """The gap that the `gap` option limits; None while a bound is missing."""
    if upper is None or lower is None:
        return None
    return max(upper - lower, 0.0) / max(abs(upper), 1.0)


class Output(BaseModel):
    # Unknown fields pass, so that a client can read the results of a later release.
    model_config = ConfigDict(allow_inf_nan=False)


class Note(Output):
    """A warning, or a reason why there is no schedule."""

    message: str
    element: str | None = None
    period: int | None = Field(None, description="Counted from 1.")
    periods: list[int] | None = added(description="All that it stands for, if `period` is the worst of many.")


class Iteration(Output):
    """One step of the solve. Bounds are the best so far."""

    index: int
    phase: Phase
    order: int = Field(description="The loop's k at this step.")
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    cuts_violated: int = 0
    cuts_added: int = 0
    fractional: int = Field(0, description="Statuses that are neither 0 nor 1 in the last relaxation.")
    elapsed_s: float


class Relaxation(Output):
    """What the loop proved by itself."""

    bound: float | None = None
    order: int = 0
    exact: bool = Field(False, description="Whether `bound` alone is within the asked gap of the cost.")
    rank: int | None = Field(None, description="Largest numerical rank of a moment block in the last round.")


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


class Settlement(Output):
    participants: dict[str, Account]
    totals: Totals


class Provenance(Output):
    version: str
    options: Options
    instance_sha256: str


class Result(Output):
    """With a schedule, every series has one entry a period. Without one, the maps are empty."""

    outcome: Outcome
    total_cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    proved_by: Proof | None = None
    relaxation: Relaxation = Relaxation()
    iterations: list[Iteration] = []
    commitment: dict[str, list[int]] = {}
    dispatch_mw: ById = Field({}, description="By generator and renewable.")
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
    prices: Prices | None = None
    settlement: Settlement | None = None
    provenance: Provenance | None = None
    diagnosis: list[Note] = []
    warnings: list[Note] = []

    @property
    def has_schedule(self) -> bool:
        return self.outcome in ("optimal", "feasible")

    def to_frames(self) -> dict[str, "pandas.DataFrame"]:
        """The tables `schedule`, `prices`, `flows` and `settlement` as DataFrames. Needs pandas."""
        return to_frames(self)
