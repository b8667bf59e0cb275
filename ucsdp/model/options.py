"""How to solve an instance."""

from typing import Literal

from pydantic import AwareDatetime, Field

from .instance import Part

Method = Literal["adaptive", "qp", "sdp", "rlt", "strengthened", "weakly_strengthened"]
ConicSolver = Literal["auto", "clarabel", "scs", "mosek"]

SMALLEST_GAP = 1e-7


class Options(Part):
    method: Method = "adaptive"
    blocks: Literal["pair", "full"] = "pair"
    triangle: bool = False
    vub: bool = False
    max_order: int | None = Field(None, ge=0)
    branch: bool = True
    solver: ConicSolver = "auto"
    gap: float = Field(1e-4, ge=0)
    time_limit_s: float = Field(300.0, gt=0)
    deadline: AwareDatetime | None = None
    threads: int | None = Field(None, ge=1)
    load_factor: float = Field(1.0, ge=0)
    lost_opportunity: bool = False

    @property
    def target_gap(self) -> float:
        return max(self.gap, SMALLEST_GAP)
