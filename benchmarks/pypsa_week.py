"""Time ucsdp beside PyPSA with HiGHS on a week with 100 committable units, from one netCDF file.

    python -m benchmarks.pypsa_week [--gap 0.001] [--time-limit 240] [--seeds 1] [-o out/bench]

The fleet is ten copies of that of Kazarlis, Bakirtzis and Petridis (1996), with sizes and costs scattered so
that no two units are equal. The grid, wind, sun, storage and ramps are made up. Each tool runs in a process
of its own on one thread; its time runs from the file to the answer, without imports.
"""

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ucsdp.model.result import relative_gap

from .process import machine
from .records import ROOT, save
from .tables import percent, seconds, table

FLEET = ROOT / "examples/cases/day/kazarlis10.json"
RECORD = "pypsa-week.json"
COPIES, BUSES, DAYS = 10, 5, 7
DAY_FACTORS = (1.0, 1.02, 1.01, 0.99, 0.96, 0.84, 0.78)
ONE_THREAD = {f"{pool}_THREADS": "1" for pool in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "POLARS_MAX")}


class Timing(BaseModel):
    tool: str
    seed: int
    wall_s: float
    cost: float | None
    bound: float | None
    reached: bool
    """Whether the gap was proved within the time limit."""


class Report(BaseModel):
    machine: str
    gap: float
    time_limit_s: float
    timings: list[Timing]


def _pypsa() -> Any:
    import pypsa

    pypsa.options.general.allow_network_requests = False
    logging.disable(logging.WARNING)
    return pypsa


def write_network(seed: int, path: Path) -> None:
    rng, fleet = np.random.default_rng(seed), json.loads(FLEET.read_text())
    hours = np.arange(24 * DAYS)
    network = _pypsa().Network(name=f"week {seed}", snapshots=hours)
    demand = np.outer(DAY_FACTORS, fleet["buses"][0]["demand_mw"]).ravel() * COPIES / BUSES
    buses = [f"bus {index}" for index in range(BUSES)]
    network.add("Bus", buses, v_nom=380)
    for index, bus in enumerate(buses):
        ends = {"bus0": bus, "bus1": buses[index - 1]}
        network.add("Line", f"line {index}", **ends, x=rng.uniform(20, 40), s_nom=400)
        noise = rng.normal(1, 0.01, len(hours))
        network.add("Load", f"load {index}", bus=bus, p_set=demand * rng.uniform(0.85, 1.1) * noise)
        network.add("Generator", f"shedding {index}", bus=bus, p_nom=5000, marginal_cost=3000)
    gusts = np.convolve(rng.normal(size=len(hours) + 23), np.ones(24) / 24**0.5, "valid")
    network.add("Generator", "wind", bus=buses[0], p_nom=2000, p_max_pu=np.clip(0.35 + 0.22 * gusts, 0, 1))
    sun = np.clip(np.sin((hours % 24 - 6) / 12 * np.pi), 0, 1) * np.repeat(rng.uniform(0.4, 0.9, DAYS), 24)
    network.add("Generator", "sun", bus=buses[2], p_nom=1500, p_max_pu=sun)
    efficiencies = {"efficiency_store": 0.88, "efficiency_dispatch": 0.88}
    network.add("StorageUnit", "pumped", bus=buses[3], p_nom=300, max_hours=6, **efficiencies)
    for copy in range(COPIES):
        for unit in fleet["generators"]:
            network.add("Generator", f"{unit['id']}-{copy}", bus=buses[copy % BUSES], **_unit(rng, unit))
    network.export_to_netcdf(path)


def _unit(rng: np.random.Generator, unit: dict[str, Any]) -> dict[str, Any]:
    """HiGHS takes no quadratic cost beside integers, so it is replaced by its chord."""
    size, (low, high), cost = rng.uniform(0.9, 1.1), (unit["p_min_mw"], unit["p_max_mw"]), unit["cost"]
    on, ramp = unit["initial"]["on"], 0.35 if high > 200 else 0.6
    return {
        "committable": True,
        "p_nom": high * size,
        "p_min_pu": low / high,
        "marginal_cost": (cost["linear"] + cost["quadratic"] * (low + high)) * rng.uniform(0.95, 1.05),
        "stand_by_cost": cost["fixed"] * size * rng.uniform(0.95, 1.05),
        "start_up_cost": unit["startup_cost"][0]["cost"] * size,
        "min_up_time": unit.get("min_up_periods", 1),
        "min_down_time": unit.get("min_down_periods", 1),
        "up_time_before": unit["initial"]["periods"] * on,
        "down_time_before": unit["initial"]["periods"] * (not on),
        **dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), ramp),
        **dict.fromkeys(("ramp_limit_start_up", "ramp_limit_shut_down"), 0.5),
    }


