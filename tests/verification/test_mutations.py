"""Break one thing at a time, in the schedule or by tightening the instance, and see it named."""

import copy

import pytest

from tests.oracle.enumeration import dispatch
from ucsdp import verify

INSTANCE = {
    "periods": 3,
    "period_minutes": 30,
    "buses": [{"id": "a"}, {"id": "b", "demand_mw": [30, 60, 30]}, {"id": "c", "demand_mw": [30, 60, 30]}],
    "lines": [
        {"id": "ab", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1},
        {"id": "bc", "from_bus": "b", "to_bus": "c", "reactance_pu": 0.1},
        {"id": "ca", "from_bus": "c", "to_bus": "a", "reactance_pu": 0.1},
    ],
    "contingencies": [{"id": "storm", "line": "ca"}],
    "generators": [
        {"id": "base", "bus": "a", "p_max_mw": 100, "cost": {"linear": 10, "quadratic": 0.01}},
        {
            "id": "peak",
            "bus": "a",
            "p_min_mw": 20,
            "p_max_mw": 50,
            "cost": {"points": [[20, 900], [50, 2400]]},
        },
    ],
    "renewables": [{"id": "wind", "bus": "a", "p_max_mw": 10}],
    "demand_bids": [{"id": "mill", "bus": "a", "p_max_mw": 10, "price_per_mwh": 99}],
    "reserves": [{"id": "spin", "requirement_mw": [0, 5, 0]}],
    "storage": [{"id": "cell", "bus": "a", "capacity_mwh": 9, "charge_max_mw": 4, "discharge_max_mw": 4}],
}
RESULT = {
    "outcome": "feasible",
    "total_cost": (640 + 40.96 + 960 + 92.16 + 900 + 600 + 36 - 3 * 990) / 2,
    "commitment": {"base": [1, 1, 1], "peak": [0, 1, 0]},
    "dispatch_mw": {"base": [64, 96, 60], "peak": [0, 20, 0], "wind": [10, 10, 10]},
    "reserve_mw": {"spin": {"peak": [0, 5, 0]}},
    "cleared_mw": {"mill": [10, 10, 10]},
    "storage": {"cell": {"charge_mw": [4, 0, 0], "discharge_mw": [0, 4, 0], "level_mwh": [2, 0, 0]}},
    "flow_mw": {"ab": [30, 60, 30], "bc": [0, 0, 0], "ca": [-30, -60, -30]},
}
COST = RESULT["total_cost"]
BASE, PEAK, CELL, AB = "generators.0.", "generators.1.", "storage.0.", "lines.0."


def changed(document, changes):
    document = copy.deepcopy(document)
    for path, value in changes.items():
        *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
        place = document
        for step in parents:
            place = place[step] if isinstance(step, int) else place.setdefault(step, {})
        place[last] = value
    return document


def found(instance=None, result=None):
    violations = verify(changed(INSTANCE, instance or {}), changed(RESULT, result or {}))
    return {(violation.kind, violation.element, violation.period) for violation in violations}


def test_the_unchanged_schedule_passes():
    assert found() == set()
    assert dispatch(INSTANCE, RESULT["commitment"])["total_cost"] <= COST + 1e-6


