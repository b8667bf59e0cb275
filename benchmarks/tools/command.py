"""The whole command `ucsdp solve`, from its start to its exit, of this checkout or of a release."""

import compileall
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from ..records import ROOT, Answer
from ..tracker import Tracker
from . import RELEASE

RELEASES = ROOT / "out" / "releases"


def prepare(commit: str | None) -> None:
    """Do ahead of the clock what an installation does once."""
    if commit is not None and not (RELEASES / commit).exists():
        RELEASES.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", commit, "ucsdp"], cwd=ROOT, check=True, capture_output=True
        )
        folder = Path(tempfile.mkdtemp(dir=RELEASES))
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        folder.rename(RELEASES / commit)
    compileall.compile_dir(_home(commit) / "ucsdp", quiet=1)
    if commit != RELEASE:  # which has no compiled code
        code = "from ucsdp.runner.supervisor import precompile; precompile()"
        subprocess.run([sys.executable, "-c", code], cwd=_home(commit), check=True)


def run(tracker: Tracker, flags: tuple[str, ...], commit: str | None = None) -> Answer:
    case = tracker.case
    command = [sys.executable, "-m", "ucsdp", "solve", str(case.path), "--json", *flags]
    command += ["--gap", str(case.gap), "--time-limit", str(case.cap_s)]
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(command, cwd=_home(commit), stdout=output, stderr=subprocess.PIPE) as process,
    ):
        assert process.stderr
        log = process.stderr.readline()  # the progress table's header comes with the first iteration
        first_s = tracker.elapsed_s
        log += process.stderr.read()
        process.wait()
        tracker.stop()
        output.seek(0)
        if not (text := output.read()):
            raise RuntimeError(log.decode(errors="replace"))
    result = json.loads(text)
    for step in result["iterations"]:
        at_s = first_s + step["elapsed_s"] - result["iterations"][0]["elapsed_s"]
        tracker.note(step["upper_bound"], step["lower_bound"], min(at_s, tracker.elapsed_s))
    return Answer(
        cost=result["total_cost"],
        bound=result["lower_bound"],
        infeasible=result["outcome"] == "infeasible",
        proved_by=result["proved_by"],
    )


def _home(commit: str | None) -> Path:
    """`python -m` looks in its working directory first."""
    return ROOT if commit is None else RELEASES / commit
