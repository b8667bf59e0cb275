import pytest

from tests.oracle.cases import reference_cases
from tests.oracle.enumeration import schedules
from tests.oracle.instances import random_instance
from ucsdp.diagnosis.elastic import explain
from ucsdp.diagnosis.inspection import inspect
from ucsdp.model.validation import as_instance


def assert_specific(instance):
    notes = explain(as_instance(instance), 60)
    assert notes
    assert all(note.element or note.period for note in notes), notes


def test_inspection_never_raises_a_false_alarm():
    alarms = [seed for seed in range(400) if inspect(as_instance(random_instance(seed)))]
    assert len(alarms) > 40
    assert [seed for seed in alarms if next(schedules(random_instance(seed)), None)] == []


@pytest.mark.parametrize("first", [0, 60])
def test_every_infeasible_random_instance_gets_a_specific_reason(first):
    instances = map(random_instance, range(first, first + 60))
    infeasible = [instance for instance in instances if next(schedules(instance), None) is None]
    assert len(infeasible) > 5
    for instance in infeasible:
        assert_specific(instance)


def test_the_mixed_cases_get_a_reason_if_infeasible_and_no_alarm_if_not():
    for case in reference_cases("mixed"):
        if case["cost"] is None:
            assert_specific(case["instance"])
        else:
            assert inspect(as_instance(case["instance"])) == []
