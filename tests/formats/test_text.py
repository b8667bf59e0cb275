"""Files as people save and type them."""

import codecs
import gzip
import json
import re
import tracemalloc

import pytest

from tests.formats.support import SAMPLES, edited, instance_of, refusal_of, text, warnings_of
from ucsdp.formats import decode, interpret, load, read
from ucsdp.formats.writer import to_json
from ucsdp.model.errors import InputError, LimitError

NAMES = ["native.json", "pglib.json", "ucjl.json", "case.m"]
SAVED = {
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf16": lambda s: s.encode("utf-16"),
    "utf16-be": lambda s: codecs.BOM_UTF16_BE + s.encode("utf-16-be"),
    "utf16-bare": lambda s: s.encode("utf-16-le"),
    "utf32": lambda s: s.encode("utf-32"),
    "crlf": lambda s: s.replace("\n", "\r\n").encode(),
    "cr": lambda s: s.replace("\n", "\r").encode(),
    "gzip": lambda s: gzip.compress(s.encode("utf-16")),
    "gzip-members": lambda s: gzip.compress(s[:99].encode()) + gzip.compress(s[99:].encode()),
    "padded": lambda s: f"\n\n  {s}\n\x1a".encode(),
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("way", SAVED)
def test_any_way_of_saving_gives_the_same_instance(name, way):
    assert read(SAVED[way](text(name))) == load(SAMPLES / name)


def test_a_guessed_code_page_gets_a_warning():
    clean, guessed = load(SAMPLES / "native.json"), read(text("native.json").encode("cp1252"))
    assert guessed.model_copy(update={"metadata": clean.metadata}) == clean
    assert re.search(r"Windows-1252, which gives 'Z.rich'.*UTF-8", warnings_of(guessed)[0])
    request = decode(f'{{"instance": {text("native.json")}}}'.encode("cp1252"))
    assert interpret(request["instance"]) == guessed
    assert read(text("case.m").encode("cp1252")) == load(SAMPLES / "case.m")  # It keeps no names.


@pytest.mark.parametrize("name", NAMES[:3])
@pytest.mark.parametrize("number", [str, float])
def test_numbers_in_quotes_or_with_a_point(name, number):
    typed = json.loads(text(name), parse_int=number, parse_float=number)
    assert interpret(typed) == load(SAMPLES / name)


@pytest.mark.parametrize("name", NAMES)
def test_native_output_reads_back_the_same(name):
    instance = load(SAMPLES / name)
    assert instance_of(to_json(instance)) == instance
    assert instance_of(instance.model_dump_json()).sha256() == instance.sha256()


@pytest.mark.parametrize("name", ["Волга", "東京", "نيل", "🔌"])
def test_names_in_any_script(name):
    content = text("native.json").replace("Genève", name)
    assert read(content.encode("utf-16")).generators[0].id == name


@pytest.mark.parametrize(
    ("name", "page"), [("Волга", "cp1251"), ("Łódź", "cp1250"), ("Αθήνα", "cp1253"), ("東京", "cp932")]
)
def test_a_code_page_that_cannot_be_told_is_not_guessed(name, page):
    content = json.dumps({"periods": 1, "buses": [{"id": name}]}, ensure_ascii=False).encode(page)
    assert re.match(r"line 1, column \d+: .*save it as UTF-8", refusal_of(content))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"periods": 3,', '"periods": 3,\n"periods": 4,', "line 4, column 1: the key 'periods' is repeated"),
        ('"limit_mw": 50', '"limit_mw": 50, "\\u0069d": "}"', "line 6, column 89: the key 'id' is repeated"),
        ("3000}", "3000,}", "line 22, column 40: a trailing comma"),
        ("90, 60]", "90, 60, ]", "line 4, column 55: a trailing comma"),
        ('"periods": 3,', '"periods": 3', "line 4, column 2: .*expected a comma"),
        ('"periods": 3,', '"periods": 3, // hours', "line 3, column 16: .*no comments"),
        ('"periods"', "'periods'", "line 3, column 2: .*straight double quotes"),
        ('"periods"', "“periods”", "line 3, column 2: .*straight double quotes"),
        ("45.5", "45,5", "line 14, .*decimal point"),
        ('"on": true', '"on": True', "line 13, .*'True.*expected a number"),
        ("3000}", "3000}}", "line 23, column 1: .*already ended"),
        ("3000", "9" * 5000, "line 22, column 36: the number is too long"),
        ("3000", "NaN", "penalties.unserved_per_mwh: must be a finite number"),
        ("3000", "1e999", "penalties.unserved_per_mwh: must be a finite number"),
        (
            '"bus": "Zürich"',
            '"bus": "Zu\u0308rich"',
            r"generators\[1\].bus: .*accents are stored differently",
        ),
        ('"mill"', '"\\ud800"', r"demand_bids\[0\].id: .*surrogate"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_json_gives_cause_and_place(old, new, said):
    assert re.match(said, refusal_of(edited("native.json", old, new)))


def test_json_cut_off_anywhere_says_so():
    whole = text("native.json").rstrip().encode()
    for length in range(1, len(whole)):
        assert "cut off" in refusal_of(whole[:length]), length


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b" \n", "empty"),
        (b"[1]", "one JSON object"),
        (b"hour,load\n1,2", "no table of generators"),
        (b"some,words\n1,2", "not recognised"),
        (b"PK\x03\x04....", "spreadsheet"),
        (b'{"outcome": "optimal"}', "a result, not an instance"),
        (b'{"instance": {}}', "give that instance alone"),
        (gzip.compress(b"{}" * 99, mtime=0)[:-9], "cut off"),
        (gzip.compress(b"{}", mtime=0)[:-8] + bytes(8), "damaged"),
        ('{"a": 1}'.encode("utf-16")[:-1], "UTF-16, but is cut off"),
    ],
)
def test_other_content_is_named(content, said):
    assert said in refusal_of(content)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"can't read .*absent\.json"):
        load(tmp_path / "absent.json")


def test_unpacking_stops_at_the_limit():
    bomb = gzip.compress(b" " * 2**20) * 500
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="1,000,000 bytes"):
            decode(bomb, max_unpacked_bytes=10**6)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()
    assert decode(gzip.compress(b"{}"), max_unpacked_bytes=2) == {}


def test_nesting_stops_at_the_limit():
    assert decode(b'{"a": [["[[["]]}', max_depth=3) == {"a": [["[[["]]}
    with pytest.raises(LimitError):
        decode(rb'{"]]\"]\\": [[[]]]}', max_depth=3)
    with pytest.raises(LimitError):
        decode(b"[" * 10**6)
