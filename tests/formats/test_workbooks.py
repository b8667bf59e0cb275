"""Workbooks, folders and DataFrames as they are stored, and the way to a workbook and back.

For a long run, which needs LibreOffice: python -m tests.formats.libreoffice FIRST COUNT
"""

import io
import random
import subprocess
import sys
import zipfile
from datetime import datetime, time, timedelta

import pandas
import pytest
import xlsxwriter

import ucsdp
from tests.formats.random_tables import any_instance
from tests.formats.support import SAMPLES
from tests.formats.typed import DEMAND, EXPECTED, GENERATORS, fields, warnings, workbook, zipped
from ucsdp import InputError
from ucsdp.formats import decode, interpret, read
from ucsdp.formats.workbook.schema import KINDS
from ucsdp.formats.workbook.subjects import subject_named
from ucsdp.formats.workbook.writing import to_workbook
from ucsdp.model.errors import LimitError
from ucsdp.model.validation import as_instance


@pytest.mark.parametrize("seed", [*range(8), 240])  # 240: clocks go back by half an hour
def test_a_random_instance_reads_back_the_same(seed):
    instance = any_instance(seed)
    assert read(to_workbook(instance)).model_dump_json() == instance.model_dump_json()


@pytest.mark.parametrize("name", ["case.m", "egret.json", "pglib.json", "ucjl.json", "pypsa"])
def test_an_instance_of_another_format_reads_back_the_same(name):
    instance = ucsdp.load(SAMPLES / name)
    assert read(to_workbook(instance)) == instance


def test_what_is_empty_or_constant_keeps_its_shape():
    curve = {"points": [[0, 0], [5, 1.125]]}
    units = [
        {"id": "a / b", "bus": "x", "p_max_mw": [5], "cost": [{}], "status": [None], "startup_cost": []},
        {"id": "b", "bus": "x", "p_max_mw": 5, "cost": [curve]},
    ]
    reserves = [
        {"id": "r", "requirement_mw": 0, "generators": [], "offers": {"a / b": {"max_mw": [1]}, "b": {}}},
        {"id": "r / a", "requirement_mw": [-0.0], "offers": {"b": {"max_mw": [2]}}},
    ]
    budgets, groups = [{"id": "none", "usage": {}, "max": 1}], [{"id": "g", "generators": []}]
    lists = {"generators": units, "reserves": reserves, "budgets": budgets, "groups": groups}
    for given in ({}, lists, {"penalties": {"unserved_per_mwh": [7]}}):
        instance = as_instance({"periods": 1, "buses": [{"id": "x"}], **given})
        assert read(to_workbook(instance)).model_dump_json() == instance.model_dump_json()


def test_each_series_has_a_sheet_name_of_its_own():
    for kind in KINDS.values():
        for slot in (slot for slot in kind.slots.values() if slot.series):
            subject = subject_named(kind.series_name(slot))
            assert (subject.kind, subject.slot) == (kind, slot)


