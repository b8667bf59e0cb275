"""The result: a schedule, its prices, and the proof of how good it is."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, ValidationError

from .errors import Fault, InputError
from .frames import tidy_frames, wide_frames
from .options import Options
from .part import added
from .schedule import Account as Account
from .schedule import ById as ById
from .schedule import Horizon as Horizon
from .schedule import LinkSchedule as LinkSchedule
from .schedule import Output as Output
from .schedule import PricedSchedule
from .schedule import Prices as Prices
from .schedule import Settlement as Settlement
from .schedule import StorageSchedule as StorageSchedule
from .schedule import Totals as Totals

if TYPE_CHECKING:
    import pandas

Outcome = Literal["optimal", "feasible", "infeasible", "no_solution"]
Phase = Literal["relaxation", "recovery", "branch"]
Proof = Literal["relaxation", "branch_and_bound", "inspection"]


def relative_gap(upper: float | None, lower: float | None) -> float | None:
    """The gap that the `gap` option limits; None while a bound is missing."""
    if upper is None or lower is None:
        return None
    return max(upper - lower, 0.0) / max(abs(upper), 1.0)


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


class CostSplit(Output):
    """The parts of `total_cost`."""

    energy: float = Field(description="What depends on output, with the costs of storage and links.")
    no_load: float = Field(description="What units cost for being on, whatever their output.")
    startup: float
    shutdown: float
    reserve: float = Field(description="Reserve held, at its offers' prices.")
    bids: float = Field(description="The value of the demand bids that clear, as a negative cost.")
    penalties: float


class Provenance(Output):
    version: str
    options: Options
    instance_sha256: str


class _Verdict(Output):
    """A class of its own, so that these fields come before the schedule in the JSON."""

    outcome: Outcome
    total_cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    proved_by: Proof | None = None
    cost_split: CostSplit | None = added(description="Absent without a schedule.")
    relaxation: Relaxation = Relaxation()
    iterations: list[Iteration] = Field(default=[])


class Result(PricedSchedule, _Verdict):
    """With a schedule, every series has one entry a period. Without one, the maps are empty."""

    provenance: Provenance | None = None
    diagnosis: list[Note] = Field(default=[])
    warnings: list[Note] = Field(default=[])

    @property
    def has_schedule(self) -> bool:
        return self.outcome in ("optimal", "feasible")

    def to_frames(self, *, wide: bool = False) -> dict[str, "pandas.DataFrame"]:
        """The tables `schedule`, `prices`, `flows` and `settlement` as DataFrames. Needs pandas.

        With `wide`, a DataFrame for each quantity instead: a row a period or time, and a column an element.
        """
        return wide_frames(self) if wide else tidy_frames(self)


def as_result(given: Result | Mapping[str, Any], name: str = "result") -> Result:
    """A result from its plain data. The paths of an InputError begin with `name`."""
    try:
        return Result.model_validate(given)
    except ValidationError as error:
        faults = (Fault(".".join([name, *map(str, own["loc"])]), own["msg"]) for own in error.errors()[:50])
        raise InputError(faults) from None
