"""An instance's start time, and the clock times of its periods."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.solver.running import solve
from ucsdp import InputError
from ucsdp.market.rolling import roll
from ucsdp.market.windows import window_of
from ucsdp.model.clock import clock_text, period_label, period_starts
from ucsdp.model.validation import as_instance, as_options


def horizon(**fields):
    return as_instance({"periods": 4, "buses": [{"id": "b"}], **fields})


def clocks(instance):
    return [clock_text(start)[11:] for start in period_starts(instance)]


@pytest.mark.parametrize(
    ("start", "zone", "expected"),
    [
        ("2030-03-31T00:00", "Europe/Berlin", ["00:00", "01:00", "03:00", "04:00"]),
        ("2030-10-27 01:00", "europe/berlin", ["01:00", "02:00+02:00", "02:00+01:00", "03:00"]),
        ("2030-10-27T01:00Z", "Europe/Berlin", ["02:00+01:00", "03:00", "04:00", "05:00"]),
        ("2030-03-31T00:00+01:00", None, ["00:00", "01:00", "02:00", "03:00"]),
        ("2030-03-31", None, ["00:00", "01:00", "02:00", "03:00"]),
        (
            datetime(2030, 3, 10, tzinfo=ZoneInfo("America/Chicago")),
            None,
            ["00:00", "01:00", "03:00", "04:00"],
        ),
    ],
)
def test_periods_follow_the_clocks_of_their_zone(start, zone, expected):
    instance = horizon(start_time=start, time_zone=zone)
    assert clocks(instance) == expected
    assert as_instance(instance.model_dump(mode="json")).sha256() == instance.sha256()
    assert clocks(window_of(instance, 2, 4)) == expected[2:]


def test_without_a_start_time_nothing_is_written_or_shown():
    instance = horizon()
    assert not instance.model_dump().keys() & {"start_time", "time_zone"}
    assert period_starts(instance) is None
    assert period_label(instance, 2) == "period 2"
    assert period_label(horizon(start_time="2030-01-31"), 2) == "period 2 (2030-01-31 01:00)"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"start_time": "2030-03-31T02:30", "time_zone": "Europe/Berlin"}, "skip 2030-03-31 02:30"),
        ({"start_time": "2030-10-27T02:30", "time_zone": "Europe/Berlin"}, r"\+02:00 or .*\+01:00"),
        ({"start_time": "2030-01-01", "time_zone": "Berlin"}, "did you mean 'Europe/Berlin'"),
        ({"time_zone": "UTC"}, "without start_time"),
        ({"start_time": 45000}, "start_time: must be a time such as"),
        ({"start_time": "01/02/2030"}, "start_time: must be a time such as"),
        ({"start_time": "2030-02-30"}, "start_time: must be a time such as"),
        ({"start_time": "2999-01-01", "periods": 100_000, "period_minutes": 50_000}, "1,000 years"),
    ],
)
def test_a_start_that_is_no_single_instant_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        horizon(**fields)


def test_the_windows_of_a_roll_meet_across_a_change_of_the_clocks():
    units = [{"id": "g", "bus": "b", "p_max_mw": 9}]
    instance, starts = horizon(start_time="2030-10-27T01:00", time_zone="Europe/Berlin", generators=units), []

    def solve_window(part, options, _):
        starts.append(clocks(part)[0])
        return solve(part, **options.model_dump())

    assert roll(instance, as_options({}), 1, 1, solve_window).has_schedule
    assert starts == clocks(instance)