def test_excels_own_dates_percentages_and_merged_cells():
    def edit(book):
        book["storage"]["D2"].number_format = "0%"
        book["storage"].merge_cells("D2:D3")
        book.create_sheet("sums").append([1, "=A1"])
        book["sums"].sheet_state = "hidden"

    start, drift = datetime(2030, 1, 7), timedelta(minutes=29, seconds=59.996)
    instance = read(
        workbook(
            edit,
            demand=[["Time", "MW"], *([start + n * drift, 5] for n in range(3))],
            wind=[["Date", "Time", "Wind"], *([start, time(n // 2, n % 2 * 30), 5] for n in range(3))],
            storage=[["Name", "Power", "Energy", "Charge efficiency (%)"], ["a", 1, 2, 0.9], ["b", 1, 2]],
        )
    )
    assert (instance.start_time, instance.period_minutes) == (start, 30)
    assert [store.charge_efficiency for store in instance.storage] == [0.9, 0.9]
    assert "sheet 'sums' is hidden" in warnings(instance)


def with_formula(*stored):
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        page = book.add_worksheet("generators")
        page.write_row(0, 0, ["Name", "Pmax", "Pmin"])
        page.write_row(1, 0, ["g", 80])
        page.write_formula(1, 2, "=B2/2", None, *stored)
        book.add_worksheet("demand").write_column(0, 0, [50, 60])
    return saved.getvalue()


def test_a_formula_counts_by_its_stored_value_and_is_refused_without_one():
    assert read(with_formula(40)).generators[0].p_min_mw == 40
    for data in (with_formula(), workbook(generators=[["Name", "Pmax", "Pmin"], ["g", 80, "=B2/2"]])):
        with pytest.raises(
            InputError, match="sheet 'generators', cell C2: holds a formula with no stored value"
        ):
            read(data)
    with pytest.raises(InputError, match="cell C2: holds the error '#DIV/0!'"):
        read(with_formula("#DIV/0!"))


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    "rows",
    [b"<row><c><v>1</v></c></row>" * 260_000, b"<row>" + b"</c>" * 2_100_000, b'<row r="99999999999"/>'],
    ids=["rows", "cells", "far"],
)
def test_a_workbook_past_the_limits_is_refused(rows):
    parts, name = parts_of(workbook()), "xl/worksheets/sheet2.xml"
    parts[name] = parts[name].replace(b"</sheetData>", rows + b"</sheetData>")
    with pytest.raises(LimitError, match="tables may have at most"):
        read(zipped(parts))


def test_a_services_own_limit_holds_for_workbooks_and_archives():
    for data in (workbook(), zipped({"generators.csv": GENERATORS, "demand.csv": DEMAND + "\n" * 9000})):
        with pytest.raises(LimitError, match="once unpacked"):
            interpret(decode(data, max_unpacked_bytes=8000))


def test_damaged_files_give_an_instance_or_an_input_error():
    rng, parts, endings = random.Random(1), parts_of(to_workbook(any_instance(2))), set()
    for _ in range(25):
        name = rng.choice([name for name in parts if "sheet" in name or "Strings" in name or "book" in name])
        at = rng.randrange(len(parts[name]))
        try:
            endings.add(type(read(zipped(parts | {name: parts[name][:at] + b"7" + parts[name][at + 1 :]}))))
        except InputError:
            endings.add(InputError)
    assert endings == {InputError, ucsdp.Instance}
    with pytest.raises(InputError, match=r"another format; save it as \.xlsx"):
        read(zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}))


def test_a_folder_is_told_from_pypsas_by_its_content(tmp_path):
    files = {"buses.csv": "name\nsystem", "Generators.CSV": GENERATORS, "loads.csv": DEMAND, "._x.csv": "\0"}
    for name, text in (files | {"about.txt": "Our case", "result.json": "{}"}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert fields(ucsdp.load(tmp_path)) == EXPECTED
    theirs = {"buses.csv": "name\nb", "generators.csv": "name,bus,p_nom\ng,b,5"}
    assert read(zipped(theirs)).metadata["source_format"] == "PyPSA"
    assert read(zipped(theirs | {"demand.csv": DEMAND})).buses[0].demand_mw == [60, 1140.5, 90]


def test_dataframes():
    units, load = (pandas.read_csv(io.StringIO(text)) for text in (GENERATORS, DEMAND))
    mw = load["Demand (MW)"]
    for generators, demand in [
        (units, load),
        (units.set_index("Name").convert_dtypes(), load.set_index("Hour")),
        (units.set_index("Name").rename_axis(None), mw.to_numpy()),
        (units.set_axis([7, 3]), pandas.Series(mw.tolist(), name=2030)),
    ]:
        assert fields(ucsdp.load({"generators": generators, "demand": demand})) == EXPECTED
    assert fields(ucsdp.load(pandas.read_excel(io.BytesIO(workbook()), sheet_name=None))) == EXPECTED

    times = pandas.date_range("2030-10-27 02:00", periods=3, freq="h", tz="Europe/Helsinki")
    instance = ucsdp.load({"generators": units, "demand": mw.set_axis(times), "name": "Ours"})
    assert (instance.name, instance.time_zone, instance.start_time) == ("Ours", "Europe/Helsinki", times[0])
    with pytest.raises(
        InputError, match=r"table 'demand', row 2, column 'Demand \(MW\)': the value is missing"
    ):
        ucsdp.load({"generators": units, "demand": load.replace(1140.5, float("nan"))})
    with pytest.raises(InputError, match=r"read them with ucsdp\.load"):
        as_instance({"generators": units})


def test_json_is_read_without_the_libraries_for_tables():
    script = "import sys, ucsdp, ucsdp.cli.solve; ucsdp.load(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, SAMPLES / "native.json"], text=True)
    assert not {"openpyxl", "xlsxwriter", "dateutil", "pandas"} & set(loaded.split())
