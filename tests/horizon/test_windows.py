"""Each part that works by windows, held against the same work on the whole horizon."""

import time
from dataclasses import replace

import numpy as np
import pytest

import ucsdp
from tests.horizon.fleets import CAP, HOURS, STORE, fleet
from tests.horizon.forcing import solve
from ucsdp.engine.job import Snapshot
from ucsdp.engine.pulse import PulsedProgress
from ucsdp.formulation.system import read_case
from ucsdp.formulation.tight import Formulation
from ucsdp.horizon.bound import WholeWindows
from ucsdp.horizon.core import timeline_of
from ucsdp.horizon.seams import Seams
from ucsdp.horizon.settings import NEVER, SETTINGS, is_long
from ucsdp.market.prices import clearing_prices
from ucsdp.model.validation import as_instance, as_options
from ucsdp.search.dispatch import Commitment, dispatch
from ucsdp.solvers.highs import LinearSolver, Search, solve_integer

ELEMENTS = {
    "plain": {},
    "quadratic": {"quadratic": 0.02},
    "store": {"storage": [STORE | {"charge_efficiency": 0.9}]},
    "cyclic": {"storage": [STORE | {"cyclic": True}]},
    "budget": {"budgets": [CAP | {"max": 3500}]},
}
# With this, no program for the whole horizon takes over from the windows.
WINDOWS_ONLY = replace(HOURS, most_statuses=3 * 24)
GAP = 0.01


def formulation_of(instance):
    return Formulation(read_case(as_instance(instance)))


@pytest.mark.parametrize("name", ELEMENTS)
def test_the_dispatch_by_windows_has_the_cost_and_the_prices_of_the_whole(name):
    formulation = formulation_of(fleet(1, periods=120, **ELEMENTS[name]))
    commitment = Commitment(np.ones(formulation.on.shape), np.zeros(formulation.modes.shape))
    whole, joined = dispatch(formulation, commitment), dispatch(formulation, commitment, Seams(120, 17, 1))
    assert joined.cost == pytest.approx(whole.cost, rel=1e-10)
    expected, found = (clearing_prices(formulation, own) for own in (whole, joined))
    assert found.bus == pytest.approx(expected.bus, abs=1e-3)
    assert found.reserve == pytest.approx(expected.reserve, abs=1e-3)


@pytest.mark.parametrize("name", ["plain", "cyclic"])
def test_whole_windows_bound_the_optimum_more_closely_than_the_linear_program(name):
    formulation = formulation_of(fleet(2, periods=36, units=3, **ELEMENTS[name]))
    program = formulation.model.program()
    relaxed, best = LinearSolver(program).solve(), solve_integer(program, Search(1e-9, np.inf))
    windows = WholeWindows(threads=1, length=12, margin=8, nodes=1000, gap=0.0, deadline=np.inf)
    bound = windows.bound(timeline_of(formulation, covered=True), relaxed.duals, best.point)
    assert program.value(relaxed.point) + 1 < bound <= program.value(best.point) + 1e-4


def test_windows_alone_improve_the_schedule_and_give_the_same_one_on_two_threads():
    instance, sent = fleet(3, periods=36, units=3), []
    result = solve(instance, WINDOWS_ONLY, sent.append, gap=GAP)
    costs = [message.result.total_cost for message in sent if isinstance(message, Snapshot)]
    assert result.outcome == "optimal"
    assert costs[-1] < costs[0]
    assert ucsdp.verify(instance, result) == []
    assert result.prices.extended and result.settlement
    assert solve(instance, WINDOWS_ONLY, gap=GAP, threads=2).dispatch_mw == result.dispatch_mw


def test_a_start_and_an_earlier_attempt_are_kept():
    instance = fleet(4, periods=24, units=3)
    best = solve(instance, NEVER, gap=1e-6, load_factor=0.9)
    for earlier in ({"start": best.commitment}, {"resume": best}):
        result = solve(instance, HOURS, gap=0.2, load_factor=0.9, lost_opportunity=True, **earlier)
        assert result.total_cost == pytest.approx(best.total_cost)
        assert result.lower_bound <= best.total_cost + 1e-6
        assert result.settlement.participants["g0"].lost_opportunity is not None


@pytest.mark.parametrize("options", [{"branch": False}, {"max_order": 0, "branch": False}])
def test_without_branching_the_relaxation_alone_proves_the_bound(options):
    result = solve(fleet(5, periods=8, units=2), HOURS, **options)
    assert result.lower_bound == result.relaxation.bound
    assert all(step.phase != "branch" for step in result.iterations)


def test_a_late_period_that_minimum_times_rule_out_is_named():
    instance = fleet(6, periods=40, units=2, reserves=[])
    for unit in instance["generators"]:
        unit |= {"ramp_up_mw": None, "ramp_down_mw": None, "min_down_periods": 3}
    instance["buses"][0]["demand_mw"][30:33] = [150, 30, 150]
    result = solve(instance, HOURS)
    assert result.outcome == "infeasible"
    assert result.diagnosis[0].period in (31, 32, 33)


@pytest.mark.parametrize(
    ("periods", "minutes", "options", "long"),
    [(480, 60, {}, False), (600, 60, {}, True), (600, 5, {}, False), (600, 60, {"method": "qp"}, False)],
)
def test_only_weeks_of_periods_go_by_windows(periods, minutes, options, long):
    instance = as_instance(fleet(0, periods, period_minutes=minutes))
    assert is_long(instance, as_options(options), SETTINGS) is long


def test_a_silent_step_is_reported_and_a_bound_of_branching_is_not_taken_for_the_relaxations():
    progress = PulsedProgress(1e-4, time.monotonic(), np.inf, lambda _: None)
    progress.raise_bound(5.0, by_relaxation=False)
    with progress.pulse(silence_s=0.01):
        while len(progress.iterations) < 2:
            time.sleep(0.005)
    assert [(step.index, step.phase) for step in progress.iterations[:2]] == [(0, "branch"), (1, "branch")]
