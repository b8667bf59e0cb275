import pytest

from ucsdp import InputError, Result
from ucsdp.market.carry import carry_over
from ucsdp.model.validation import as_instance

STATUSES = {"old": [1, 1, 1], "young": [1, 1, 0], "idle": [0, 0, 0], "late": [0, 1, 1]}
INITIAL = {"old": {"on": True}, "young": {"on": True, "periods": 2}, "idle": {"periods": 4}}


def day(names=STATUSES, store="cell", **fields):
    units = [{"id": name, "bus": "a", "p_max_mw": 50, "initial": INITIAL.get(name)} for name in names]
    cell = {"id": store, "bus": "a", "capacity_mwh": 9, "charge_max_mw": 9, "discharge_max_mw": 9}
    return as_instance(
        {"periods": 3, "buses": [{"id": "a"}], "generators": units, "storage": [cell], **fields}
    )


RESULT = Result(
    outcome="feasible",
    commitment=STATUSES,
    dispatch_mw={"old": [1, 2, 50.00001], "young": [4, 5, 0], "idle": [0, 0, 0], "late": [0, 7, 8]},
    storage={"cell": {"charge_mw": [3, 3, 0], "discharge_mw": [0, 0, 6], "level_mwh": [3, 6, -1e-9]}},
)


def states(instance):
    return {unit.id: tuple(dict(unit.initial).values()) for unit in instance.generators}


def test_status_time_output_and_level_carry_over():
    middle, end = (carry_over(day(), day(), RESULT, period) for period in (2, 3))
    assert states(middle) == {
        "old": (True, None, 2),
        "young": (True, 4, 5),
        "idle": (False, 6, None),
        "late": (True, 1, 7),
    }
    assert states(end) == {
        "old": (True, None, 50),
        "young": (False, 1, None),
        "idle": (False, 7, None),
        "late": (True, 2, 8),
    }
    assert [instance.storage[0].initial_mwh for instance in (middle, end)] == [6, 0]


@pytest.mark.parametrize(("minutes", "periods"), [(15, 28), (120, 3)])
def test_time_is_counted_in_the_new_periods(minutes, periods):
    assert states(carry_over(day(period_minutes=minutes), day(), RESULT, 3))["idle"] == (False, periods, None)


def test_a_new_unit_keeps_its_own_state():
    assert states(carry_over(day(["late", "new"]), day(), RESULT, 1)) == {
        "late": (False, None, None),
        "new": (False, None, None),
    }


@pytest.mark.parametrize(
    ("instance", "earlier", "result", "period", "words"),
    [
        (day(), day(), RESULT, 0, "periods 1 to 3, not 0"),
        (day(), day(), RESULT, 4, "periods 1 to 3, not 4"),
        (day(), day(), Result(outcome="infeasible"), 1, "no schedule"),
        (day(), day(["other"]), RESULT, 1, "not a schedule of the earlier instance"),
        (day(["other"], "dam"), day(), RESULT, 1, "use the same ids"),
    ],
)
def test_what_cannot_be_carried_is_refused(instance, earlier, result, period, words):
    with pytest.raises(InputError, match=words):
        carry_over(instance, earlier, result, period)


def test_horizons_with_start_times_must_meet():
    night = day(start_time="2030-03-31T00:00", time_zone="Europe/Berlin")
    for start in ("2030-03-31T04:00+02:00", "2030-03-31T02:00Z", "2030-03-31T04:00", None):
        assert states(carry_over(day(start_time=start), night, RESULT, 3))["late"] == (True, 2, 8)
    with pytest.raises(InputError, match=r"ends at 2030-03-31 04:00, .* 03:00; start from period 2"):
        carry_over(day(start_time="2030-03-31T03:00", time_zone="Europe/Berlin"), night, RESULT, 3)
    with pytest.raises(InputError, match="correct start_time"):
        carry_over(day(start_time="2030-04-01T04:00+02:00"), night, RESULT, 3)
