"""Costs that come from Ipopt on every commitment, and solutions that PYPOWER confirms."""

import json

import numpy as np
import pytest
from pypower.api import case9, ppoption, runopf

import ucsdp
from benchmarks.pypower_flow import power_flow
from tests.ac.support import CASES, case, solve, solved
from ucsdp.model.validation import as_instance

EXPECTED = json.loads((CASES / "expected.json").read_text())


def assert_confirmed(instance, result):
    voltage, angle, losses_mw = power_flow(instance, result)
    assert voltage == pytest.approx([own[0] for own in result.voltage_pu.values()], abs=1e-6)
    assert angle == pytest.approx([own[0] for own in result.angle_deg.values()], abs=1e-4)
    assert losses_mw == pytest.approx(result.losses_mw[0], abs=1e-4)


@pytest.mark.parametrize("name", ["case5_pjm-1h", "case14_ieee-1h", "case30_as-1h"])
def test_the_best_commitment_is_found_and_no_bound_passes_it(name):
    result, expected = solved(name), EXPECTED[f"{name}.json"]
    assert result.total_cost == pytest.approx(expected["best"], abs=0.01)
    assert {unit: sum(on) for unit, on in result.commitment.items()} == expected["periods_on"]
    assert all(step.lower_bound <= expected["best"] + 0.005 for step in result.iterations)
    assert result.gap < 1e-3
    assert_confirmed(as_instance(case(name)), result)


def test_a_gap_that_the_cliques_leave_open_is_reported_and_the_job_ends():
    instance = case("case5_pjm-1h")
    for unit, p_max in zip(instance["generators"], (40, 170, 520, 200, 600), strict=True):
        unit |= {"status": True, "p_min_mw": 0, "p_max_mw": p_max, "cost": {"linear": unit["cost"]["linear"]}}
    for bus, load in zip(instance["buses"], (0, 300 + 98.61j, 300 + 98.61j, 400 + 131.47j, 0), strict=True):
        bus |= {"demand_mw": load.real, "demand_mvar": load.imag}
    result = solve(instance)
    assert (result.outcome, result.proved_by) == ("feasible", None)
    assert result.total_cost == pytest.approx(17_551.89, abs=0.01)  # pglib-opf's case5_pjm
    gaps = [step.gap for step in result.iterations if step.phase == "relaxation"]
    assert gaps[1] == pytest.approx(0.1454, abs=1e-3)  # the cones alone
    assert result.gap == pytest.approx(0.0522, abs=1e-4)


def test_a_matpower_case_with_a_tap_a_shift_and_shunts_agrees_with_pypower(tmp_path):
    data = case9()
    data["bus"], data["gen"] = data["bus"].astype(float), data["gen"].astype(float)
    data["branch"][1, 8:10], data["branch"][6, 5], data["bus"][4, 4:6] = (1.03, 4.0), 110, (3.0, 12.0)
    data["gencost"][:, 1] = 0
    rows = (
        f"mpc.{name} = [{';'.join(' '.join(map(str, row)) for row in data[name])}];"
        for name in ("bus", "gen", "branch", "gencost")
    )
    (path := tmp_path / "nine.m").write_text("function mpc = nine\nmpc.baseMVA = 100;\n" + "\n".join(rows))
    instance = ucsdp.load(path)
    for unit in instance.generators:
        unit.status = True
    result, theirs = solve(instance), runopf(data, ppoption(VERBOSE=0, OUT_ALL=0))
    assert result.outcome == "optimal"
    assert result.total_cost == pytest.approx(theirs["f"], rel=1e-6)
    for prices, column in ((result.prices.lmp, 13), (result.prices.reactive, 14)):
        assert [own[0] for own in prices.values()] == pytest.approx(theirs["bus"][:, column], abs=2e-3)
    shadow = theirs["branch"][:, 17:19].sum(axis=1)
    assert shadow.max() > 1
    assert np.abs([own[0] for own in result.prices.lines.values()]) == pytest.approx(shadow, abs=2e-3)
    assert_confirmed(instance, result)


def test_scs_gives_a_valid_bound_too():
    instance, best = case("case14_ieee-1h"), solved("case14_ieee-1h")
    for unit in instance["generators"]:
        unit["status"] = bool(best.commitment[unit["id"]][0])
    result = solve(instance, solver="scs", gap=0.005)
    assert result.outcome == "optimal"
    assert result.lower_bound <= best.total_cost


def test_the_loop_alone_passes_the_convex_bound_with_the_cuts_14c():
    result = solve(case("case14_ieee-1h"), branch=False)
    assert result.lower_bound == result.relaxation.bound <= solved("case14_ieee-1h").total_cost
    assert result.lower_bound > 1.02 * solve(case("case14_ieee-1h"), branch=False, max_order=2).lower_bound
