"""`ucsdp sweep` as a user runs it, and the script that reruns the paper with it."""

import csv
import json
import runpy
import signal
import subprocess

import psutil
import pytest
from matplotlib.image import imread

from tests.cli.running import UCSDP, environment, run
from tests.oracle.enumeration import optimum
from tests.paper.support import CASES, ROOT, fleet, optima
from tests.service.harness import alive, until
from ucsdp.model.errors import InputError
from ucsdp.model.validation import as_instance
from ucsdp.sweep import figures, tables
from ucsdp.sweep.plan import read_factors, read_variants
from ucsdp.sweep.scenario import Scenario, Value

IEEE9 = CASES / "paper" / "ieee9.json"


def read(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_sweep_in_parallel_writes_its_table_csv_and_figures(tmp_path):
    methods = "sdp,strengthened+triangle,strengthened"
    done = run("sweep", IEEE9, "--factors", "0.1:0.3:0.1,5", "--methods", methods, "-j", 2, "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    lines = [line.split() for line in done.stdout.splitlines()]
    assert ["0.2", "884.20", "1", "59.799%", "exact", "1.466%"] in lines
    assert ["5", "infeasible"] in lines
    assert ["exact", "0", "of", "3", "3", "of", "3", "2", "of", "3"] in lines
    assert "4/4" in done.stderr

    rows = read(tmp_path)
    assert [(row["load_factor"], row["code"], row["exact"]) for row in rows[2::3]] == [
        ("0.1", "4", "true"),
        ("0.2", "1", "false"),
        ("0.3", "5", "true"),
        ("5.0", "", "false"),
    ]
    for row in rows[:9]:
        assert float(row["cost"]) == pytest.approx(optima("ieee9")[float(row["load_factor"])], rel=1e-6)
    assert float(rows[5]["bound"]) == pytest.approx(871.236, rel=1e-4)
    assert {path.name for path in tmp_path.iterdir()} == {"sweep.csv", "cost.png", "gap.png"}
    assert imread(tmp_path / "cost.png").std() > 0


def test_a_horizon_gets_a_code_for_each_period(tmp_path):
    instance, file = fleet(0) | {"name": "$x^ 電"}, tmp_path / "day.json"
    file.write_text(json.dumps(instance))
    done = run("sweep", file, "--factors", 1, "--methods", "qp", "weakly_strengthened@1", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    best, rows = optimum(instance)["commitment"], read(tmp_path)
    assert rows[0]["code"].split() == [str(2 * a + b) for a, b in zip(best["g0"], best["g1"], strict=True)]
    assert [(row["method"], row["order"]) for row in rows] == [("qp", "0"), ("weakly_strengthened@1", "1")]
    assert (tmp_path / "load.png").exists()


def test_ctrl_c_keeps_what_has_ended_and_leaves_no_process(tmp_path):
    command = [*UCSDP, "sweep", IEEE9, "--factors", "0.1:2:0.002", "--methods", "qp", "-o", tmp_path]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with psutil.Popen(command, env=environment(), text=True, **pipes) as process:
        try:
            assert process.stderr.readline().startswith("1/951")
            family = process.children(recursive=True)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=120)[1]
        finally:
            if process.poll() is None:
                process.kill()
    assert process.returncode == 130 and "Traceback" not in errors, errors
    assert 1 <= len(read(tmp_path)) < 951
    until(lambda: not any(map(alive, family)), "the sweep's processes to end")


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--factors", "2:1:0.1"], "--factors: '2:1:0.1' is empty"), (["-o", IEEE9], "--out")],
)
def test_bad_input_ends_at_once(flags, message):
    done = run("sweep", IEEE9, *flags)
    assert done.returncode == 2 and message in done.stderr


def test_ranges_are_decimal_and_include_their_end():
    assert read_factors("0.1:2.0:0.1") == [step / 10 for step in range(1, 21)]
    assert read_factors("1.5, 0:1:0.4,1.5") == [0, 0.4, 0.8, 1.5]


@pytest.mark.parametrize("text", ["", "nan", "-1", "1:2", "1:2:0", "0:1:1e-9", "1e9", "1,,2"])
def test_bad_factors(text):
    with pytest.raises(InputError, match="--factors"):
        read_factors(text)


def test_variants():
    (variant,) = read_variants(["weakly_strengthened+vub+full@2"], {"solver": "scs"})
    options = variant.options
    assert (options.vub, options.triangle, options.blocks, options.max_order) == (True, False, "full", 2)
    assert options.solver == "scs"
    for name in ("sdq", "sdp+cuts", "sdp@", ""):
        with pytest.raises(InputError, match=r"--methods.*weakly_strengthened"):
            read_variants([name], {})


def scenario(factor, on, gap):
    commitment = {f"g{unit}": [status] for unit, status in enumerate(on)}
    return Scenario(factor, "optimal", 100 * factor, commitment, {"sdp": Value(0.0, gap, exact=not gap)})


def test_the_cost_figure_marks_changes_of_commitment_and_inexact_points():
    scenarios = [scenario(1, [1, 0, 0], 0), scenario(2, [1, 0, 0], 0.1), scenario(3, [1, 0, 1], 0)]
    axes = figures.canvas("").axes[0]
    figures.draw_cost(axes, [*scenarios, Scenario(4, "infeasible")], "sdp")
    assert {(label.get_text(), label.xy[0]) for label in axes.texts} == {("4", 1), ("5", 3), ("inexact", 2)}
    assert "infeasible" in axes.get_legend_handles_labels()[1]


def test_a_fleet_of_thousands_and_a_refused_method_still_give_every_output():
    huge = scenario(1, [1] * 15_000, 0)
    huge.values["rlt"] = Value(note="too large", failed=True)
    assert len(tables.to_csv([huge], ["sdp", "rlt"])) > 2 * 4_500
    assert tables.notes([huge]) == ["rlt at 1: too large"]
    assert len(figures.draw_all(as_instance(fleet(0, periods=1)), [huge], ["sdp", "rlt"], "huge")) == 2


def test_the_papers_script_reports_a_cost_that_differs_from_the_reference():
    script = runpy.run_path(str(ROOT / "scripts" / "paper.py"))
    right = {"load_factor": "1.0", "outcome": "optimal", "cost": "565.206", "method": "sdp", "note": ""}
    infeasible = right | {"load_factor": "1.4", "outcome": "infeasible", "cost": ""}
    assert script["disagreements"]("ieee30", [right, infeasible]) == []
    wrong = [right | {"cost": "566"}, right | {"load_factor": "1.4"}, right | {"note": "the time limit came"}]
    assert len(script["disagreements"]("ieee30", wrong)) == 3
