import pytest

from benchmarks import ac, process, report, run
from benchmarks.agreement import disagreements
from benchmarks.records import Point, Run, load_runs, run_path, save
from benchmarks.scaling import more_periods, more_units
from benchmarks.suites import IEEE_DAYS, day_case
from benchmarks.targets import verdicts
from ucsdp import Instance

CASE = day_case("ieee14-24h", 20)  # its reference cost is 293,066.41


def record(tool, case=CASE, **fields):
    return Run(tool=tool, case=case, status="finished", **fields)


def test_a_bound_above_another_tools_cost_is_caught(tmp_path):
    case = CASE.model_copy(update={"path": tmp_path / "no-reference.json"})
    ours = record("ucsdp", case, cost=100, bound=99)
    assert disagreements([ours, record("baseline", case, cost=101, bound=100)]) == []
    (fault,) = disagreements([ours, record("baseline", case, cost=101, bound=100.01)])
    assert "bound of baseline" in fault and "cost of ucsdp" in fault


@pytest.mark.parametrize(
    "claim",
    [
        {"cost": 293_060},
        {"bound": 293_070},
        {"infeasible": True},
        {"trace": [Point(time_s=1, bound=293_070)]},
    ],
)
def test_a_claim_against_the_reference_is_caught(claim):
    (fault,) = disagreements([record("ucsdp", **claim)])
    assert "the reference" in fault


def test_a_suite_runs_resumes_reports_and_fails_on_disagreement(tmp_path):
    command = ["--cases", "ieee14*", "--tools", "baseline", "-o", str(tmp_path)]
    assert run.main(command) == 0
    (first,) = load_runs(tmp_path)
    assert first.reached and first.gap <= CASE.gap
    assert 0 < first.first_schedule_s <= first.to_gap_s <= first.wall_s
    assert first.cpu_s > 0 and first.peak_memory_mb >= first.import_memory_mb > 0

    page = tmp_path / "page.md"
    page.write_text(f"before\n{report.START}\nstale\n{report.END}\nafter\n")
    assert report.main([str(tmp_path), "--page", str(page)]) == 0
    text = page.read_text("utf-8")
    assert text.startswith("before\n") and text.endswith("\nafter\n") and "stale" not in text
    assert (
        f"{first.cost:.2f}".rstrip("0") in page.with_suffix(".csv").read_text()
        and (tmp_path / report.IMAGE).exists()
    )

    save(record("ucsdp", bound=first.cost + 10), run_path(tmp_path, CASE, "ucsdp"))
    assert run.main(command) == 1
    assert first in load_runs(tmp_path)


def test_ac_runs_rewrite_their_own_section_alone(tmp_path):
    assert ac.main(["--cases", "case14_ieee-1h", "--threads", "1", "-o", str(tmp_path)]) == 0
    page, others = tmp_path / "page.md", f"{report.START}\nkept\n{report.END}\n"
    page.write_text(f"{others}{report.AC_START}\nstale\n{report.AC_END}\n")
    assert report.main([str(tmp_path), "--page", str(page)]) == 0
    text = page.read_text("utf-8")
    assert text.startswith(others) and "stale" not in text and "| case14_ieee-1h | 2,07" in text

    page.write_text("no marks")
    with pytest.raises(SystemExit, match="needs the line"):
        report.main([str(tmp_path), "--page", str(page)])
    assert page.read_text() == "no marks"


@pytest.mark.parametrize(
    ("ours_s", "expected"),
    [
        ([1] * 6, [True, True]),
        ([4] * 6, [False, True]),
        ([0.1] * 5 + [13], [True, False]),
        ([0.01] * 5 + [None], [False, False]),
        ([1] * 5, [None, None]),
    ],
)
def test_targets_on_the_ieee_days(ours_s, expected):
    runs = []
    for name, time_s in zip(IEEE_DAYS, ours_s, strict=False):
        case = day_case(name, 20)
        runs += [record("ucsdp", case, wall_s=time_s or 20, to_gap_s=time_s)]
        runs += [record("baseline", case, wall_s=10, to_gap_s=10)]
    assert [verdict.met for verdict in verdicts(runs, None)][:2] == expected


def test_scaled_instances_hold_no_equal_copies():
    day = Instance.model_validate_json(day_case("kazarlis10", 20).path.read_bytes())
    demand_mw = day.buses[0].demand_mw
    fleet = more_units(day, 10)
    assert len({unit.cost.linear for unit in fleet.generators}) == 100
    assert fleet.buses[0].demand_mw == [10 * mw for mw in demand_mw]
    horizon = more_periods(day, 10)
    assert horizon.periods == len(horizon.reserves[0].requirement_mw) == 240
    midnights = horizon.buses[0].demand_mw[::24]
    assert len(set(midnights)) == 10 and midnights == pytest.approx([demand_mw[0]] * 10, rel=0.03)


def test_the_whole_command_is_traced_from_its_start():
    whole = process.measure("command", day_case("kazarlis10", 60).model_copy(update={"gap": 0.02}))
    assert whole.reached and whole.proved_by == "relaxation" and disagreements([whole]) == []
    assert 0 < whole.trace[0].time_s <= whole.first_schedule_s <= whole.wall_s


def test_a_run_that_overruns_is_killed_and_recorded(monkeypatch):
    case = day_case("ieee118-24h-congested", 20)
    monkeypatch.setattr(process, "GRACE_S", 0.2 - case.cap_s - case.allowed_overshoot_s)
    killed = process.measure("baseline", case)
    assert killed.status == "killed" and not killed.reached
    assert killed.counted_s == case.cap_s and killed.peak_memory_mb > 0