@pytest.mark.parametrize(
    ("path", "exact", "sign", "expected"),
    [
        (BASE + "p_max_mw", 96, -1, ("output", "base", 2)),
        (BASE + "p_min_mw", 60, 1, ("output", "base", 3)),
        (BASE + "ramp_up_mw", 32, -1, ("ramp", "base", 2)),
        (BASE + "ramp_down_mw", 36, -1, ("ramp", "base", 3)),
        (BASE + "startup_limit_mw", 64, -1, ("startup_limit", "base", 1)),
        (PEAK + "startup_limit_mw", 25, -1, ("startup_limit", "peak", 2)),
        (PEAK + "shutdown_limit_mw", 25, -1, ("shutdown_limit", "peak", 2)),
        ("reserves.0.requirement_mw.1", 5, 1, ("reserve", "spin", 2)),
        ("reserves.0.offers.peak.max_mw", 5, -1, ("reserve", "peak", 2)),
        (CELL + "capacity_mwh", 2, -1, ("storage", "cell", 1)),
        (CELL + "charge_max_mw", 4, -1, ("storage", "cell", 1)),
        (CELL + "discharge_max_mw", 4, -1, ("storage", "cell", 2)),
        (CELL + "final_min_mwh", 0, 1, ("storage", "cell", 3)),
        (CELL + "initial_mwh", 0, 1, ("storage", "cell", 1)),
        (AB + "emergency_limit_mw", 120, -1, ("contingency", "ab", 2)),
        ("buses.1.demand_mw.0", 30, 1, ("balance", None, 1)),
    ],
)
def test_a_limit_holds_to_a_ten_thousandth_and_no_further(path, exact, sign, expected):
    assert found({path: exact + sign * 0.5e-4}) == set()
    assert found({path: exact + sign * 2e-4}) == {expected}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({PEAK + "status": [None, False, None]}, ("status", "peak", 2)),
        ({PEAK + "status": [True, None, None]}, ("status", "peak", 1)),
        ({PEAK + "min_up_periods": 2}, ("min_up", "peak", 3)),
        ({PEAK + "min_down_periods": 3, PEAK + "initial.periods": 1}, ("min_down", "peak", 2)),
        ({PEAK + "min_down_periods": 2, PEAK + "initial.on": True}, ("min_down", "peak", 2)),
        ({PEAK + "initial": {"on": True, "periods": 0}}, ("min_up", "peak", 1)),
        (
            {PEAK + "initial": {"on": True, "power_mw": 31}, PEAK + "shutdown_limit_mw": 30},
            ("shutdown_limit", "peak", 1),
        ),
        ({BASE + "initial": {"on": True, "power_mw": 20}, BASE + "ramp_up_mw": 40}, ("ramp", "base", 1)),
        ({"end_state": "off", BASE + "shutdown_limit_mw": 59}, ("shutdown_limit", "base", 3)),
        ({BASE + "p_max_mw": [100, 100, 59]}, ("output", "base", 3)),
        ({PEAK + "p_max_mw": 24, PEAK + "cost": {"fixed": 900}}, ("output", "peak", 2)),
        ({"renewables.0.p_max_mw": [10, 9, 10]}, ("output", "wind", 2)),
        ({"renewables.0.p_max_mw": 20, "renewables.0.p_min_mw": [0, 0, 11]}, ("output", "wind", 3)),
        ({"demand_bids.0.p_max_mw": [9, 10, 10]}, ("bid", "mill", 1)),
        ({"reserves.0.generators": ["base"]}, ("reserve", "peak", 2)),
        ({CELL + "charge_max_mw": 9, CELL + "charge_min_mw": 5}, ("storage", "cell", 1)),
        ({CELL + "discharge_max_mw": 9, CELL + "discharge_min_mw": 5}, ("storage", "cell", 2)),
        ({CELL + "charge_efficiency": 0.9}, ("storage", "cell", 1)),
        ({CELL + "discharge_efficiency": 0.9}, ("storage", "cell", 2)),
        ({CELL + "loss_per_period": 0.1}, ("storage", "cell", 2)),
        ({CELL + "level_min_mwh": [0, 1, 0]}, ("storage", "cell", 2)),
        ({AB + "limit_mw": 59, AB + "emergency_limit_mw": 1e8}, ("line_limit", "ab", 2)),
        ({"lines.2.limit_mw": [29, 60, 30]}, ("line_limit", "ca", 1)),
        ({AB + "limit_mw": 100}, ("contingency", "ab", 2)),
        ({PEAK + "startup_cost": 1}, ("cost", None, None)),
        ({PEAK + "shutdown_cost": 1}, ("cost", None, None)),
        ({"reserves.0.offers.peak.price_per_mwh": 1}, ("cost", None, None)),
    ],
)
def test_a_tighter_instance_gives_exactly_its_violation(changes, expected):
    assert found(changes) == {expected}


BOTH_WAYS = {"storage.cell.charge_mw.2": 1, "storage.cell.discharge_mw.2": 1}
ASKED = {"outcome": "optimal", "provenance.options.gap": 0.01}


