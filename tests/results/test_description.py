"""The cost split, output by kind and clock times of a result."""

import pytest

import ucsdp
from tests.oracle.elements import with_elements
from tests.results.cases import ODD, night, solved, solved_night
from ucsdp.market.description import described
from ucsdp.model.notes import with_clock_times
from ucsdp.model.result import Note


def test_the_cost_split_by_hand():
    _, result = solved_night()
    assert result.dispatch_mw == {"coal": [58, 90, 58], ODD: [0, 60, 0], "wind": [10, 10, 10]}
    hourly = {"energy": 206 * 10 + 60 * 30, "no_load": 3 * 40 + 300, "reserve": 3 * 4 * 3}
    hourly |= {"bids": -2 * 8 * 25, "penalties": 15 * 1000}
    expected = {name: money / 2 for name, money in hourly.items()} | {"startup": 70, "shutdown": 9}
    assert dict(result.cost_split) == pytest.approx(expected)
    assert result.dispatch_by_kind_mw == {"steam": [58, 90, 58], "@gas": [0, 60, 0], "no kind": [10, 10, 10]}


@pytest.mark.parametrize("seed", range(12))
def test_each_part_is_what_the_schedule_saves_without_its_prices(seed):
    document = with_elements("all", seed) | {"end_state": ["free", "off"][seed % 2]}
    _, result = solved(document, gap=0.5)
    if not result.has_schedule:
        assert result.cost_split is None and result.horizon.periods == document["periods"]
        return
    assert sum(dict(result.cost_split).values()) == pytest.approx(result.total_cost, abs=1e-5)
    for part, field in (("startup", "startup_cost"), ("shutdown", "shutdown_cost")):
        free = document | {"generators": [unit | {field: 0} for unit in document["generators"]]}
        saved = sum(violation.amount for violation in ucsdp.verify(free, result) if violation.kind == "cost")
        assert saved == pytest.approx(abs(getattr(result.cost_split, part)), abs=1e-5)


def test_messages_gain_their_clock_time_once():
    instance, result = solved_night()
    assert any(own.message.startswith("period 2 (2030-10-27 02:30+02:00): 15 MW") for own in result.warnings)
    assert described(instance, result) == result
    _, impossible = solved(night(penalties={}))
    assert impossible.diagnosis[0].message.startswith("period 2 (2030-10-27 02:30+02:00): ")


def test_an_id_that_reads_like_a_period_is_left_alone():
    note = Note(message="unit 'period 1' can't run in period 1 or period 12, as it can't start", period=1)
    (timed,) = with_clock_times(solved_night()[0], [note])
    assert timed.message == note.message.replace("period 1 or", "period 1 (2030-10-27 02:00+02:00) or")
