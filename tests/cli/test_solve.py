"""`ucsdp solve` as a whole process, and in this one where a process would show no more."""

import json
import os
import re
import signal
import subprocess
from contextlib import suppress

import openpyxl
import pytest

import ucsdp
from tests.cli.running import UCSDP, call, environment, run
from tests.service.cases import endless_file

# By hand: base serves 50 and 100 MW for 1,500; peak starts for 50 and serves 20 MW for 600.
COST = 2150
CASE = {
    "periods": 2,
    "buses": [{"id": "town", "demand_mw": [50, 120]}],
    "generators": [
        {"id": "bäse", "bus": "town", "p_max_mw": 100, "cost": {"linear": 10}},
        {
            "id": "peak",
            "bus": "town",
            "p_min_mw": 5,
            "p_max_mw": 40,
            "cost": {"linear": 30},
            "startup_cost": 50,
        },
    ],
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(CASE))
    return tmp_path


def test_json_alone_on_stdout_with_files_and_a_plain_log(folder):
    (folder / "start.json").write_text('{"bäse": [1, 1], "peak": [1, 1]}', encoding="utf-16")
    flags = ["--json", "-o", "new/result.json", "--csv", "tables", "--start", "start.json", "--threads", 1]
    done = run("solve", "case.json", *flags, cwd=folder, UCSDP_TIME_LIMIT="77")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result == json.loads((folder / "new" / "result.json").read_text())
    assert result["total_cost"] == pytest.approx(COST)
    assert result["provenance"]["options"]["time_limit_s"] == 77
    assert result["warnings"] == []
    assert "peak,generator,2,1,20" in (folder / "tables" / "schedule.csv").read_text(encoding="utf-8")
    assert len(list((folder / "tables").iterdir())) == 4
    assert "lower bound" in done.stderr and "2,150.00" in done.stderr and "\x1b" not in done.stderr


def test_on_an_ascii_terminal(folder):
    pty = pytest.importorskip("pty")
    reader, terminal = pty.openpty()
    variables = environment(PYTHONIOENCODING="ascii", TERM="xterm")
    process = subprocess.Popen(
        [*UCSDP, "solve", "case.json", "-o", "result.xlsx"],
        cwd=folder,
        env=variables,
        stdout=terminal,
        stderr=terminal,
    )
    os.close(terminal)
    screen = b""
    with suppress(OSError):  # how Linux ends a terminal's output
        while chunk := os.read(reader, 4096):
            screen += chunk
    os.close(reader)
    assert process.wait() == 0
    text = screen.decode("ascii")
    assert "\x1b[K" in text and "Optimal" in text and "b\\xe4se" in text and "2,150.00" in text
    assert re.search(r"energy +2,100.00 +97.7%\S*\s+starts +50.00", re.sub(r"\x1b\[\d*m", "", text))
    assert openpyxl.load_workbook(folder / "result.xlsx")["Summary"]["B1"].value == "case.json"


def test_infeasible_exits_3_and_says_why(folder):
    done = call("solve", "case.json", "--load-factor", 1.5, cwd=folder)
    assert done.returncode == 3
    assert "Infeasible" in done.stdout and "period 2" in done.stdout and "180" in done.stdout


def test_no_schedule_in_time_exits_4(folder):
    done = call("solve", "case.json", "--deadline", "2001-01-01T00:00:00Z", "-o", "-", cwd=folder)
    assert done.returncode == 4
    assert json.loads(done.stdout)["outcome"] == "no_solution"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["absent\x1b[2J.json"], "absent"),
        (["case.json", "--method", "adaptiv"], "adaptive"),
        (["case.json", "-o", "case.json/result.json"], "-o: case.json/result.json can't be written"),
        (["case.json", "-o", "result.ods"], "-o: a result can't be saved as .ods"),
        (["case.json", "--start", "case.json"], "must be a list of 0 and 1"),
    ],
)
def test_bad_input_exits_2_before_solving(folder, arguments, said):
    done = call("solve", *arguments, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
    assert not any(mark in done.stderr for mark in ("Traceback", "lower bound", "\x1b"))


def test_ctrl_c_keeps_the_best_schedule(tmp_path):
    file = endless_file(tmp_path)
    with subprocess.Popen(
        [*UCSDP, "solve", file, "--gap", "0", "--time-limit", "200", "--json", "--threads", "1"],
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        next(row for row in process.stderr if "%" in row)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to the solver's process too
        out, log = process.communicate(timeout=60)
    assert process.returncode == 0 and "Traceback" not in log
    result = ucsdp.Result.model_validate_json(out)
    assert result.outcome == "feasible"
    assert ucsdp.verify(ucsdp.load(file), result) == []