@pytest.mark.parametrize(
    ("instance", "result", "expected"),
    [
        ({}, {"dispatch_mw.peak.0": 1}, ("output", "peak", 1)),
        ({}, {"cleared_mw.mill.0": -1}, ("bid", "mill", 1)),
        ({}, {"commitment.peak.1": 0.6}, ("status", "peak", 2)),
        ({}, {"reserve_mw.spin.peak.0": 1}, ("reserve", "peak", 1)),
        ({}, {"reserve_mw.spin.base": [-1, 0, 0]}, ("reserve", "base", 1)),
        ({BASE + "ramp_up_mw": 32}, {"reserve_mw.spin.base": [0, 1, 0]}, ("ramp", "base", 2)),
        ({}, {"reserve_shortfall_mw.spin": [0, 1, 0]}, ("slack", "spin", 2)),
        ({}, {"unserved_mw.b": [1, 0, 0]}, ("slack", "b", 1)),
        ({}, {"surplus_mw.b": [1, 0, 0]}, ("slack", "b", 1)),
        ({"lines.1.overload_per_mwh": 5}, {"overload_mw.ab": [1, 0, 0]}, ("slack", "ab", 1)),
        ({"penalties.unserved_per_mwh": 5}, {"unserved_mw.a": [1, 0, 0]}, ("slack", "a", 1)),
        ({"penalties.surplus_per_mwh": 5}, {"surplus_mw.a": [-1, 0, 0]}, ("slack", "a", 1)),
        ({CELL + "exclusive": True}, BOTH_WAYS, ("storage", "cell", 3)),
        (
            {CELL + "final_max_mwh": 0},
            {"storage.cell.level_mwh.2": 1, "storage.cell.charge_mw.2": 2},
            ("storage", "cell", 3),
        ),
        ({}, {"flow_mw.bc.1": 0.001}, ("flow", "bc", 2)),
        ({AB + "phase_shift_deg": 1}, {}, ("flow", "bc", 1)),
        ({}, {"total_cost": COST + 0.01}, ("cost", None, None)),
        ({}, {"lower_bound": COST + 0.01}, ("bound", None, None)),
        ({}, {"relaxation.bound": COST + 0.01}, ("bound", None, None)),
        ({}, {"lower_bound": COST / 2, "gap": 0.1}, ("bound", None, None)),
        ({}, {"gap": 0.1}, ("bound", None, None)),
        ({}, ASKED, ("outcome", None, None)),
        ({}, ASKED | {"lower_bound": 0.98 * COST}, ("outcome", None, None)),
        ({}, {"outcome": "infeasible"}, ("outcome", None, None)),
        ({}, {"provenance.options.load_factor": 1.1}, ("balance", None, 1)),
    ],
)
def test_a_changed_result_is_caught(instance, result, expected):
    assert expected in found(instance, result)


@pytest.mark.parametrize(
    ("instance", "result"),
    [
        ({}, BOTH_WAYS),
        ({}, ASKED | {"lower_bound": 0.995 * COST, "gap": 0.005}),
        ({}, {"outcome": None, "total_cost": None, "flow_mw": None}),
        (
            {"end_state": "off", BASE + "min_up_periods": 9, BASE + "shutdown_cost": 7},
            {"total_cost": COST + 7},
        ),
        (
            {AB + "limit_mw": 100, AB + "overload_per_mwh": 3},
            {"overload_mw.ab": [0, 20, 0], "total_cost": COST + 30},
        ),
    ],
)
def test_what_the_contract_allows_passes(instance, result):
    assert found(instance, result) == set()


JUNK = [None, "12", 3, [], {}, [1], [1, 1, 1, 1], [[1], [1], [1]], ["a", 1, 1], [None] * 3, [10**400] * 3]
JUNK += [[float("nan")] * 3, [1e300] * 3, {"ghost": [1, 1, 1]}]


@pytest.mark.parametrize(
    "path",
    [
        *(
            "commitment",
            "commitment.base",
            "dispatch_mw",
            "dispatch_mw.wind",
            "cleared_mw.mill",
            "flow_mw.ab",
        ),
        *("reserve_mw", "reserve_mw.spin", "reserve_mw.spin.peak", "storage", "storage.cell"),
        *("storage.cell.level_mwh", "unserved_mw.ghost"),
    ],
)
def test_a_malformed_schedule_gives_violations_and_no_exception(path):
    for junk in JUNK:
        assert found(result={path: junk}), junk


@pytest.mark.parametrize(
    "path", ["outcome", "total_cost", "lower_bound", "gap", "provenance.options.load_factor"]
)
def test_a_malformed_claim_gives_a_violation(path):
    for junk in ["soon", [1], {}, float("nan"), float("inf"), 10**400, True]:
        assert found(result={path: junk}), junk


def test_braces_in_an_id_stay_text():
    result = {"reserve_mw": {"{limit}": {"peak": [1, 5, 0]}}}
    (violation,) = verify(changed(INSTANCE, {"reserves.0.id": "{limit}"}), changed(RESULT, result))
    assert str(violation) == "period 1: generator 'peak' holds 1 MW of reserve '{limit}' while off"
