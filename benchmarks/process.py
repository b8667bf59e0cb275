"""Start a run, watch its process tree from outside, and make its record."""

import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil

from .child import Event, cpu_s, tree
from .records import ROOT, Case, Point, Run
from .tools import TOOLS

SAMPLE_S = 0.1
IMPORT_CAP_S = 120.0
GRACE_S = 5.0
"""Beyond the overshoot that ucsdp allows itself, so that a broken promise shows in the record."""

_POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM", "RAYON_NUM", "POLARS_MAX")

interrupted = threading.Event()
"""Once set, every run under way is killed and raises InterruptedError."""


@dataclass
class Usage:
    clock_s: float = 0.0
    cpu_s: float = 0.0
    peak_memory_mb: float = 0.0
    killed: bool = False


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    model = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), None)
    size = f"{psutil.cpu_count()} logical cores, {psutil.virtual_memory().total / 1e9:.0f} GB"
    return f"{model or platform.machine()}, {size}, {platform.system()}, Python {platform.python_version()}"


def measure(tool: str, case: Case) -> Run:
    with tempfile.TemporaryDirectory() as directory:
        events_file, log = Path(directory) / "events", Path(directory) / "log"
        events_file.touch()
        pools = {f"{pool}_THREADS": str(TOOLS[tool].threads) for pool in _POOLS}
        started, busy_before = time.monotonic(), _busy_s()
        with log.open("w") as output:
            child = subprocess.Popen(
                [sys.executable, "-m", "benchmarks.child", tool, case.model_dump_json(), str(events_file)],
                cwd=ROOT,
                env={**os.environ, **pools, "TMPDIR": directory},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        usage = _watch(child, events_file, case.cap_s + case.allowed_overshoot_s + GRACE_S)
        others_s = _busy_s() - busy_before - usage.cpu_s
        # A kill can cut the last line short.
        events = [Event.model_validate_json(line) for line in events_file.read_text().split("\n")[:-1]]
        run = _record(tool, case, events, usage)
        if run.status == "failed":
            run.note = f"exit code {child.returncode}\n{log.read_text(errors='replace')[-2000:]}".strip()
    run.other_load_cores = max(others_s, 0) / (time.monotonic() - started)
    run.machine = machine()
    for package in TOOLS[tool].packages:
        with suppress(PackageNotFoundError):
            run.versions[package] = version(package)
    return run


def _busy_s() -> float:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def _memory_mb(processes: list[psutil.Process]) -> float:
    """Pages that a forked child shares with its parent count once."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 1e6


def _watch(child: subprocess.Popen[bytes], events_file: Path, kill_after_s: float) -> Usage:
    usage, root = Usage(), psutil.Process(child.pid)
    launched, clock_started = time.monotonic(), None
    try:
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            now, processes = time.monotonic(), tree(root)
            if clock_started is None and events_file.stat().st_size:
                clock_started = now
            usage.clock_s = now - (clock_started or now)
            usage.cpu_s = max(usage.cpu_s, cpu_s(processes))
            if len(processes) > 1:  # the kernel keeps a single process's peak
                usage.peak_memory_mb = max(usage.peak_memory_mb, _memory_mb(processes))
            if usage.clock_s > kill_after_s or (clock_started is None and now - launched > IMPORT_CAP_S):
                usage.killed = True
                _kill(processes)
            if interrupted.wait(SAMPLE_S):
                _kill(processes)
                raise InterruptedError
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    _, status, resources = ended
    child.returncode = os.waitstatus_to_exitcode(status)
    largest_mb = resources.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    usage.peak_memory_mb = max(usage.peak_memory_mb, largest_mb)
    usage.cpu_s = max(usage.cpu_s, resources.ru_utime + resources.ru_stime)
    return usage


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _record(tool: str, case: Case, events: list[Event], usage: Usage) -> Run:
    run = Run(tool=tool, case=case, status="failed", peak_memory_mb=usage.peak_memory_mb)
    if not events:
        return run
    first, last = events[0], events[-1]
    if last.unsupported:
        return Run(tool=tool, case=case, status="unsupported", note=last.unsupported)
    run.import_memory_mb = first.import_memory_mb or 0.0
    run.trace = [event.point for event in events if event.point]
    run.wall_s, ended_cpu_s = usage.clock_s, usage.cpu_s
    if last.answer:
        run.status, run.wall_s, ended_cpu_s = "finished", last.wall_s or 0.0, last.cpu_s or 0.0
        run.proved_by, run.infeasible = last.answer.proved_by, last.answer.infeasible
        run.trace.append(Point(time_s=run.wall_s, cost=last.answer.cost, bound=last.answer.bound))
    elif usage.killed:
        run.status = "killed"
    run.cpu_s = ended_cpu_s - (first.cpu_s or 0.0)
    run.overshoot_s = max(run.wall_s - case.cap_s, 0.0)
    run.first_schedule_s = next((point.time_s for point in run.trace if point.cost is not None), None)
    if run.trace:
        final = run.trace[-1]
        run.cost, run.bound, run.gap = final.cost, final.bound, final.gap
        if final.within(case.gap):
            run.to_gap_s = next(point.time_s for point in run.trace if point.within(case.gap))
    return run
