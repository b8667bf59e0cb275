"""Tables as people type them."""

import pytest

from tests.formats.typed import DEMAND, EXPECTED, GENERATORS, fields, from_csv, warnings, workbook
from ucsdp import InputError
from ucsdp.formats import read
from ucsdp.model.clock import clock_text, period_starts

HALF_HOURS = "Time,Load\n00:00,1\n00:30,2\n01:00,3"
LINES = "From,To,X (%),Rating (MVA)\nN,S,10,100\n"
PLACED = "Unit,Node,Capacity\na,N,100\nb,S,50"


def european(text):
    return text.replace(",", ";").replace(".", ",").replace("1200", "1.200").replace("1140", "1\xa0140")


def both(**tables):
    """The instance, which must be the same from CSV files and from a workbook."""
    instance = from_csv(**tables)
    assert fields(read(workbook(**tables))) == fields(instance)
    return instance


def test_a_plain_case_is_read_without_warnings_and_says_what_it_understood():
    instance = both()
    assert fields(instance) == EXPECTED
    assert warnings(instance) == ""
    account = "\n".join(instance.metadata["understood"])
    for said in ("'no-load cost' is cost.fixed", "3 periods of 60 minutes", "the system's demand_mw"):
        assert said in account


@pytest.mark.parametrize(
    "save",
    [
        european,
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: "sep=;\n" + european(text),
        lambda text: "# Exported: 2030-01-01\n\nOur case,,\nYear,2030\n\n" + text.replace("\n", ",\n,,\n"),
        lambda text: "\n".join(", ".join(line.split(",")[::-1]) for line in text.split("\n")),
        lambda text: (
            text.replace("1200.5", '"1,200.5"').replace("45.25", "$45.25").replace(",80,", ",80 MW,")
        ),
        lambda text: text.replace("ö", "o\u0308").replace("(MW)", "［ＭＷ］").replace("90", "９０"),
        lambda text: text.replace("\n", ",Notes\n", 1).replace("0\n", "0,checked\n"),
        lambda text: f"```csv\n{text}```\n",
    ],
)
def test_however_the_files_are_saved(save):
    assert fields(from_csv(generators=save(GENERATORS), demand=save(DEMAND))) == EXPECTED


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": None, "Load forecast": DEMAND},
        {"demand": "60\n1140.5\n90"},
        {"demand": "Demand forecast\n\nMW\n60\n1140.5\n90"},
        {"demand": "Period,Load\n,kW\n0,60000\n1,1140500\n2,90000"},
        {"demand": DEMAND.replace("\n", "\nh,MW\n", 1)},
        {"demand": DEMAND.replace("Hour", "Hour of day")},
        {
            "generators": "\n".join(
                map(",".join, zip(*(row.split(",") for row in GENERATORS.split("\n")[:3]), strict=True))
            )
        },
        {"demand": "All values in GW\nHour,Forecast\n1,0.06\n2,1.1405\n3,0.09"},
        {"demand": "Hour,1,2,3,Total\nDemand (MW),60,1140.5,90,1290.5"},
        {"demand": ",load_mw\n0,60\n1,1140.5\n2,90"},
        {"demand": DEMAND + "Total,1290.5\nPeak,1140.5\nSource: our own forecast"},
        {"demand": DEMAND + ",1290.5"},
        {"generators": GENERATORS + "\nTotal,40,1280.5\n* As of January"},
        {"generators": None, "demand": None, "Sheet1": GENERATORS, "Sheet2": DEMAND},
        {"generators": None, "demand": None, "Case": f"Units\n{GENERATORS}\nDemand\n{DEMAND}"},
        {
            "generators": None,
            "1 Thermal units": GENERATORS,
            "README": "Made by us,1\nx,2",
            "# old": GENERATORS,
        },
    ],
)
def test_however_the_tables_are_laid_out(tables):
    assert fields(both(**tables)) == EXPECTED


