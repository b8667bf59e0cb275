import json

import pytest

import ucsdp
from tests.market.command import ucsdp_command
from tests.oracle.cases import ucjl_file
from tests.oracle.instances import random_instance
from tests.solver.running import solve
from ucsdp.market.rolling import roll
from ucsdp.model.validation import as_instance, as_options

TEJADA_BOUND = 5_049_344.01  # of the whole week, from a separate integer program


def rolled(instance, window, step, **options):
    """The result, and the periods and options of each window."""
    windows = []

    def solve_window(part, own, periods):
        windows.append((periods[0], periods[-1], own))
        return solve(part, **own.model_dump(exclude_unset=True))

    return roll(
        as_instance(instance), as_options({"threads": 1} | options), window, step, solve_window
    ), windows


def plate(demand, unit, **more):
    cheap = {"id": "cheap", "bus": "a", "p_max_mw": 100, "cost": {"fixed": 10, "linear": 1}} | unit
    return {
        "periods": len(demand),
        "buses": [{"id": "a", "demand_mw": demand}],
        "generators": [cheap],
        **more,
    }


@pytest.mark.parametrize("seed", range(16))
def test_a_rolled_schedule_exists_whenever_the_whole_has_one_and_verifies(seed):
    instance, load_factor = random_instance(seed, (3, 5)), (1, 0.8)[seed % 2]
    whole = solve(instance, load_factor=load_factor)
    result, _ = rolled(instance, *[(2, 2), (3, 2), (2, 1)][seed % 3], load_factor=load_factor)
    assert result.has_schedule == whole.has_schedule
    if whole.has_schedule:
        assert ucsdp.verify(instance, result) == []
        assert result.total_cost >= whole.lower_bound - 1e-3
        assert {len(series) for series in result.prices.lmp.values()} == {5}
        assert result.settlement.participants.keys() == whole.settlement.participants.keys()
    else:
        assert result.outcome == "infeasible"
        assert result.diagnosis


def test_it_claims_no_bound_and_shares_the_time_limit():
    result, windows = rolled(plate([50] * 7, {}), 3, 2, time_limit_s=60, lost_opportunity=True)
    assert [window[:2] for window in windows] == [(1, 3), (3, 5), (5, 7)]
    assert [own.time_limit_s <= most for (*_, own), most in zip(windows, (20, 30, 60), strict=True)] == [
        True
    ] * 3
    assert (result.outcome, result.lower_bound, result.gap, result.proved_by) == (
        "feasible",
        None,
        None,
        None,
    )
    assert result.total_cost == pytest.approx(420)
    assert result.settlement.participants["cheap"].lost_opportunity == pytest.approx(70)


def test_a_window_left_without_a_schedule_is_solved_with_the_one_before():
    result, windows = rolled(plate([50, 50, 50, 0, 50, 50], {"min_down_periods": 3}), 2, 2)
    assert [window[:2] for window in windows] == [(1, 2), (3, 4), (5, 6), (3, 6)]
    assert result.commitment == {"cheap": [1] * 6}


@pytest.mark.parametrize("status", [None, [None, False]])
def test_reserve_held_at_a_windows_end_counts_against_the_shutdown_limit(status):
    unit = {"shutdown_limit_mw": 20, "status": status}
    instance = plate(
        [20, 0], unit, reserves=[{"id": "spin", "requirement_mw": [5, 0], "shortfall_per_mwh": 99}]
    )
    result, _ = rolled(instance, 1, 1)
    assert result.commitment == {"cheap": [1, 1 if status is None else 0]}
    assert bool(result.reserve_shortfall_mw) == (status is not None)


def test_a_store_is_filled_in_time_for_its_final_level():
    cell = {"id": "cell", "bus": "a", "capacity_mwh": 30, "charge_max_mw": 10, "discharge_max_mw": 10}
    result, windows = rolled(plate([50] * 4, {}, storage=[cell | {"final_min_mwh": 30}]), 1, 1)
    assert len(windows) == 4
    assert result.storage["cell"].level_mwh == pytest.approx([0, 10, 20, 30])


def test_warnings_and_reasons_count_periods_of_the_whole_horizon():
    short = plate([50, 50, 50, 120, 50], {})
    assert [note.period for note in rolled(short, 2, 2)[0].diagnosis] == [4]
    (warning,) = rolled(short | {"penalties": {"unserved_per_mwh": 99}}, 2, 2)[0].warnings
    assert (warning.period, warning.message[:16]) == (4, "period 4: 20 MW ")


def test_no_time_gives_no_solution():
    assert rolled(plate([50] * 4, {}), 2, 2, deadline="2020-01-01T00:00:00Z")[0].outcome == "no_solution"


def test_the_command(tmp_path):
    case = plate([50] * 5, {}, period_minutes=720)
    run = ucsdp_command(tmp_path, "roll", "case.json", "--json", "--csv", "tables", case=case)
    assert run.returncode == 0
    assert "periods 3 to 5 of 5" in run.stderr
    assert ucsdp.verify(case, json.loads(run.stdout)) == []
    assert len((tmp_path / "tables" / "prices.csv").read_text().splitlines()) == 6
    run = ucsdp_command(tmp_path, "roll", "case.json", "--window", "2", "--step", "3")
    assert run.returncode == 2
    assert "more than the window" in run.stderr


def test_a_week_rolled_by_days_costs_within_a_percent_of_the_whole():
    instance = ucsdp.load(ucjl_file("tejada-168h-36g"))
    result, windows = rolled(instance, 36, 24, gap=0.01)
    assert len(windows) == 7
    assert ucsdp.verify(instance, result) == []
    assert TEJADA_BOUND <= result.total_cost <= 1.01 * TEJADA_BOUND
