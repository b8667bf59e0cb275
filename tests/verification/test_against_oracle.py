"""The check and the oracle were written apart, so each tests the other."""

import copy
from itertools import islice, product

import pytest

from tests.oracle.elements import with_elements
from tests.oracle.enumeration import dispatch, schedules
from tests.oracle.instances import random_instance
from ucsdp import Result, verify
from ucsdp.model.validation import as_instance


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_the_oracles_schedules_pass_with_their_cost_and_flows(first):
    checked = 0
    for seed in range(first, first + 30):
        instance = random_instance(seed)
        for schedule in islice(schedules(instance), 3):
            assert verify(instance, schedule) == verify(instance, Result(**schedule)) == [], seed
            checked += 1
    assert checked > 30


def test_no_schedule_passes_with_a_commitment_that_the_oracle_rejects():
    """The schedules come from the instance with its limits in time, and those of its lines, taken out."""
    loose_fields = ("status", "initial", "min_up_periods", "min_down_periods", "ramp_up_mw", "ramp_down_mw")
    loose_fields += ("startup_limit_mw", "shutdown_limit_mw", "limit_mw", "emergency_limit_mw")
    kinds = set()
    for seed in range(40):
        instance = random_instance(seed, (2, 2))
        loose, model = copy.deepcopy(instance), as_instance(instance)
        for element, field in product(loose["generators"] + loose["lines"], loose_fields):
            element.pop(field, None)
        for schedule in schedules(loose):
            if dispatch(instance, schedule["commitment"]) is None:
                violations = verify(model, schedule | {"total_cost": None})
                assert violations, seed
                kinds.update(violation.kind for violation in violations)
    assert kinds >= {"status", "min_up", "min_down", "ramp", "startup_limit", "shutdown_limit", "line_limit"}


def test_a_grid_of_ten_thousand_buses_with_a_ring_and_a_spur():
    buses = 10_000
    ends = [(n, (n + 1) % (buses - 1)) for n in range(buses - 1)] + [(0, buses - 1)]
    instance = {
        "periods": 1,
        "buses": [{"id": n, "demand_mw": 90 * (n == 3333)} for n in range(buses)],
        "lines": [
            {"id": n, "from_bus": a, "to_bus": b, "reactance_pu": 0.01} for n, (a, b) in enumerate(ends)
        ],
        "generators": [{"id": "g", "bus": buses - 1, "p_max_mw": 100}],
        "contingencies": [{"id": f"c{n}", "line": n} for n in (buses - 1, *range(0, 3000, 20))],
    }
    instance["lines"][5000]["limit_mw"] = 31  # carries a third, and all of it once the short way is cut
    (violation,) = verify(instance, {"commitment": {"g": [1]}, "dispatch_mw": {"g": [90]}})
    assert (violation.kind, violation.element) == ("contingency", "5000")
    assert violation.amount == pytest.approx(59)


def test_reactances_that_cancel_are_reported():
    lines = [{"id": x, "from_bus": "a", "to_bus": "b", "reactance_pu": x} for x in (1, -1)]
    (violation,) = verify({"periods": 1, "buses": [{"id": "a"}, {"id": "b"}], "lines": lines}, {})
    assert "cancel" in violation.message


def test_each_island_balances_by_itself():
    instance = {
        "periods": 1,
        "buses": [{"id": "a"}, {"id": "b"}, {"id": "isle", "demand_mw": 5}],
        "lines": [{"id": "ab", "from_bus": "a", "to_bus": "b", "reactance_pu": 0.1}],
        "renewables": [{"id": "sun", "bus": "b", "p_max_mw": 9}],
    }
    schedule = {"dispatch_mw": {"sun": [5]}}
    assert [violation.element for violation in verify(instance, schedule)] == ["a", "isle"]
    assert verify(instance | {"lines": []}, schedule) == []


LIFTED = {
    "interfaces": ("interface", ["min_mw", "max_mw"]),
    "budgets": ("budget", ["min", "max"]),
    "groups": ("group", ["generators"]),
    "reserves": ("reserve", ["response_minutes", "duration_minutes", "demand_share", "offers"]),
    "contingencies": ("contingency", ["generators", "links", "lines", "each_line"]),
}


@pytest.mark.parametrize("family", LIFTED)
def test_no_schedule_passes_that_is_cheaper_than_an_optional_element_allows(family):
    (kind, fields), kinds = LIFTED[family], set()
    for seed in (0, 1, 6, 7, 12, 13, 18, 19):
        instance = with_elements(family, seed)
        loose = copy.deepcopy(instance)
        for element, field in product(loose[family], fields):
            element.pop(field, None)
        loose["groups"] = []
        for schedule in islice(schedules(loose), 6):
            true, violations = dispatch(instance, schedule["commitment"]), verify(instance, schedule)
            assert violations or (true and true["total_cost"] <= schedule["total_cost"] + 1e-3), seed
            kinds.update(violation.kind for violation in violations)
    assert kind in kinds