def test_one_file_may_hold_its_tables_beneath_or_beside_each_other():
    beside = zip([*GENERATORS.splitlines(), "," * 6], DEMAND.splitlines(), strict=True)
    for text in (f"{GENERATORS}\n{DEMAND}", "\n".join(",,".join(pair) for pair in beside)):
        assert fields(read(text.encode())) == EXPECTED
    with pytest.raises(InputError, match="no table of demand"):
        read(GENERATORS.encode())


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Ramp rate (MW/min)", "2", {"ramp_up_mw": 60, "ramp_down_mw": 60}),
        ("Ramp up [%/h],ramp_down_mw", "50,7", {"ramp_up_mw": 50, "ramp_down_mw": 7}),
        ("ramp_up_mw_per_hour,RampDown (MW)", "10,unlimited", {"ramp_up_mw": 5, "ramp_down_mw": 1e8}),
        ("Minimum up time (h),Min. down (min)", "1.5,100", {"min_up_periods": 3, "min_down_periods": 4}),
        ("Min up time,min_down_periods", "2 h,5", {"min_up_periods": 4, "min_down_periods": 5}),
        ("Min stable level (%)", "40", {"p_min_mw": 80}),
        ("Pmin (kW),Start cost (k€)", "1500,2.5", {"p_min_mw": 1.5, "startup_cost": 2500}),
        ("Cost (ct/kWh),Cost ($/h)", "4.5,9", {"cost": {"linear": 45, "fixed": 9}}),
        ("a ($/MW²h),b ($/MWh),c ($/h)", "0.1,2,3", {"cost": {"quadratic": 0.1, "linear": 2, "fixed": 3}}),
        ("Heat rate (Btu/kWh),Fuel price ($/MMBtu),VOM", "7000,4,2", {"cost": {"linear": 30}}),
        ("Fuel cost (€/MWh),Variable O&M (€/MWh)", "30,2", {"cost": {"linear": 32}}),
        ("Cost curve", "0: 5; 200: 900", {"cost": {"points": [[0, 5], [200, 900]]}}),
        ("Initial status (h)", "-4", {"initial": {"periods": 8}}),
        ("Initial status,Initial power (MW)", "on,50", {"initial": {"on": True, "power_mw": 50}}),
        (
            "Initial state,Initial hours,Ramp up (MW/15 min)",
            "off,2,5",
            {"initial": {"periods": 4}, "ramp_up_mw": 10},
        ),
        ("Initial output", "50", {"initial": {"on": True, "power_mw": 50}}),
        ("Must run (y/n),In service", "Yes,yes", {"status": True}),
        ("Must run,Available", "yes,no", {"status": False}),
        ("Must run,Fuel,Ramp (MW/h)", "no,gas,n/a", {"kind": "gas"}),
        (
            "Hot start cost,Cold start cost,Cold after (h)",
            "5,9,4",
            {"startup_cost": [{"after_off_periods": 0, "cost": 5}, {"after_off_periods": 8, "cost": 9}]},
        ),
    ],
)
def test_usual_columns_in_their_units(headings, cells, expected):
    instance = from_csv(generators=f"Unit,Capacity (MW),{headings}\ng,200,{cells}", demand=HALF_HOURS)
    assert fields(instance)["generators"] == [{"id": "g", "bus": "system", "p_max_mw": 200, **expected}]


