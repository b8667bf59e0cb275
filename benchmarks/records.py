"""What a run is asked to do and what it leaves behind: one JSON file each."""

from pathlib import Path
from statistics import median
from typing import Literal

from pydantic import BaseModel

from ucsdp.model.result import relative_gap

Status = Literal["finished", "killed", "failed", "unsupported"]

ROOT = Path(__file__).resolve().parents[1]
GAP_ROUNDING = 1e-9


class Case(BaseModel):
    name: str
    family: str
    path: Path
    gap: float
    cap_s: float

    @property
    def allowed_overshoot_s(self) -> float:
        """What ucsdp promises for `time_limit_s`."""
        return max(5.0, 0.05 * self.cap_s)


class Point(BaseModel):
    """The best cost and bound at a moment of a run."""

    time_s: float
    cost: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound)

    def within(self, gap: float) -> bool:
        return self.gap is not None and self.gap <= gap + GAP_ROUNDING


class Answer(BaseModel):
    cost: float | None = None
    bound: float | None = None
    infeasible: bool = False
    proved_by: str | None = None


class Run(Answer):
    tool: str
    case: Case
    status: Status
    note: str = ""
    wall_s: float = 0.0
    cpu_s: float = 0.0
    first_schedule_s: float | None = None
    to_gap_s: float | None = None
    gap: float | None = None
    overshoot_s: float = 0.0
    peak_memory_mb: float = 0.0
    import_memory_mb: float = 0.0
    other_load_cores: float = 0.0
    machine: str = ""
    versions: dict[str, str] = {}
    trace: list[Point] = []

    @property
    def reached(self) -> bool:
        return self.status != "failed" and self.to_gap_s is not None and self.to_gap_s <= self.case.cap_s

    @property
    def counted_s(self) -> float:
        """Time to the answer; a run that didn't reach the gap counts as its cap."""
        return min(self.wall_s, self.case.cap_s) if self.reached else self.case.cap_s


class Latency(BaseModel):
    """From POST to result, job after job."""

    jobs_s: list[float]

    @property
    def median_s(self) -> float:
        return median(self.jobs_s)

    def describe(self) -> str:
        return f"median {self.median_s:.3f} s of {len(self.jobs_s)} jobs, slowest {max(self.jobs_s):.3f} s"


def latency_path(directory: Path) -> Path:
    return directory / "latency.json"


def run_path(directory: Path, case: Case, tool: str) -> Path:
    return directory / "runs" / f"{case.name.replace('/', '_')}.{tool}.json"


def save(record: BaseModel, path: Path) -> None:
    """Whole or not at all, so that an interrupted suite can be resumed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(record.model_dump_json())
    partial.replace(path)


def load_runs(directory: Path) -> list[Run]:
    return [Run.model_validate_json(path.read_text()) for path in sorted(directory.glob("runs/*.json"))]
