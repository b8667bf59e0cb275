"""AC costs, certified gaps and times, and what becomes of the DC commitment under AC.

    python -m benchmarks.ac [--cases PATTERN ...] [--threads N] [-o out/bench]

It runs pglib-opf grids with all units on, and the commitment cases in ../shared/cases/ac or, without that
folder, in examples/cases/ac. It exits with 1 if a schedule fails the check, PYPOWER's power flow disagrees
with it, or a bound passes a known cost.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

import ucsdp
from ucsdp.engine.ac_trial import try_commitment

from .process import machine
from .public_files import forced_on, pglib
from .pypower_flow import power_flow
from .records import ROOT, save
from .tables import percent, seconds, table

# The costs that pglib-opf's grids have by Ipopt from a flat start.
ALL_ON = {
    "case5_pjm": 17_551.89,
    "case14_ieee": 2_178.08,
    "case24_ieee_rts": 63_352.20,
    "case30_ieee": 8_208.52,
    "case57_ieee": 37_589.34,
    "case118_ieee": 97_213.61,
    "case300_ieee": 565_219.97,
    "case1354_pegase": 1_258_843.99,
}
FOLDERS = (ROOT.parent / "shared/cases/ac", ROOT / "examples/cases/ac")
SMALL_LIMIT_S, LARGE_LIMIT_S = 60, 300
VOLTAGE_TOLERANCE_PU = 1e-5


class Task(NamedTuple):
    name: str
    path: Path
    known: float | None
    all_on: bool
    gap: float
    limit_s: float


class AcRun(BaseModel):
    name: str
    machine: str
    all_on: bool
    known: float | None
    cost: float | None
    gap: float | None
    to_one_percent_s: float | None
    wall_s: float
    dc: str
    """What the DC commitment costs under AC, or that it has no dispatch."""
    faults: list[str]


def tasks(patterns: list[str]) -> Iterator[Task]:
    def wanted(name: str) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    for name in filter(wanted, ALL_ON):
        yield Task(name, pglib("opf") / f"pglib_opf_{name}.m", ALL_ON[name], True, 1e-4, LARGE_LIMIT_S)
    folder = next(own for own in FOLDERS if own.exists())
    for file, expected in json.loads((folder / "expected.json").read_text()).items():
        if wanted(name := file.removesuffix(".json")):
            best = expected.get("best")
            yield Task(name, folder / file, best, False, 1e-3, SMALL_LIMIT_S if best else LARGE_LIMIT_S)


def measure(task: Task, threads: int) -> AcRun:
    instance = forced_on(ucsdp.load(task.path)) if task.all_on else ucsdp.load(task.path)
    options = ucsdp.Options(gap=task.gap, time_limit_s=task.limit_s, threads=threads, power_flow="ac")
    started = time.perf_counter()
    result = ucsdp.solve(instance, options)
    wall_s = time.perf_counter() - started
    within = (step.elapsed_s for step in result.iterations if step.gap is not None and step.gap <= 0.01)
    return AcRun(
        name=task.name,
        machine=machine(),
        all_on=task.all_on,
        known=task.known,
        cost=result.total_cost,
        gap=result.gap,
        to_one_percent_s=next(within, None),
        wall_s=wall_s,
        dc="" if task.all_on else _dc_commitment(instance, options),
        faults=list(_faults(task, instance, result)),
    )


def _dc_commitment(instance: ucsdp.Instance, options: ucsdp.Options) -> str:
    dc = ucsdp.solve(instance, options.model_copy(update={"power_flow": "dc"}))
    if dc.total_cost is None:
        return dc.outcome
    trial = try_commitment(instance, options, dc.commitment)
    if trial.result is not None:
        return f"{dc.total_cost:,.0f}; under AC {trial.result.total_cost:,.0f}"
    return f"{dc.total_cost:,.0f}; " + ("proved infeasible" if trial.proved else "no dispatch found")


def _faults(task: Task, instance: ucsdp.Instance, result: ucsdp.Result) -> Iterator[str]:
    if not result.has_schedule:
        yield f"no schedule: {result.outcome}"
        return
    yield from (violation.message for violation in ucsdp.verify(instance, result))
    if task.known and (result.lower_bound or -np.inf) > task.known + 0.01:
        yield f"the bound {result.lower_bound} passes the known cost"
    for t in range(instance.periods):
        ours = np.array([own[t] for own in result.voltage_pu.values()])
        if np.abs(power_flow(instance, result, t)[0] - ours).max() > VOLTAGE_TOLERANCE_PU:
            yield f"period {t + 1}: PYPOWER's power flow gives other voltages"


def load_ac_runs(directory: Path) -> list[AcRun]:
    runs = [AcRun.model_validate_json(path.read_text()) for path in directory.glob("ac/*.json")]
    return sorted(runs, key=lambda run: (int(run.name.removeprefix("case").partition("_")[0]), run.name))


def sections(runs: list[AcRun]) -> Iterator[str]:
    def money(value: float | None) -> str:
        return "–" if value is None else f"{value:,.2f}"

    def row(run: AcRun) -> list[str]:
        return [run.name, money(run.cost), money(run.known), percent(run.gap), seconds(run.wall_s)]

    header = ["case", "cost", "best known", "certified gap", "time"]
    yield f"Measured on {'; '.join(sorted({run.machine for run in runs}))}."
    yield "pglib-opf, one period with all units on, to 0.01%:"
    yield table(header, (row(run) for run in runs if run.all_on))
    yield "With commitment, to 0.1%:"
    rows = ([*row(run), seconds(run.to_one_percent_s), run.dc] for run in runs if not run.all_on)
    yield table([*header, "at 1% after", "the DC commitment"], rows)
    yield from (f"**{run.name}: {fault}**" for run in runs for fault in run.faults)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", nargs="+", default=["*"], metavar="PATTERN")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("-o", "--out", type=Path, default=Path("out/bench"))
    given, failed = parser.parse_args(arguments), False
    for task in tasks(given.cases):
        run = measure(task, given.threads)
        save(run, given.out / "ac" / f"{run.name}.json")
        print(run, flush=True)
        failed |= bool(run.faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
