"""Rerun Section IV of the paper: a sweep for each system, checked against the reference optima."""

import argparse
import csv
import json
import subprocess
import sys
import time
from pathlib import Path

from ucsdp.machine import cores

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "examples" / "cases"

# The cost figure marks where the last method is inexact.
ALL_AT_ONCE = "sdp,rlt,strengthened+triangle+vub,strengthened"
ITERATIVE = "sdp,weakly_strengthened@1,weakly_strengthened"
EXPERIMENTS = {
    "ieee9": ("paper", "0.1:2.0:0.1", ALL_AT_ONCE),
    "ieee14": ("paper", "0.1:2.0:0.1", ALL_AT_ONCE),
    "ieee30": ("paper", "0.1:1.5:0.1", ALL_AT_ONCE),
    "ieee57": ("paper", "0.1:1.5:0.1", ALL_AT_ONCE),
    "ieee118": ("paper", "0.1:2.0:0.1", ITERATIVE),
    "ieee300": ("paper", "1", ITERATIVE),
    "ieee14-24h": ("day", "1", ITERATIVE),
}
MOST_JOBS = 4  # keeps the memory low however many cores there are
TIME_LIMIT_S = 1200  # for one solve: on a slow machine, late is better than unfinished
TOLERANCE = 1e-5

Row = dict[str, str]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", metavar="SYSTEM", help=f"any of {', '.join(EXPERIMENTS)} (all)")
    parser.add_argument("-o", "--out", type=Path, default=ROOT / "out" / "paper", help="folder (out/paper)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.systems if name not in EXPERIMENTS]:
        parser.error(f"'{unknown[0]}' is not a system; use {', '.join(EXPERIMENTS)}")

    started, faults = time.monotonic(), []
    summary = ["| system | method | exact | largest gap | seconds |", "|---|---|--:|--:|--:|"]
    for name in arguments.systems or EXPERIMENTS:
        print(f"\n{name}", flush=True)
        if code := sweep(name, arguments.out / name):
            faults.append(f"{name}: the sweep ended with exit code {code}")
            continue
        with (arguments.out / name / "sweep.csv").open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        summary += summarise(name, rows)
        faults += disagreements(name, rows)
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "summary.md").write_text("\n".join(summary) + "\n")
    print("", *summary, f"\n{time.monotonic() - started:,.0f} s; all is in {arguments.out}", sep="\n")
    sys.exit("\n".join(faults) or None)


def sweep(name: str, out: Path) -> int:
    folder, factors, methods = EXPERIMENTS[name]
    command = [sys.executable, "-m", "ucsdp", "sweep", str(CASES / folder / f"{name}.json")]
    command += ["--factors", factors, "--methods", methods, "-o", str(out)]
    command += ["--jobs", str(min(cores(), MOST_JOBS)), "--time-limit", str(TIME_LIMIT_S)]
    return subprocess.run(command, check=False).returncode


def summarise(name: str, rows: list[Row]) -> list[str]:
    lines = []
    for method in EXPERIMENTS[name][2].split(","):
        own = [row for row in rows if row["method"] == method and row["gap_percent"]]
        exact = sum(row["exact"] == "true" for row in own)
        gap = max((float(row["gap_percent"]) for row in own), default=float("nan"))
        seconds = sum(float(row["seconds"]) for row in own)
        lines.append(f"| {name} | `{method}` | {exact} of {len(own)} | {gap:.3f}% | {seconds:.1f} |")
    return lines


def disagreements(name: str, rows: list[Row]) -> list[str]:
    """Where a cost differs from the separate integer program's, or a relaxation didn't run to its end."""
    folder = EXPERIMENTS[name][0]
    known = json.loads((CASES / folder / "expected.json").read_text())[f"{name}.json"]
    faults = []
    for row in rows:
        best = known["best"] if folder == "day" else known[row["load_factor"]]
        where = f"{name} at {row['load_factor']}"
        if best is None or not row["cost"]:
            if best is not None or row["outcome"] != "infeasible":
                faults.append(f"{where}: the outcome is {row['outcome']}, and the reference is {best}")
        elif abs(float(row["cost"]) - best) > TOLERANCE * best:
            faults.append(f"{where}: the cost is {row['cost']}, and the reference is {best}")
        elif row["note"]:
            faults.append(f"{where}, {row['method']}: {row['note']}")
    return list(dict.fromkeys(faults))


if __name__ == "__main__":
    main()
