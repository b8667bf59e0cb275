"""The first large solve of an installation."""

import json
import os
import subprocess
import sys

from benchmarks.scaling import more_units
from tests.solver.running import day


def test_a_first_compile_is_announced_once_and_comes_before_the_solve(tmp_path):
    path = tmp_path / "fleet.json"
    path.write_text(more_units(day("kazarlis10"), 11).model_dump_json(exclude_defaults=True))
    command = [sys.executable, "-m", "ucsdp", "solve", str(path), "--gap", "0.02", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True) for _ in range(2)
    )
    assert first.stderr.startswith("Compiling") and "Compiling" not in second.stderr
    assert json.loads(first.stdout)["dispatch_mw"] == json.loads(second.stdout)["dispatch_mw"]
