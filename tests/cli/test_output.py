"""What a result looks like in a terminal, and how its files are written."""

import json
from pathlib import Path

import pytest
from rich.cells import cell_len

import ucsdp
from tests.page.cases import large_fleet
from tests.results.cases import solved_night
from ucsdp.cli.files import check_writable, read_result, read_start, write_file
from ucsdp.cli.output import finish
from ucsdp.cli.summary import show
from ucsdp.cli.timeline import schedule_lines
from ucsdp.model.validation import as_instance


def fleet(units, periods, renamed=None):
    text = json.dumps(large_fleet(units, periods))
    for old, new in (renamed or {}).items():
        text = text.replace(json.dumps(old), json.dumps(new))
    instance, result = json.loads(text)
    return as_instance(instance), ucsdp.Result(**result)


@pytest.mark.parametrize("width", [60, 80, 200])
def test_a_week_fits_the_width_and_loses_no_period(width):
    instance, result = fleet(12, 168, {"unit-1": "发电机" * 20})
    lines = [line.plain for line in schedule_lines(instance, result, width, "utf-8")]
    assert max(map(cell_len, lines)) <= width
    strip = "".join(line.split()[1] for line in lines if line.startswith("  unit-7 "))
    assert strip == "".join("█" if on else "·" for on in result.commitment["unit-7"])


def test_900_units_show_those_that_switch_and_count_the_rest():
    instance, result = fleet(900, 24)
    lines = [line.plain for line in schedule_lines(instance, result, 80, "ascii")]
    strips = [line.split()[1] for line in lines if line.startswith("  unit-")]
    assert len(strips) == 40 and all(set(strip) == {".", "8"} for strip in strips)
    assert "300 units always on, 439 units always off, 121 units on for a part" in lines[-1]


def test_ids_are_neither_markup_nor_escapes(capsys):
    names = {"unit-0": "[red]a[/x]", "unit-1": "\x1b[2J\u202e\n", "unit-2": ":smile:", "fleet": "[/]\x9b"}
    instance, result = fleet(4, 2, names)
    result = ucsdp.Result(**result.model_dump() | {"warnings": [{"message": "[b]unit\x07"}]})
    show(instance, result)
    out = capsys.readouterr().out
    for text in ("[red]a[/x]", r"\x1b[2J\u202e\n", ":smile:", r"[/]\x9b", r"[b]unit\x07"):
        assert text in out


def test_a_result_that_cannot_be_saved_goes_to_stdout(tmp_path, capsys):
    instance, result = fleet(4, 2)
    (tmp_path / "gone").write_text("a file where the folder was")
    with pytest.raises(ucsdp.Error, match="standard output"):
        finish(instance, result, as_json=False, out=tmp_path / "gone" / "result.json", csv_dir=None)
    assert ucsdp.Result.model_validate_json(capsys.readouterr().out) == result


def test_checking_an_output_protects_inputs_and_leaves_nothing(tmp_path):
    (tmp_path / "case.json").write_text("{}")
    (tmp_path / "link.json").symlink_to("case.json")
    check_writable(tmp_path / "a" / "b" / "result.json", "-o")
    with pytest.raises(ucsdp.InputError, match="also the input"):
        check_writable(tmp_path / "link.json", "-o", inputs=[tmp_path / "case.json"])
    with pytest.raises(ucsdp.InputError, match="is a folder"):
        check_writable(tmp_path, "-o")
    with pytest.raises(ucsdp.InputError, match="can't be written"):
        check_writable(tmp_path / ("x" * 300), "-o")
    assert len(list(tmp_path.iterdir())) == 2


def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "private.json", tmp_path / "latest.json"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_file(link, b"new")
    assert link.is_symlink() and target.read_bytes() == b"new" and target.stat().st_mode & 0o777 == 0o600
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_result_reads_back_and_serves_as_a_start(tmp_path, encoding):
    _, result = fleet(4, 2, {"unit-0": "发电机"})
    (path := tmp_path / "result.json").write_text(result.model_dump_json(), encoding=encoding)
    assert read_result(path) == result
    assert read_start(path) == result.commitment


@pytest.mark.parametrize("content", ["", "[]", '{"periods": 1}', '{"outcome": "best"}', '{"outcome": "opt'])
def test_a_file_that_is_no_result_is_named(tmp_path, content):
    (path := Path(tmp_path, "odd.json")).write_text(content)
    with pytest.raises(ucsdp.InputError, match=r"odd\.json"):
        read_result(path)


def test_the_summary_has_clock_times_and_output_by_kind(capsys):
    show(*solved_night())
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["2030-10-27", "02:00"] in lines and ["steam", "103.0", "69.6%"] in lines
    assert ["cleared", "bids", "-200.00"] in lines
