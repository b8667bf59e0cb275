"""The writer of workbooks, read back by another library."""

import io
from datetime import UTC, datetime

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

import ucsdp
from ucsdp.sheets import MOST_COLUMNS, Sheet, write_workbook

TEXTS = [
    "=1+1",
    "{=A1}",
    "+1",
    "@a",
    "007",
    "1e3",
    "TRUE",
    "http://a.example",
    "<r>a&b</r>",
    " a ",
    "a\x01b",
    "風",
]


def cells(*row):
    content = write_workbook([Sheet("one", [["heading"], row])])
    return next(openpyxl.load_workbook(io.BytesIO(content))["one"].iter_rows(min_row=2))


def test_text_stays_text():
    read = cells(*TEXTS)
    assert [unescape(cell.value) for cell in read] == TEXTS
    assert {(cell.data_type, cell.hyperlink) for cell in read} == {("s", None)}


def test_other_cells_keep_their_type_and_every_digit():
    values = [0.1 + 0.2, 1e-300, -1e22, 3, None, True]
    *read, time = cells(*values, datetime(2030, 1, 31, 18, tzinfo=UTC))
    assert [cell.value for cell in read] == values
    assert time.value == datetime(2030, 1, 31, 18)


@pytest.mark.parametrize(
    ("row", "said"), [([0] * (MOST_COLUMNS + 1), "16,385 columns"), (["a" * 40_000], "text")]
)
def test_what_excel_cannot_hold_is_refused_and_not_cut(row, said):
    with pytest.raises(ucsdp.InputError, match=f"sheet 'one'.*{said}"):
        cells(*row)
