"""Both pipelines of examples/, against a real service with a key."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ucsdp
from tests.service.harness import environment

EXAMPLES = Path(__file__).parents[2] / "examples"
DAYS = [EXAMPLES / "days" / "monday.json", EXAMPLES / "days" / "tuesday.json"]
SCRIPTS = [
    pytest.param([sys.executable, EXAMPLES / "day_ahead.py"], id="client"),
    pytest.param(
        [EXAMPLES / "day_ahead.sh"],
        id="curl",
        marks=pytest.mark.skipif(not shutil.which("curl"), reason="needs curl on PATH"),
    ),
]


@pytest.fixture(scope="module")
def service(working):
    return working


def run(script, service, out_dir, days, key=None):
    variables = environment(url=service.url, api_key=key or service.key)
    return subprocess.run(
        [*script, out_dir, *days], env=variables, capture_output=True, text=True, timeout=120
    )


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_second_day_starts_where_the_first_ended(script, service, tmp_path):
    done = run(script, service, tmp_path / "out dir", DAYS)
    assert done.returncode == 0, done.stderr
    monday, tuesday = (
        ucsdp.Result.model_validate_json((tmp_path / "out dir" / day.stem / "result.json").read_text())
        for day in DAYS
    )
    assert [line.split()[:2] for line in done.stdout.splitlines()] == [
        ["monday:", "optimal,"],
        ["tuesday:", "optimal,"],
    ]
    carried = service.client.instance(done.stdout.split()[-1])
    for unit in carried.generators:
        assert unit.initial.on == monday.commitment[unit.id][-1]
        assert (unit.initial.power_mw or 0) == pytest.approx(monday.dispatch_mw[unit.id][-1], abs=1e-4)
    assert carried.storage[0].initial_mwh == pytest.approx(monday.storage["battery"].level_mwh[-1])
    assert carried.storage[0].initial_mwh > 0
    assert ucsdp.verify(carried, tuesday) == []
    tables = sorted((tmp_path / "out dir" / "tuesday").glob("*.csv"))
    assert len(tables) == 4 and all(len(table.read_text().splitlines()) > 1 for table in tables)


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_day_without_a_schedule_or_a_wrong_key_ends_the_pipeline(script, service, tmp_path):
    (short := tmp_path / "short.json").write_text(
        json.dumps(json.loads(DAYS[0].read_text()) | {"generators": []})
    )
    done = run(script, service, tmp_path, [short, DAYS[1]])
    assert done.returncode == 1 and "short: infeasible" in done.stderr
    assert not (tmp_path / "tuesday").exists()

    done = run(script, service, tmp_path, DAYS, key="wrong")
    assert done.returncode == 1 and "key" in done.stderr and "Traceback" not in done.stderr
