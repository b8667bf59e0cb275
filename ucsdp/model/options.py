"""How to solve an instance."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from .part import Part, added
from .values import NUMERIC, OR_PERCENT

Method = Literal["adaptive", "qp", "sdp", "rlt", "strengthened", "weakly_strengthened"]
ConicSolver = Literal["auto", "clarabel", "scs", "mosek"]

SMALLEST_GAP = 1e-7


class Options(Part):
    """How to solve an instance."""

    method: Method = "adaptive"
    """The tuned k-th order loop (adaptive), or one of the paper's relaxations."""
    blocks: Literal["pair", "full"] = "pair"
    """For weakly_strengthened: a block per two consecutive periods, or one for the horizon."""
    triangle: bool = False
    """Add triangle inequalities to one of the paper's relaxations."""
    vub: bool = False
    """Add variable upper bound inequalities to one of the paper's relaxations."""
    max_order: Annotated[int | None, Field(ge=0, le=10**9), NUMERIC] = None
    """The loop's last order k. Absent: it stops when rounds no longer pay."""
    branch: bool = True
    """Close the gap that the loop leaves by branch and bound."""
    solver: ConicSolver = "auto"
    """The conic solver."""
    gap: Annotated[float, Field(ge=0), NUMERIC, OR_PERCENT] = 1e-4
    """Stop at this relative gap between cost and lower bound; 0.001 is 0.1%."""
    time_limit_s: Annotated[float, Field(gt=0, le=1e9), NUMERIC] = 300.0
    """Seconds of running time, after which the best schedule so far is the answer."""
    deadline: AwareDatetime | None = None
    """Answer by this time with the best so far, as in 2030-01-31T12:00:00Z."""
    threads: Annotated[int | None, Field(ge=1, le=4096), NUMERIC] = None
    """Threads to use. Absent: all that the worker has."""
    load_factor: Annotated[float, Field(ge=0, le=1000), NUMERIC] = 1.0
    """Multiplies every bus's demand."""
    lost_opportunity: bool = False
    """Add each participant's lost opportunity cost to the settlement."""
    power_flow: Literal["dc", "ac"] = added("dc")
    """With "ac", the schedule meets the AC equations, and limit_mw is in MVA at both ends of a line."""

    @property
    def target_gap(self) -> float:
        return max(self.gap, SMALLEST_GAP)
