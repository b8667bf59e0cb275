"""What happens at the edge of the solvers' tolerances, and when HiGHS refuses a call."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import ucsdp
from tests.faults.expectations import FOLDER
from tests.solver.running import solve
from ucsdp.model.errors import SolverError
from ucsdp.search import branching, incumbent
from ucsdp.solvers.face import Face
from ucsdp.solvers.highs import LinearSolver
from ucsdp.solvers.program import Program, Status

# Serves the demand of `equal_units`, for a little more than the optimum.
DEARER = {
    f"g{kind}_{n}": [int(n < on)]
    for kind, (count, on) in enumerate(((3, 0), (5, 3), (3, 3)))
    for n in range(count)
}


def case(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def test_a_hair_too_much_in_every_period_takes_one_more_unit_in_each():
    demand_mw = [1000 * (2 + period % 4) + 2e-5 for period in range(8)]
    units = [
        {
            "id": n,
            "bus": "b",
            "p_min_mw": 100,
            "p_max_mw": 1000,
            "cost": {"fixed": 5000 + 10 * n, "linear": 20},
        }
        for n in range(8)
    ]
    result = solve({"periods": 8, "buses": [{"id": "b", "demand_mw": demand_mw}], "generators": units})
    assert result.outcome == "optimal"
    assert np.sum(list(result.commitment.values()), axis=0).tolist() == [3, 4, 5, 6] * 2


def test_cuts_alone_get_past_a_commitment_that_only_a_tolerance_makes_feasible(monkeypatch):
    monkeypatch.setattr(branching, "CARE", ({},) * 4)
    result = solve(case("hairline_ramp_1000"))
    assert (result.outcome, result.total_cost) == ("optimal", pytest.approx(17_000.01))


def test_the_bound_stays_under_a_commitment_whose_dispatch_breaks_down(monkeypatch):
    instance, real = case("hairline_ramp_1000"), incumbent.dispatch

    def failing_on_the_best(*arguments):
        schedule = real(*arguments)
        return Status.FAILED if getattr(schedule, "cost", np.inf) < 17_001 else schedule

    monkeypatch.setattr(incumbent, "dispatch", failing_on_the_best)
    result = solve(instance)
    assert result.outcome == "feasible"
    assert result.lower_bound <= 17_000.011 < result.total_cost


def test_a_gap_that_holds_only_against_the_bids_value_gets_a_warning(monkeypatch):
    instance = case("equal_units")
    demand_mw = instance["buses"][0].pop("demand_mw")
    instance["demand_bids"] = [{"id": "town", "bus": "b", "p_max_mw": demand_mw, "price_per_mwh": 1e6}]
    assert solve(instance).warnings == []
    monkeypatch.setattr(branching, "BUDGET", 1)
    result = solve(instance, start=DEARER, max_order=0)
    assert result.outcome == "optimal"
    assert ucsdp.verify(instance, result) == []
    (warning,) = result.warnings
    assert f"saves {result.total_cost - result.lower_bound:,.2f}" in warning.message


def test_a_call_that_highs_refuses_is_an_error():
    one = np.ones(1)
    program = Program(one, 0 * one, one, sparse.csr_array([[1.0]]), 0 * one, one, one < 0)
    with pytest.raises(SolverError, match="the option"):
        LinearSolver(program, no_such_option=1)
    with pytest.raises(SolverError, match="the program"):
        LinearSolver(replace(program, matrix=sparse.csr_array([[np.inf]])))
    with pytest.raises(SolverError, match="new rows"):
        LinearSolver(program).extend(program.with_floors(sparse.csr_array([[np.inf]]), one))


@pytest.mark.parametrize("seed", range(10))
def test_a_face_is_as_high_in_each_direction_as_a_linear_program_finds(seed):
    draw = np.random.default_rng(seed)
    matrix = draw.integers(-2, 3, (9, 7)) * (draw.random((9, 7)) < 0.35)
    least, most = -draw.choice([0, 1, 3, np.inf], 9), draw.choice([0, 2, 5, np.inf], 9)
    lower, upper = -draw.choice([0, 4, np.inf], 7), draw.choice([0, 4, np.inf], 7)
    directions = draw.integers(-2, 3, (4, 15)).astype(float)
    rows, limits = np.vstack([matrix, -matrix]), np.concatenate([most, -least])
    rows, limits, bounds = rows[np.isfinite(limits)], limits[np.isfinite(limits)], np.c_[lower, upper]
    answers = [linprog(-np.pad(direction, (0, 3)), rows, limits, bounds=bounds) for direction in directions.T]
    face = Face(sparse.csr_array(matrix, dtype=float), least, most, lower, upper)
    expected = [-answer.fun if answer.success else np.inf for answer in answers]
    assert face.highest(np.arange(4), directions) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_face_with_waiting_rows_is_as_high_as_a_linear_program(seed, monkeypatch):
    monkeypatch.setattr("ucsdp.solvers.face.FEW_ROWS", 0)
    monkeypatch.setattr("ucsdp.solvers.face.ROWS_AT_ONCE", 2)
    random = np.random.default_rng(seed)
    matrix, directions = random.normal(size=(80, 6)), random.normal(size=(6, 12))
    least, most = -random.uniform(1, 9, 80), random.uniform(1, 9, 80)
    least[:2] = most[:2] = 0
    lower, upper = np.full(6, -50.0), np.full(6, 50.0 if seed else np.inf)
    face = Face(sparse.csr_array(matrix), least, most, lower, upper)
    rows = {"A_ub": np.vstack([matrix, -matrix]), "b_ub": np.r_[most, -least], "bounds": np.c_[lower, upper]}
    expected = [-linprog(-direction, **rows).fun for direction in directions.T]
    assert face.highest(np.arange(6), directions) == pytest.approx(expected)
