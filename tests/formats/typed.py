"""Tables as a test types them: CSV texts by name, as a zip archive or as a workbook."""

import csv
import io
import zipfile

import openpyxl

from ucsdp.formats import read

GENERATORS = """Name,Pmin (MW),Pmax (MW),Marginal cost,No-load cost,Start-up cost,Min up time (h)
Köln,40,1200.5,20,300,900,3
Gas,0,80,45.25,50,100,1
"""
DEMAND = "Hour,Demand (MW)\n1,60\n2,1140.5\n3,90\n"
UNITS = [
    {
        "id": "Köln",
        "bus": "system",
        "p_min_mw": 40,
        "p_max_mw": 1200.5,
        "startup_cost": 900,
        "cost": {"fixed": 300, "linear": 20},
        "min_up_periods": 3,
    },
    {
        "id": "Gas",
        "bus": "system",
        "p_max_mw": 80,
        "cost": {"fixed": 50, "linear": 45.25},
        "startup_cost": 100,
    },
]
EXPECTED = {"periods": 3, "buses": [{"id": "system", "demand_mw": [60, 1140.5, 90]}], "generators": UNITS}


def with_defaults(tables):
    return {
        name: text for name, text in ({"generators": GENERATORS, "demand": DEMAND} | tables).items() if text
    }


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def from_csv(**tables):
    """With the default tables, less those given as None."""
    return read(zipped({f"case/{name}.csv": text for name, text in with_defaults(tables).items()}))


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def workbook(edit=None, **tables):
    """A table is CSV text, or its rows. `edit` gets the workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in with_defaults(tables).items():
        page = book.create_sheet(name)
        for row in (
            [map(_number, row) for row in csv.reader(io.StringIO(rows))] if isinstance(rows, str) else rows
        ):
            page.append(list(row))
    if edit:
        edit(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def fields(instance):
    return instance.model_dump(mode="json", exclude_defaults=True, exclude={"metadata"})


def warnings(instance):
    return "\n".join((instance.metadata or {}).get("reader_warnings", ()))
