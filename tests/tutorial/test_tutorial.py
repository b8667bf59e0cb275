"""The tutorial from its first line to its last, and the workbook that it starts from."""

import pytest

import ucsdp
from tests.cli.running import call
from tests.formats.typed import DEMAND, GENERATORS, fields, workbook, zipped
from tests.tutorial.follow import follow, in_a_process
from ucsdp.cli.init import init
from ucsdp.model.validation import input_warnings


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(lambda words: call(*words[1:]) if words[0] == "ucsdp" else in_a_process(words))
    assert ucsdp.load(tmp_path / "grid.xlsx") == ucsdp.load(tmp_path / "grid")
    assert all((tmp_path / name).stat().st_size for name in ("result.xlsx", "report.html"))


@pytest.mark.parametrize("grid", [False, True])
def test_init_writes_one_case_either_way_and_overwrites_nothing(grid, tmp_path):
    paths = tmp_path / "case.xlsx", tmp_path / "case"
    for path in paths:
        init(path, grid)
        with pytest.raises(ucsdp.InputError, match="already there"):
            init(path, grid)
    book, folder = map(ucsdp.load, paths)
    assert fields(book) == fields(folder)
    assert (len(book.buses), input_warnings(book)) == (3 if grid else 1, [])


def test_the_service_takes_tables(working):
    # Köln runs throughout, at 20 per MWh and 300 per hour, after one start of 900.
    cost = 20 * (60 + 1140.5 + 90) + 3 * 300 + 900
    for content in (workbook(), zipped({"generators.csv": GENERATORS, "demand.csv": DEMAND})):
        job = working.http.post("/v1/jobs", content=content).raise_for_status().json()
        assert working.client.wait(job["id"]).total_cost == pytest.approx(cost)
    refused = working.http.post("/v1/jobs", content=workbook(generators="Name,Pmax,Cost\ng,9,1"))
    assert (refused.status_code, refused.json()["errors"][0]["path"]) == (422, "sheet 'generators', cell C1")