def test_stores_curves_reserves_and_settings():
    got = fields(
        both(
            generators="Name,Pmax\ng,100",
            batteries="Name,Power (MW),Duration (h),Round-trip efficiency (%),Initial SOC (%),"
            "Self-discharge (%/h)\ncell,10,4,81,50,19",
            cost_curves="Generator,MW,Cost ($/h)\ng,0,0\ng,50,500\ng,100,1500",
            reserves="Name,Requirement (%),Generators\nspin,5,all",
            offers="Reserve,Generator,Price ($/MW)\nspin,g,2",
            contingencies="Name,Generators\ntrip,g",
            parameters="Parameter,Value,Unit\nName,Ours\nPeriod length,0.5,h\nVoLL,9,k$/MWh\nHorizon (h),1.5",
            demand="Period,Demand (MWh)\n1,10\n2,20\n3,30",
        )
    )
    assert got["buses"][0]["demand_mw"] == [20, 40, 60]
    assert (got["name"], got["period_minutes"], got["penalties"]) == ("Ours", 30, {"unserved_per_mwh": 9000})
    assert got["generators"][0]["cost"] == {"points": [[0, 0], [50, 500], [100, 1500]]}
    assert got["reserves"] == [
        {"id": "spin", "requirement_mw": 0, "demand_share": 0.05, "offers": {"g": {"price_per_mwh": 2}}}
    ]
    assert got["contingencies"] == [{"id": "trip", "generators": ["g"]}]
    assert got["storage"][0] == {
        "id": "cell",
        "bus": "system",
        "capacity_mwh": 40,
        "charge_max_mw": 10,
        "discharge_max_mw": 10,
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.9,
        "initial_mwh": 20,
        "loss_per_period": pytest.approx(0.1),
    }


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": "Hour,N,S\n1,10,30\n2,20,60\n3,5,15"},
        {"demand": "Hour,Load n (MW),Bus S,Total\n1,10,30,40\n2,20,60,80\n3,5,15,20"},
        {"demand": "Bus,1,2,3\nN,10,20,5\nS,30,60,15"},
        {"demand": "Hour,Bus,MW\n1,N,10\n1,S,30\n2,N,20\n2,S,60\n3,N,5\n3,S,15"},
        {"demand": "Hour,Demand\n1,40\n2,80\n3,20", "buses": "Bus,Load (MW)\nN,1\nS,3"},
        {"demand": "Hour,Load factor\n1,1\n2,2\n3,0.5", "loads": "Bus,Demand (MW)\nN,10\nS,30"},
    ],
)
def test_demand_by_bus(tables):
    got = fields(both(generators=PLACED, lines=LINES, **tables))
    assert got["buses"] == [{"id": "N", "demand_mw": [10, 20, 5]}, {"id": "S", "demand_mw": [30, 60, 15]}]
    assert got["lines"] == [
        {"id": "line 1", "from_bus": "N", "to_bus": "S", "reactance_pu": 0.1, "limit_mw": 100}
    ]


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": "Hour,Demand,Wind (MW)\n1,1,10\n2,1,5\n3,1,0"},
        {"wind": "Hour,Wind\n1,10\n2,5\n3,0"},
        {"renewables": "Name,Capacity\nWind,20", "wind availability": "Hour,Wind (%)\n1,50\n2,25\n3,0"},
        {"renewables": "Name,Capacity\nWind,20", "profiles": "Hour,wind\n1,0.5\n2,0.25\n3,0"},
        {"renewables": "Name\nWind", "renewables.p_max_mw": "period,Wind\n1,10\n2,5\n3,0"},
    ],
)
def test_wind(tables):
    assert fields(both(**tables))["renewables"] == [{"id": "Wind", "bus": "system", "p_max_mw": [10, 5, 0]}]


def test_one_table_may_hold_series_of_several_fields():
    series = (
        "Hour,Load,Reserve (MW),Gas marginal cost,Köln: in service\n1,5,1,40,yes\n2,6,2,41,no\n3,7,3,42,yes"
    )
    instance = both(demand=None, timeseries=series)
    assert instance.reserves[0].requirement_mw == [1, 2, 3]
    assert instance.generators[0].status == [None, False, None]
    assert [(cost.fixed, cost.linear) for cost in instance.generators[1].cost] == [
        (50, 40),
        (50, 41),
        (50, 42),
    ]


def timed(heading, *times, **tables):
    return from_csv(demand=f"{heading},Load\n" + "".join(f"{time},1\n" for time in times), **tables)


SPRING = ["2030-03-31 01:00", "2030-03-31 03:00", "2030-03-31 04:00"]
AUTUMN = ["2030-10-27 01:00", "2030-10-27 02:00", "2030-10-27 02:00", "2030-10-27 03:00"]
BERLIN = {"settings": "Time zone,Europe/Berlin"}


@pytest.mark.parametrize(
    ("heading", "times", "tables", "first", "last"),
    [
        ("Time", SPRING, BERLIN, "2030-03-31T01:00:00+01:00", "2030-03-31 04:00"),
        ("Time (Europe/Berlin)", AUTUMN, {}, "2030-10-27T01:00:00+02:00", "2030-10-27 03:00"),
        ("Time", [f"{SPRING[0]}+01:00", f"{SPRING[1]}+02:00"], {}, "2030-03-31T01:00:00+01:00", SPRING[1]),
        (
            "Time (UTC)",
            ["2030-03-31 00:00", "2030-03-31 01:00"],
            BERLIN,
            "2030-03-31T01:00:00+01:00",
            SPRING[1],
        ),
        (
            "Date,Time",
            ["31.01.2030,23:30", "01.02.2030,00:00"],
            {},
            "2030-01-31T23:30:00",
            "2030-02-01 00:00",
        ),
        ("Time", ["1/2/2030 11:00 PM", "1/3/2030 12:00 AM"], {}, "2030-01-02T23:00:00", "2030-01-03 00:00"),
        ("Time", ["7 Jan 2030 06:00", "7 Jan 2030 07:00"], {}, "2030-01-07T06:00:00", "2030-01-07 07:00"),
        ("Time", ["47484.25", "47484.5"], {}, "2030-01-01T06:00:00", "2030-01-01 12:00"),
        (
            "Hour ending",
            ["2030-01-07 01:00", "2030-01-07 02:00"],
            {},
            "2030-01-07T00:00:00",
            "2030-01-07 01:00",
        ),
        (
            "Date,Hour",
            [f"2030-01-07,{h}" for h in range(1, 25)],
            {},
            "2030-01-07T00:00:00",
            "2030-01-07 23:00",
        ),
        (
            "Date,Hour",
            [*(f"2030-10-27,{h}" for h in range(1, 26)), "2030-10-28,1"],
            BERLIN,
            "2030-10-27T00:00:00+02:00",
            "2030-10-28 00:00",
        ),
        ("Hour", [1, 2], {"settings": "Start,31.01.2030"}, "2030-01-31T00:00:00", "2030-01-31 01:00"),
    ],
)
def test_the_start_is_taken_from_the_times(heading, times, tables, first, last):
    starts = period_starts(timed(heading, *times, **tables))
    assert (starts[0].isoformat(), clock_text(starts[-1]), len(starts)) == (first, last, len(times))