def _time_ours(path: Path, gap: float, limit_s: float) -> dict[str, Any]:
    import netCDF4  # noqa: F401 (so that it isn't timed)

    from ucsdp import load, solve

    started = time.perf_counter()
    result = solve(load(path), {"gap": gap, "time_limit_s": limit_s, "threads": 1})
    figures = {"cost": result.total_cost, "bound": result.lower_bound, "reached": result.outcome == "optimal"}
    return {"wall_s": time.perf_counter() - started, **figures}


def _time_pypsa(path: Path, gap: float, limit_s: float) -> dict[str, Any]:
    pypsa = _pypsa()
    started = time.perf_counter()
    network = pypsa.Network(path)
    options = {"mip_rel_gap": gap, "time_limit": limit_s, "threads": 1, "output_flag": False}
    _, ending = network.optimize(solver_options=options, io_api="direct", include_objective_constant=False)
    wall_s, info = time.perf_counter() - started, network.model.solver_model.getInfo()
    figures = {"cost": info.objective_function_value, "bound": info.mip_dual_bound}
    known = {name: value if np.isfinite(value) else None for name, value in figures.items()}
    return {"wall_s": wall_s, "reached": ending == "optimal", **known}


TOOLS = {"ucsdp": _time_ours, "PyPSA with HiGHS": _time_pypsa}


def _measure(tool: str, seed: int, path: Path, gap: float, limit_s: float) -> Timing:
    command = [sys.executable, "-m", "benchmarks.pypsa_week", "--child", tool, str(path)]
    command += ["--gap", str(gap), "--time-limit", str(limit_s)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True)
    return Timing(tool=tool, seed=seed, **json.loads(done.stdout.splitlines()[-1]))


def _describe(ours: Timing, theirs: Timing) -> str:
    lines = [
        f"seed {t.seed}, {t.tool}: {t.wall_s:.1f} s, cost {t.cost}, bound {t.bound}"
        + ("" if t.reached else ", gap not reached")
        for t in (ours, theirs)
    ]
    if ours.reached:
        lines.append(f"ratio: {'' if theirs.reached else 'over '}{theirs.wall_s / ours.wall_s:.1f}×")
    return "\n".join(lines)


def _contradict(first: Timing, second: Timing) -> bool:
    """Whether one tool's bound is above the other's cost."""
    pairs = (first.bound, second.cost), (second.bound, first.cost)
    return any(bound is not None and cost is not None and bound > cost * (1 + 1e-6) for bound, cost in pairs)


def sections(directory: Path) -> Iterator[str]:
    if not (path := directory / RECORD).exists():
        return
    report = Report.model_validate_json(path.read_text())
    yield f"A PyPSA week of 100 committable units, to {percent(report.gap)}:"
    rows = (
        [f"week {own.seed}", own.tool, seconds(own.wall_s), percent(relative_gap(own.cost, own.bound))]
        for own in report.timings
    )
    yield table(["case", "tool", "time", "gap"], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--time-limit", type=float, default=240, help="seconds for each tool")
    parser.add_argument("--seeds", type=int, default=1, help="how many networks")
    parser.add_argument("-o", "--out", type=Path, default=Path("out/bench"))
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        print(json.dumps(TOOLS[given.child[0]](Path(given.child[1]), given.gap, given.time_limit)))
        return 0
    report = Report(machine=machine(), gap=given.gap, time_limit_s=given.time_limit, timings=[])
    for seed in range(given.seeds):
        with tempfile.TemporaryDirectory() as directory:
            write_network(seed, path := Path(directory) / "week.nc")
            ours, theirs = (_measure(tool, seed, path, given.gap, given.time_limit) for tool in TOOLS)
        report.timings += [ours, theirs]
        save(report, given.out / RECORD)
        print(_describe(ours, theirs), flush=True)
        if _contradict(ours, theirs):
            print("The two tools contradict each other: a bound is above a cost.", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
