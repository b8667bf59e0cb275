"""A result as a workbook, as CSV and as DataFrames."""

import csv
import gzip
import json

import openpyxl
import pandas
import pytest

import ucsdp
from tests.page.cases import large_fleet
from tests.results.cases import ODD, TIMES, as_released, night, solved, solved_night
from ucsdp.model.quantities import quantities
from ucsdp.model.schedule import LinkSchedule, PricedSchedule, Prices, StorageSchedule
from ucsdp.report.saving import write_result


def sheets(folder, instance, result):
    write_result(instance, result, folder / "result.XLSX")
    book = openpyxl.load_workbook(folder / "result.XLSX")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def test_a_workbook_has_units_by_periods_and_keeps_text(tmp_path):
    instance, result = solved_night()
    book = sheets(tmp_path, instance, result)
    assert book["Status"] == [["unit", "kind", *TIMES], ["coal", "steam", 1, 1, 1], [ODD, "@gas", 0, 1, 0]]
    assert book["Output (MW)"][-1] == ["wind", None, 10, 10, 10]
    assert book["Prices (per MWh)"][2] == ["b", 10, 1000, 10]
    assert book["Flows (MW)"][1] == ["007", 58, 90, 58]
    assert book["Reserve (MW)"][1:] == [["spin", "coal", 4, 4, 4]]
    assert book["Demand (MW)"][1:] == [["b", 60, 175, 60]]
    assert [row[2] for row in book["Settlement"][1:]] == [
        account.revenue for account in result.settlement.participants.values()
    ]
    assert [row[3] for row in book["Warnings"][1:]] == [note.message for note in result.warnings] != []
    summary = dict(book["Summary"])
    assert (summary["Total cost"], summary["Cost of starts"]) == (result.total_cost, 70)
    assert sheets(tmp_path, instance, as_released(result)) == book


def test_a_workbook_without_a_schedule_says_why(tmp_path):
    book = sheets(tmp_path, *solved(night(penalties={})))
    assert list(book) == ["Summary", "Warnings", "Demand (MW)"]
    assert book["Warnings"][1][0] == "why there is no schedule"


def test_more_periods_than_excel_has_columns_go_down_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("ucsdp.report.workbook.MOST_COLUMNS", 5)
    instance, result = large_fleet(2, 5)
    status = sheets(tmp_path, instance, ucsdp.Result(**result))["Status"]
    assert status[0] == ["unit", "unit-0", "unit-1"] and [row[0] for row in status[1:]] == [1, 2, 3, 4, 5]


def test_the_ending_decides(tmp_path):
    instance, result = solved_night()
    for name in ("a.csv", "a.html", "a.json.gz", "a.out"):
        write_result(instance, result, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [(row["id"], row["time"]) for row in rows[3:6]] == [
        ("'" + ODD, f"{time[:16]}:00{time[16:]}") for time in TIMES
    ]
    assert (tmp_path / "a.html").read_text().startswith("<!doctype html>")
    assert gzip.decompress((tmp_path / "a.json.gz").read_bytes()) == (tmp_path / "a.out").read_bytes()
    assert ucsdp.Result(**json.loads((tmp_path / "a.out").read_text())) == result
    with pytest.raises(ucsdp.InputError, match=r"can't be saved as \.xls; end the name in \.xlsx"):
        write_result(instance, result, tmp_path / "a.xls")


def test_wide_frames_are_indexed_by_time_across_a_change_of_clocks():
    _, result = solved_night()
    frames = result.to_frames(wide=True)
    index = pandas.date_range("2030-10-27 00:00Z", periods=3, freq="30min").tz_convert("Europe/Berlin")
    assert all(list(frame.index) == list(index) for frame in frames.values())
    assert str(frames["lmp"].index.tz) == "Europe/Berlin"
    assert frames["commitment"].to_dict("list") == result.commitment
    assert frames["reserve_mw"]["spin"].to_dict("list") == result.reserve_mw["spin"]
    assert frames["level_mwh"].shape == (3, 0)
    assert list(result.to_frames()["flows"].time) == list(index)


@pytest.mark.parametrize("start", ["2030-01-31T06:00", "2030-01-31T06:00Z", "2030-01-31T06:00-03:30"])
def test_frames_keep_an_offset_or_its_absence_also_without_a_schedule(start):
    horizon = {"periods": 3, "period_minutes": 30, "start_time": start}
    result = ucsdp.Result(**solved_night()[1].model_dump() | {"horizon": horizon})
    times = result.to_frames(wide=True)["lmp"].index[0], result.to_frames()["prices"].time[0]
    assert {time.isoformat() for time in times} == {pandas.Timestamp(start).isoformat()}
    assert ucsdp.Result(outcome="infeasible", horizon=horizon).to_frames()["flows"].time.empty


def test_frames_of_a_result_without_a_horizon_count_periods():
    result = as_released(solved_night()[1])
    assert list(result.to_frames(wide=True)["dispatch_mw"].index) == [1, 2, 3]
    assert "time" not in result.to_frames()["schedule"]
    assert all(frame.empty for frame in ucsdp.Result(outcome="infeasible").to_frames(wide=True).values())


def test_every_series_of_a_result_has_a_wide_table():
    marks = iter(range(1, 1000))

    def filled(model, **given):
        shapes = {
            list[float]: lambda: [next(marks)],
            dict[str, list[int]]: lambda: {"id": [next(marks)]},
            dict[str, list[float]]: lambda: {"id": [next(marks)]},
            dict[str, dict[str, list[float]]]: lambda: {"id": {"inner": [next(marks)]}},
        }
        shapes |= {shape | None: make for shape, make in shapes.items()}
        fields = model.model_fields.items()
        return model(
            **{name: shapes[own.annotation]() for name, own in fields if own.annotation in shapes}, **given
        )

    parts = {"storage": {"id": filled(StorageSchedule)}, "links": {"id": filled(LinkSchedule)}}
    found = quantities(filled(PricedSchedule, prices=filled(Prices), **parts)).values()
    assert sorted(row[0] for own in found for row in own.series.values()) == list(range(1, next(marks)))
    assert len({own.title[:31] for own in found if len(own.title) <= 31}) == len(found)