@pytest.mark.parametrize(
    ("times", "said"),
    [(SPRING, "give the time zone"), (["01/02/2030 00:00", "01/02/2030 01:00"], "2030-01-02 or 2030-02-01")],
)
def test_times_that_leave_a_doubt_give_no_start(times, said):
    instance = timed("Time", *times)
    assert (instance.start_time, instance.periods, instance.period_minutes) == (None, len(times), 60)
    assert said in warnings(instance)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"generators": GENERATORS + "Total,40,1280.5"}, "cell A4: the row sums up the others"),
        ({"generators": GENERATORS.replace("45.25", "")}, "cell D3: has no number, so cost.linear is 0"),
        ({"generators": "Name,Pmax,Ramp\ng,9,1"}, "ramp has no unit, and is taken as MW/h"),
        ({"generators": "Name,Pmax,Min up (h)\ng,9,1.5"}, "rounded up"),
        ({"generators": "Name,Pmax,Status\ng,9,1"}, "a status forces the unit on or off"),
        ({"generators": "Name,Pmax\ng,9", "demand": 'Hour,MW\n1,950\n2,"1,200"'}, "'1,200' is taken as 1200"),
        ({"generators": "Name;Pmax\ng;9.000\nh;50", "demand": "5"}, "'9.000' is taken as 9000"),
        (
            {"generators": PLACED, "lines": LINES + "n,Suoth,1,1", "demand": "Hour,S\n1,1"},
            "B3: nothing else is",
        ),
        ({"demand": "Period,Load\n1,5\n2,6"}, "nothing says how long a period is"),
        ({"contacts": "Ann\nBob"}, "contacts.csv holds no table that is known"),
    ],
)
def test_what_had_to_be_assumed_is_a_warning(tables, said):
    assert said in warnings(from_csv(**tables))


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"generators": "Name,Pmax,Marginl cost\ng,9,1"},
            "cell C1: .* unknown; did you mean 'cost.linear.*p_min_mw",
        ),
        (
            {"generators": "Name,Pmax,Cost\ng,9,1"},
            r"C1: 'Cost' may mean 'cost.fixed .* or 'cost.linear \(\$/MWh\)'",
        ),
        ({"generators": "Name,Pmax,Capacity\ng,9,9"}, "C1: 'Capacity' and 'Pmax' both mean p_max_mw"),
        ({"generators": "Name,Pmax (hp)\ng,9"}, "B1: the unit of .* doesn't suit p_max_mw; give it in MW"),
        ({"generators": "Name,Pmax (MW)\n,kW\ng,9"}, "B1: the unit of .* doesn't suit"),
        ({"generators": "Name,Pmax\ng,1.500\nh,90"}, "B2: '1.500' may mean 1.5 or 1500"),
        ({"generators": "Name,Pmax\ng,9 MWh"}, "B2: the unit of '9 MWh' doesn't suit"),
        ({"generators": "Name,Pmax\ng,about 9\nh,#REF!"}, "B2: must be a number.*\n.*B3: holds the error"),
        (
            {"generators": "Name,Pmax\ng,9,5"},
            "C2: '5' is in a column with no heading; look for a decimal comma",
        ),
        ({"generators": "Name;Pmax\ng;1.250", "demand": "5\n6"}, "B2: '1.250' may mean 1.25 or 1250"),
        (
            {"generators": "Name,Pmin,Pmax\ng,10,9"},
            "generators.csv, cell B2: p_min_mw: the minimum, 10, is above",
        ),
        ({"generators": "Name,Pmax\ng,9\nh,"}, "cell B3: p_max_mw: is required"),
        ({"generators": "Name,Pmax\ng,9\n,7\nh,1"}, "cell A3: id is required"),
        ({"generators": "Name,Pmax\ng,9\ng,8"}, "A3: the generator 'g' is also in generators.csv, cell A2"),
        ({"generators": "Name,Pmax\ng,9\nTotal,8"}, "A3: 'Total' may be a total"),
        ({"generators": "Name,Pmax,Heat rate\ng,9,8"}, "C2: heat rate: needs 'fuel price'"),
        (
            {"generators": "Name,Pmax,Marginal cost,VOM\ng,9,8,1"},
            "D2: variable O&M: gives cost.linear, and so",
        ),
        (
            {"generators": "Name,Pmax,Min up time\ng,9,2", "demand": HALF_HOURS},
            r"C2: .* add \(h\) or \(periods\)",
        ),
        (
            {"storage": "Name,Power,Energy,Efficiency\ns,1,4,0.9"},
            "D1: 'Efficiency' may mean .* or 'round-trip",
        ),
        ({"storage": "Name,Power,Energy,RTE (%)\ns,1,4,0.9"}, "D2: '0.9' percent is hardly an efficiency"),
        ({"storag": "Name,Volume\ns,1"}, "can't tell what the table 'storag' holds; did you mean 'storage'"),
        ({"fuel prices": "Fuel,Price\ngas,3"}, "fuel prices.csv, cell"),
        (
            {"marginal cost": "Unit,Cost ($/MWh)\nGas,3"},
            "gives cost.linear, and so does generators.csv, cell D3",
        ),
        ({"retired": GENERATORS.replace("Gas", "Oil")}, "can't tell what the table 'retired' holds"),
        ({"demand": "Hour,Forecast,Actual\n1,5,6"}, "demand.csv, cell C1: 'Actual' names no bus"),
        ({"demand": "Hour,Price\n1,5"}, "B1: 'Price' names no bus"),
        ({"demand": "Hour,Load (TW)\n1,5"}, "B1: .* names no bus"),
        ({"demand": "Hour,Load\n1,5\n2,\n3,6"}, "B3: the value is missing"),
        ({"demand": "Load\n5\nn/a\n6"}, "A3: 'n/a' is no value"),
        ({"demand": "Hour,Load\n1,5\n2,5\n4,6"}, "A4: .* goes from 2 to 4; give one row for each period"),
        ({"demand": "Hour,Load\n1,5\n2,5e9"}, r"cell B3: demand_mw: must be at most 1e\+07"),
        ({"demand": "Time,Load\n2030-03-31 01:00,1\n2030-03-31 02:00,1", **BERLIN}, "A3: the clocks .* skip"),
        ({"wind": "Hour,Wind\n1,5\n2,5"}, "A3: the table has 2 periods, but periods is 3 by demand.csv"),
        ({"demand": HALF_HOURS, "wind": "Time,Wind\n01:00,1\n01:30,1\n02:00,1"}, "start at another hour"),
        (
            {"settings": "Period length (min),30"},
            "60 minutes apart, but period_minutes is 30 by settings.csv",
        ),
        ({"settings": "Periods,24"}, "B1: periods: is 24, but the series have 3 rows"),
        ({"settings": "Name,x\nGap,0.1"}, "settings.csv, cell A2: 'Gap' is unknown"),
        ({"generators": "Name,Pmax\nWind farm,9", "wind": "Hour,Wind\n1,5\n2,5\n3,5"}, "'Wind' names no"),
        ({"generators": PLACED, "lines": LINES}, "B1: can't tell at which of the 2 buses"),
        ({"generators": PLACED, "lines": LINES, "demand": "Hour,N,S,Total\n1,1,2,4"}, "D2: .* add up to 3"),
        (
            {"generators": PLACED + "\nc,W,1", "lines": LINES, "demand": "Hour,N\n1,1"},
            "B4: bus: unknown bus 'W'",
        ),
        ({"generators": "Name,Pmax"}, "no table of generators with rows"),
    ],
)
def test_a_fault_names_its_cell_and_its_fix(tables, said):
    with pytest.raises(InputError, match=said):
        from_csv(**tables)
