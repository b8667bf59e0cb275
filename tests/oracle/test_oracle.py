"""The oracle itself, against costs that come from a separate integer program."""

import pytest
from pydantic import BaseModel

from tests.oracle.cases import reference_cases
from tests.oracle.elements import with_elements
from tests.oracle.enumeration import commitments, optimum
from tests.oracle.instances import random_instance
from ucsdp.model.validation import as_instance

LABELS = {"name", "metadata", "kind", "start_time", "time_zone"}
AC_FIELDS = {
    "resistance_pu",
    "charging_pu",
    "conductance_pu",
    "demand_mvar",
    "shunt_mvar",
    "v_min_pu",
    "v_max_pu",
}
AC_FIELDS |= {"q_min_mvar", "q_max_mvar", "ac_reactance_pu", "ac_tap_ratio", "ac_phase_shift_deg"}
FOR_SCALING = {"shunts_follow_load"}  # the oracle has no load factor
SMALL = [
    case
    for name in ("edge", "mixed")
    for case in reference_cases(name)
    if commitments(case["instance"]) <= 200
]


@pytest.mark.parametrize("case", SMALL)
def test_the_oracle_finds_the_reference_cost(case):
    best = optimum(case["instance"])
    if case["cost"] is None:
        assert best is None
    else:
        assert best["total_cost"] == pytest.approx(case["cost"], rel=1e-6, abs=1e-3)


def test_random_instances_are_valid_and_use_every_field_that_moves_the_optimum():
    known, used = set(), set()

    def visit(value):
        if isinstance(value, BaseModel):
            known.update((type(value), name) for name in type(value).model_fields)
            used.update((type(value), name) for name in value.model_fields_set)
            value = dict(value)
        for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            visit(part)

    for seed in range(100):
        visit(as_instance(random_instance(seed)))
        visit(as_instance(with_elements("all", seed)))
    assert {name for _, name in known - used} <= LABELS | AC_FIELDS | FOR_SCALING
