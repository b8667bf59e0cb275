"""Run a suite, one process for each tool and case, and check that the answers agree."""

import argparse
import signal
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from fnmatch import fnmatchcase
from pathlib import Path

from .agreement import disagreements
from .process import interrupted, measure
from .records import Case, Run, load_runs, run_path, save
from .suites import SUITES
from .tables import outcome
from .tools import TOOLS
from .tools.command import prepare


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run", description=__doc__)
    parser.add_argument("--suite", choices=SUITES, default="quick")
    parser.add_argument("--cases", nargs="+", default=["*"], metavar="PATTERN", help="as in a shell: 'ca/*'")
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--jobs", type=int, choices=(1, 2), default=1, help="runs at once")
    parser.add_argument("--cap", type=float, metavar="SECONDS", help="lower every cap to this")
    parser.add_argument("--again", action="store_true", help="repeat runs that DIR already holds")
    parser.add_argument("--list", action="store_true", help="show what would run")
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="DIR")
    return parser


def _is_done(directory: Path, case: Case, tool: str) -> bool:
    """A record stands if it has the same gap, and the same cap or an end that no cap touched."""
    path = run_path(directory, case, tool)
    if not path.exists():
        return False
    run = Run.model_validate_json(path.read_text())
    same_cap = run.case.cap_s == case.cap_s or (run.reached and run.wall_s <= case.cap_s)
    return run.status != "failed" and run.case.gap == case.gap and same_cap


def _execute(pairs: list[tuple[Case, str]], directory: Path, jobs: int) -> None:
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(measure, tool, case) for case, tool in pairs]):
            run = future.result()
            save(run, run_path(directory, run.case, run.tool))
            usage = run.note or f"CPU {run.cpu_s:.2f} s, {run.peak_memory_mb:.0f} MB"
            print(f"{run.case.name:28} {run.tool:16} {outcome(run):24} {usage}", flush=True)
    except BaseException:
        interrupted.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(arguments)
    if args.cap is not None and not args.cap > 0:
        parser.error("--cap must be above 0")
    directory = args.out.resolve()
    plan = list(SUITES[args.suite](directory))
    pairs = [
        (case.model_copy(update={"cap_s": min(case.cap_s, args.cap or case.cap_s)}), tool)
        for case, tools in plan
        if any(fnmatchcase(case.name, pattern) for pattern in args.cases)
        for tool in tools
        if tool in args.tools
    ]
    if not pairs:
        cases = "".join(f"\n  {case.name}: {', '.join(tools)}" for case, tools in plan)
        parser.error(f"--cases and --tools select nothing. The {args.suite} suite has:{cases}")
    pairs = [pair for pair in pairs if args.again or not _is_done(directory, *pair)]
    if args.list:
        for case, tool in pairs:
            print(f"{case.name:28} {tool:15} to {case.gap:.2%} in {case.cap_s:g} s")
        return 0
    for commit in {
        TOOLS[tool].settings.get("commit") for _, tool in pairs if TOOLS[tool].module == "command"
    }:
        prepare(commit)
    _execute([pair for pair in pairs if TOOLS[pair[1]].threads == 1], directory, args.jobs)
    _execute([pair for pair in pairs if TOOLS[pair[1]].threads > 1], directory, 1)
    runs = load_runs(directory)
    faults = disagreements(runs) + [f"{r.case.name}: {r.tool} failed" for r in runs if r.status == "failed"]
    print("\n".join(faults) or f"The {len(runs)} runs in {args.out} agree.")
    return 1 if faults else 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command resumes the suite.")
