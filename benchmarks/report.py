"""Write a directory of runs into the marked sections of docs/benchmarks.md, with its plot and data file.

A section for which the directory has no runs stays as it is.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from . import ac, markets, pypsa_week
from .agreement import disagreements
from .plot import draw
from .ratios import Verdict
from .records import ROOT, Latency, Run, latency_path, load_runs
from .tables import FAMILIES, index, percent, seconds, summary, table, write_runs
from .targets import verdicts

START, END = "<!-- results: written by benchmarks.report -->", "<!-- end of results -->"
AC_START, AC_END = "<!-- AC results: written by benchmarks.report -->", "<!-- end of AC results -->"
MARKET_START, MARKET_END = "<!-- markets: written by benchmarks.report -->", "<!-- end of markets -->"
NEW_PAGE = "\n".join([START, END, MARKET_START, MARKET_END, AC_START, AC_END, ""])
IMAGE = "images/gap.png"
WORDS = {True: "met", False: "**missed**", None: "not measured in full"}


def _conditions(runs: list[Run]) -> str:
    machines = "; ".join(sorted({run.machine for run in runs}))
    versions = ", ".join(sorted({f"{name} {v}" for run in runs for name, v in run.versions.items()}))
    load = sum(run.other_load_cores * run.wall_s for run in runs) / (sum(run.wall_s for run in runs) or 1)
    return f"Measured on {machines}, with {versions}. Other processes kept {load:.1f} cores busy on average."


def _agreement(runs: list[Run]) -> str:
    faults = disagreements(runs)
    return "\n- ".join(["**The answers disagree.**\n", *faults]) if faults else "All answers agree."


def _judged(found: Iterable[Verdict]) -> str:
    return table(["target", "measured", "verdict"], [(v.target, v.figure, WORDS[v.met]) for v in found])


def _market_sections(runs: list[Run]) -> Iterator[str]:
    yield f"{_conditions(runs)} {_agreement(runs)}"
    if y_s := markets.yardstick_s(runs):
        yield from (f"Y is {seconds(y_s)}.", _judged(markets.verdicts(runs, y_s)))
    yield markets.times(runs)


def _sections(runs: list[Run], latency: Latency | None, directory: Path, image: Path) -> Iterator[str]:
    families = {family: cases for family in FAMILIES if (cases := index(runs, family))}
    yield from (_conditions(runs), _agreement(runs))
    yield "### Targets"
    yield _judged(verdicts(runs, latency))
    yield "### Time to the answer"
    for family, cases in families.items():
        gap = next(run.case.gap for run in runs if run.case.family == family)
        yield f"{FAMILIES[family]}, to {percent(gap)}:"
        yield summary(cases)
    yield from sorted({f"{run.note}." for run in runs if run.status == "unsupported"})
    yield from pypsa_week.sections(directory)
    compared = [list(cases.items()) for family, cases in families.items() if family != "scaling"]
    if draw(dict(max(cases, key=_tools_and_time) for cases in compared), image):
        yield "### Gap against time"
        yield "For each family, the case that took ucsdp longest among those that the most tools met."
        yield f"![The proved gap of each tool against time, a panel for each case]({IMAGE})"


def _tools_and_time(case: tuple[str, dict[str, Run]]) -> tuple[int, float]:
    return len(case[1]), next(iter(case[1].values())).wall_s


def _rewrite(page: Path, start: str, end: str, sections: Iterable[str]) -> None:
    """Replace what stands between two marks."""
    before, _, rest = (page.read_text("utf-8") if page.exists() else NEW_PAGE).partition(start)
    if end not in rest:
        sys.exit(f"{page} needs the line {start} and, after it, {end}")
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(before + "\n\n".join([start, *sections, end]) + rest.partition(end)[2], "utf-8")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report", description=__doc__)
    parser.add_argument("directory", type=Path, metavar="DIR")
    parser.add_argument(
        "--page", type=Path, default=ROOT / "docs/benchmarks.md", help="another page; made if it is absent"
    )
    args = parser.parse_args(arguments)
    runs, ac_runs = load_runs(args.directory), ac.load_ac_runs(args.directory)
    if not runs and not ac_runs:
        parser.error(f"{args.directory} holds no runs; make some with python -m benchmarks.run")
    if ac_runs:
        _rewrite(args.page, AC_START, AC_END, ac.sections(ac_runs))
    if of_markets := [run for run in runs if run.case.family in markets.FAMILIES]:
        _rewrite(args.page, MARKET_START, MARKET_END, _market_sections(of_markets))
        write_runs(of_markets, args.page.with_name(f"{args.page.stem}-markets.csv"))
    status = 1 if disagreements(runs) else 0
    if not (runs := [run for run in runs if run.case.family not in markets.FAMILIES]):
        return status
    path = latency_path(args.directory)
    latency = Latency.model_validate_json(path.read_text()) if path.exists() else None
    _rewrite(args.page, START, END, _sections(runs, latency, args.directory, args.page.parent / IMAGE))
    write_runs(runs, args.page.with_suffix(".csv"))
    for verdict in verdicts(runs, latency):
        print(f"{WORDS[verdict.met].strip('*'):21} {verdict.target}: {verdict.figure}")
    return status


if __name__ == "__main__":
    sys.exit(main())
