"""A small, made-up case to start from, typed as a person would type it."""

import csv
import io
from datetime import datetime, timedelta

from ...sheets import Cell, Sheet

_START = datetime(2030, 1, 15)
_DEMAND_MW = [420, 400, 390, 390, 410, 470, 580, 690, 740, 750, 740, 730]
_DEMAND_MW += [710, 700, 700, 720, 780, 860, 880, 830, 740, 640, 540, 460]
_WIND_MW = [150, 160, 165, 160, 150, 140, 120, 100, 90, 80, 70, 70]
_WIND_MW += [75, 80, 70, 60, 45, 30, 30, 45, 70, 100, 120, 140]

_GENERATORS: list[list[Cell]] = [
    ["Coal", "North", "coal", 150, 400, 24, 1500, 9000, 8, 8, 120, 24],
    ["Gas 1", "East", "gas", 90, 250, 38, 900, 3500, 4, 3, 150, -6],
    ["Gas 2", "South", "gas", 60, 180, 45, 700, 2000, 3, 2, 150, -6],
    ["Peaker", "South", "gas", 10, 90, 85, 200, 300, 1, 1, None, -12],
    ["Diesel", "South", "oil", 5, 40, 140, 50, 50, 1, 1, None, -48],
]
_GENERATOR_NOTES = {
    "Name": "Each generator has a name of its own.",
    "Bus": "Where it feeds in: a bus that the lines join.",
    "Fuel": "Any label. Results group output by it.",
    "Pmin (MW)": "Least output while on.",
    "Pmax (MW)": "Most output.",
    "Marginal cost ($/MWh)": "Cost of each MWh. Any currency will do, if it is the same throughout.",
    "No-load cost ($/h)": "Cost of each hour on, whatever the output.",
    "Start-up cost ($)": "Cost of each start.",
    "Min up time (h)": "Least time on after a start.",
    "Min down time (h)": "Least time off after a stop.",
    "Ramp rate (MW/h)": "Most change of output, up or down. Empty: no limit.",
    "Initial status (h)": "Hours on before the first period, or with a minus sign, hours off.",
}
_LINES: list[list[Cell]] = [
    ["North-East", "North", "East", 0.1, 300],
    ["North-South", "North", "South", 0.1, 300],
    ["East-South", "East", "South", 0.1, 300],
]
_LINE_NOTES = {
    "Name": "Each line has a name of its own.",
    "From": "The bus that a positive flow leaves.",
    "To": "The bus that a positive flow enters.",
    "Reactance (pu)": "Per unit of 100 MVA. Flows divide by it among parallel paths.",
    "Limit (MW)": "Most flow in either direction. Empty: no limit.",
}
_SETTINGS: list[list[Cell]] = [
    ["Setting", "Value", "Note"],
    ["Name", "Starter case", "Shown in job lists and reports."],
    ["Time zone", None, "Such as Europe/Berlin. With it, times are right across a change of the clocks."],
    ["Value of lost load ($/MWh)", None, "The price of demand that is not served. Empty: all must be."],
]
_GUIDE = [
    "Replace the numbers with your own, add or delete rows, and run: ucsdp solve THIS_FILE",
    "Only Name and Pmax are required of a generator. Delete the other columns if you have no use for them.",
    "Units in headings are converted: kW, MW/min, minutes, percent and so on.",
    "Add a sheet for storage, reserves, links, contingencies or bids; docs/tables.md lists their columns.",
    "A sheet or a column whose name starts with # is left out, and so is this sheet.",
]


def starter_sheets(grid: bool) -> list[Sheet]:
    """With `grid`, three buses and their lines; else one bus."""
    times = [_START + timedelta(hours=hour) for hour in range(len(_DEMAND_MW))]
    when = {"Time": "When the period starts. A column Hour that counts 1, 2, 3 will also do."}
    shares = {"East (MW)": 0.3, "South (MW)": 0.7} if grid else {"Demand (MW)": 1}
    demand: list[list[Cell]] = [
        [time, *(round(mw * s) for s in shares.values())] for time, mw in zip(times, _DEMAND_MW, strict=True)
    ]
    wind = {"Wind (MW)": "What the renewable of this name can give. The solver may take less."}
    renewables = {name: _GENERATOR_NOTES[name] for name in ("Name", "Bus", "Fuel")} | {
        "Name": "Its output is in the sheet Renewable forecast, in the column of this name."
    }
    sheets = [
        _sheet("Generators", _GENERATOR_NOTES, _GENERATORS, grid),
        _sheet(
            "Demand", when | dict.fromkeys(shares, "Demand to be met. Each bus has a column."), demand, grid
        ),
        _sheet("Renewables", renewables, [["Wind", "North", "wind"]], grid),
        _sheet(
            "Renewable forecast", when | wind, [[*pair] for pair in zip(times, _WIND_MW, strict=True)], grid
        ),
        *([_sheet("Lines", _LINE_NOTES, _LINES, grid)] if grid else []),
        Sheet("Settings", _SETTINGS),
    ]
    notes: list[list[Cell]] = [["Sheet", "Column", "Meaning"]]
    notes += [[None, None, line] for line in _GUIDE]
    notes += [[one.name, one.rows[0][at], note] for one in sheets for at, note in one.notes.items()]
    return [*sheets, Sheet("Notes", notes, frozen_columns=0)]


def as_csv(sheet: Sheet) -> tuple[str, bytes]:
    """The name and the content of a sheet's file."""
    text = io.StringIO()
    rows = ([f"{c:%Y-%m-%d %H:%M}" if isinstance(c, datetime) else c for c in row] for row in sheet.rows)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return f"{sheet.name.lower().replace(' ', '_')}.csv", text.getvalue().encode()


def _sheet(name: str, notes: dict[str, str], rows: list[list[Cell]], grid: bool) -> Sheet:
    kept = [at for at, heading in enumerate(notes) if grid or heading != "Bus"]
    headings: list[Cell] = [*notes]
    meanings = list(notes.values())
    lines = [[row[at] for at in kept] for row in (headings, *rows)]
    return Sheet(name, lines, notes={index: meanings[at] for index, at in enumerate(kept)})
