import csv
import io

import pytest

import ucsdp
from tests.solver.running import solve
from ucsdp.market.tables import TABLES, to_csv

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1", "\u200b=1", "＝1"]
PLAIN = ["a,b", 'say "hi"', "two\nlines", "a;=1", "風力", "007", "NA"]


@pytest.fixture(scope="module")
def result():
    instance = {
        "periods": 2,
        "buses": [{"id": "=a"}, {"id": "b", "demand_mw": [90, 300]}],
        "lines": [{"id": "@tie", "from_bus": "b", "to_bus": "=a", "reactance_pu": 0.1, "limit_mw": 60}],
        "generators": [
            {"id": "far", "bus": "=a", "p_max_mw": 200, "cost": {"linear": -20}},
            {"id": "near", "bus": "b", "p_max_mw": 200, "cost": {"linear": 50}},
        ],
        "renewables": [{"id": name, "bus": "b", "p_max_mw": 0} for name in FORMULAS + PLAIN],
        "demand_bids": [{"id": "mill", "bus": "b", "p_max_mw": 10, "price_per_mwh": 80}],
        "storage": [{"id": "cell", "bus": "b", "capacity_mwh": 5, "charge_max_mw": 9, "discharge_max_mw": 9}],
        "reserves": [{"id": "spin", "requirement_mw": 10, "offers": {"far": {"price_per_mwh": 4}}}],
        "penalties": {"unserved_per_mwh": 1000},
    }
    return solve(instance)


def rows(result, name):
    return list(csv.DictReader(io.StringIO(to_csv(result, name).removeprefix("\ufeff"), newline="")))


def test_formulas_are_defused_and_other_ids_are_unchanged(result):
    for name in ("schedule", "settlement"):
        ids = {row["id"] for row in rows(result, name) if row["kind"] == "renewable"}
        assert ids == {*PLAIN, *("'" + text for text in FORMULAS)}


def test_no_cell_is_a_formula_in_a_spreadsheet_that_splits_at_semicolons(result):
    cells = [
        cell
        for row in csv.reader(io.StringIO(to_csv(result, "schedule"), newline=""), delimiter=";")
        for cell in row
    ]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_only_text_beyond_ascii_gets_a_byte_order_mark(result):
    assert to_csv(result, "schedule").startswith("\ufeffid,")
    assert to_csv(result, "flows").splitlines() == [
        "id,period,flow_mw,overload_mw,price_per_mwh",
        "'@tie,1,-60,0,-70",
        "'@tie,2,-60,0,-1020",
    ]


def test_negative_numbers_stay_numbers(result):
    assert [row["price_per_mwh"] for row in rows(result, "prices") if row["id"] == "'=a"] == ["-20", "-20"]


def test_the_schedules_power_adds_up_to_the_demand(result):
    table = result.to_frames()["schedule"]
    assert table.groupby("period").power_mw.sum().tolist() == pytest.approx([90, 300])
    assert table.groupby("period").reserve_mw.sum().min() >= 10 - 1e-6
    assert set(table.kind) == {"generator", "renewable", "bid", "storage", "unserved"}


def test_frames_hold_the_same_rows_with_ids_as_given(result):
    frames = result.to_frames()
    for name in TABLES:
        assert list(frames[name].columns) == list(rows(result, name)[0])
        assert len(frames[name]) == len(rows(result, name))
    assert list(frames["settlement"].id) == list(result.settlement.participants)
    assert frames["settlement"].make_whole.sum() == pytest.approx(result.settlement.totals.uplift)


def test_without_a_schedule_each_table_is_its_header():
    empty = ucsdp.Result(outcome="infeasible")
    assert [len(to_csv(empty, name).splitlines()) for name in TABLES] == [1] * 4
    assert all(frame.empty for frame in empty.to_frames().values())


def test_an_unknown_table_lists_the_known_ones(result):
    with pytest.raises(ucsdp.InputError, match="schedule, prices, flows, settlement"):
        to_csv(result, "price")
