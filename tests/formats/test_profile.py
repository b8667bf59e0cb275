import gzip

import pytest

import ucsdp
from tests.cli.running import run
from tests.formats.support import SAMPLES, instance_of, warnings_of
from ucsdp.formats.profile import apply_profile, read_profile

CASE = instance_of(
    {
        "periods": 1,
        "buses": [{"id": "a", "demand_mw": [750]}, {"id": "b", "demand_mw": 250}],
        "generators": [
            {"id": "g", "bus": "a", "p_max_mw": [9], "status": [True], "cost": {"points": [[0, 0], [9, 9]]}}
        ],
    }
)


def horizon(csv, **options):
    return apply_profile(CASE, read_profile(csv if isinstance(csv, bytes) else csv.encode(), **options))


@pytest.mark.parametrize(
    "csv",
    [
        "0.5\n1\n1.25",
        '"Winter"\n""\n"hour","factor"\n"1","0.5"\n""\n"2","1"\n"3","1.25"',
        "0,5\r1\r1,25",
        "factor\n0,5\n1,0\n1,25\n",
        "1,500\n2,1000\n3,1250",
        "hour,load_mw\n1,500\n2,1000\n3,1250\nTotal,2750",
        'hour,MW\n1,500\n2,"1,000.0"\n3,"1,250.0"',
        "Lastprofil, Winter\n\nStunde;Last (MW)\n1;500,0\n\n2;1.000,0\n;\n3;1 250,0\n",
        "sep=;\nYear;2030\nhour;factor;;\n0;0,5;;\n1;1;;\n2;1,25;;",
        "hour\tload\n\tGW\n1\t0.5\n2\t1\n3\t1.25",
        "time,temperature,demand\n00:00,3,50%\n01:00,4,100%\n02:00,5,125 %",
        "# made up\ndate,percent\n1/31/2030 11:00 AM,50\n1/31/2030 12:00 PM,100\n1/31/2030 1:00 PM,125",
        "Час;Нагрузка\r\n1;500\r\n2;1000\r\n3;1250".encode("cp1251"),
        gzip.compress("load\n500\n1000\n1250".encode("utf-16"), mtime=0),
    ],
)
def test_any_spelling_gives_the_same_horizon(csv):
    instance = horizon(csv)
    assert [bus.demand_mw for bus in instance.buses] == [[375, 750, 937.5], [125, 250, 312.5]]
    assert (instance.periods, instance.period_minutes, instance.generators[0].status) == (3, 60, True)


def test_times_give_the_length_of_a_period():
    csv = "time,factor\n2030-01-31T23:45+01:00,1\n2030-02-01,1\n2030-02-01T00:15+01:00,1"
    assert horizon(csv).period_minutes == 15
    assert horizon("date;factor\n47514;1\n47514,020833;1\n47514,041667;1").period_minutes == 30
    assert horizon(csv, period_minutes=5).period_minutes == 5


def test_a_column_can_be_chosen():
    csv = "hour,north,south\n1,1,2\n2,0.5,1"
    assert horizon(csv, column="South").buses[1].demand_mw == [500, 250]
    assert horizon(csv, column="2").buses[1].demand_mw == [250, 125]


@pytest.mark.parametrize(
    ("csv", "said"),
    [
        ("hour;load\n1;1.250\n2;1.100", "line 2: '1.250' may mean 1.25 or 1250"),
        ("load\n1\nn/a\n1", "line 3: 'n/a' is not a number"),
        ("load\n#N/A\n1\n1", "line 2: '#N/A' is not a number"),
        ("load\nabout 0.9\n1\n1", "line 2: 'about 0.9' is not a number"),
        ('load\n1\n""\n1', "line 3: the value is missing"),
        ('load\n""\n1\n1', "line 2: the value is missing"),
        ('load\n1\n1\n""', "line 4: the value is missing"),
        ("hour,load\n1,1\n2,\n3,1", "line 3: the value is missing"),
        ("time,load\n00:00,\n01:00,1\n02:00,1", "line 2: the value is missing"),
        ("hour,load\n1,\n2,\n3,", "line 2: the value is missing"),
        ("hour,load\n1,1,5\n2,1", "line 2: has more cells"),
        ("load\n1\n-1", "line 3: a load must be 0 or more"),
        ("north,south\n5,7\n6,9", "which column"),
        ("60\n80\n70", "may be factors or MW"),
        ("time,load\n00:00,1\n01:00,1\n03:00,1", "line 4: the times don't rise in even steps"),
        ("hour,load\n1,1\n2,1\n4,1", "line 4: .* goes from 2 to 4"),
        ('load\n"1\n2', "check its quotes"),
        ("load", "no numbers"),
    ],
)
def test_doubt_gives_cause_and_place(csv, said):
    with pytest.raises(ucsdp.InputError, match=said):
        horizon(csv)


def test_convert_writes_what_loads(tmp_path):
    assert instance_of(run("convert", SAMPLES / "ucjl.json").stdout) == ucsdp.load(SAMPLES / "ucjl.json")
    out = tmp_path / "day.json.gz"
    assert run("convert", SAMPLES / "case.m", "--profile", SAMPLES / "load.csv", "-o", out).returncode == 0
    day = ucsdp.load(out)
    loads = [bus.demand_mw for bus in day.buses[1:]] + [bid.p_max_mw for bid in day.demand_bids]
    totals = map(sum, zip(*loads, day.buses[2].shunt_mw, strict=True))
    assert list(totals) == pytest.approx([120.5, 150, 1180.25, 90])


def test_a_failed_convert_loses_nothing(tmp_path):
    out = tmp_path / "kept.json"
    out.write_text("kept")
    done = run("convert", SAMPLES / "native.json", "--profile", SAMPLES / "load.csv", "-o", out)
    assert (done.returncode, out.read_text()) == (2, "kept")
    assert "one period" in done.stderr


def totals(instance):
    return [sum(mw) for mw in zip(*(bus.demand_mw for bus in instance.buses), strict=True)]


@pytest.mark.parametrize(
    "csv",
    [
        "time,Last,Price (EUR/MW)\n00:00,500,90\n01:00,900,95",
        "time,wind_mw,load\n00:00,700,500\n01:00,800,900",
        "hour,Day-ahead Total Load Forecast [MW],solar MW\n1,500,700\n2,900,800",
        "hour,load zone,LoadMW\n1,7,500\n2,7,900",
        "time,Load [MWh]\n00:00,125\n00:15,225",
        "time,Load (kWh)\n00:00,250000\n00:30,450000",
        "time,Load (MWh/h)\n00:00,500\n00:15,900",
        "hour,load_mw\n1,500\n2,900\nAverage,700\nPeak,900\nSource: a meter",
        "hour,load_mw\nDaily total,1400\n1,500\n2,900",
        "hour,load_mw\n1,500\n2,900\n,1400",
        "hour,load_mw\n1,500\n2,900\nYhteensä,1400",
        "Year,Month,Day,Period,1\n2030,1,1,1,500\n2030,1,1,2,900",
    ],
)
def test_only_the_load_of_each_period_is_taken(csv):
    assert totals(horizon(csv)) == pytest.approx([500, 900])


def test_a_bare_total_under_one_column_is_left_out_with_a_warning():
    instance = horizon("MW\n" + "500\n" * 8 + "4000")
    assert (totals(instance), "line 10" in warnings_of(instance)[0]) == ([500] * 8, True)


def rows(header, *cells):
    return "\n".join([f"{header},factor", *(f"{cell},1" for cell in cells)])


def dated(date, count):
    return [f"{date},{period + 1}" for period in range(count)]


@pytest.mark.parametrize(
    ("csv", "minutes"),
    [
        (rows("time", "2031-03-30T01:00+01:00", "2031-03-30T03:00+02:00", "2031-03-30T04:00+02:00"), 60),
        (rows("time", "2031-11-02 01:00-04:00", "2031-11-02 01:00-05:00", "2031-11-02 02:00-05:00"), 60),
        (rows("time", "26.10.2031 02:30 CEST", "26.10.2031 02:00 CET", "26.10.2031 02:30 CET"), 30),
        (rows("time", "2031-03-30 00:00", "2031-03-30 01:00", "2031-03-30 03:00", "2031-03-30 04:00"), 60),
        (rows("time", "00:00-00:30", "00:30-01:00", "01:00-01:30"), 30),
        (rows("time", "05/01/2031 23:30", "05/02/2031 00:00", "05/02/2031 00:30"), 30),
        (rows("date,time", "5 Jan 2031,23:00", "5 Jan 2031,24:00", "6 Jan 2031,01:00"), 60),
        (rows("date", "2031-01-31", "2031-02-01", "2031-02-02"), 1440),
        (rows("timestamp", 1900000800, 1900001100), 5),
        (rows("hour", 0, 0.5, 1, 1.5), 30),
        (rows("hour,minute", "0,30", "0,45", "1,0"), 15),
        (rows("hour,interval", "1,1", "1,2", "2,1", "2,2"), 30),
        (rows("hour", *range(1, 25), *range(1, 25)), 60),
        (rows("date,period", *dated("2031-01-05", 48)), 30),
        (
            rows("date,period", *dated("2031-03-29", 96), *dated("2031-03-30", 92), *dated("2031-03-31", 4)),
            15,
        ),
        (rows("date,hour", *dated("2031-10-26", 25), *dated("2031-10-27", 24)), 60),
    ],
    ids=lambda value: str(value)[:50],
)
def test_the_length_of_a_period_follows_any_kind_of_time(csv, minutes):
    instance = horizon(csv)
    assert (instance.period_minutes, instance.periods) == (minutes, csv.count("\n"))


@pytest.mark.parametrize(
    ("csv", "said"),
    [
        ("time,forecast,wind_mw\n00:00,500,9\n01:00,900,9", "'forecast', 'wind_mw'; give --column"),
        ("time,wind_mw\n00:00,500\n01:00,900", "no column looks like a load: 'wind_mw'"),
        ("time,North load,City\n00:00,500,700\n01:00,900,800", "'North load', 'City'; give --column"),
        ("time,load,forecast\n00:00,500,700\n01:00,900,800", "'load', 'forecast'; give --column"),
        (rows("hour,zone", "1,A", "2,A", "1,B", "2,B"), "line 4: the times repeat .* 'zone'"),
        (rows("time,area", "00:00,1", "00:00,2", "01:00,1", "01:00,2"), "line 3: the times repeat .* 'area'"),
        (rows("hour", 1, 2, 3, 1, 2, 3), "line 5: .* goes from 3 to 1"),
        (rows("time", "2031-05-05 22:00", "2031-05-05 23:00", "2031-05-07 00:00"), "line 4: the times don't"),
        (rows("time", "2031-05-05 00:00", "2031-05-05 01:00", "2031-05-05 03:00"), "line 4: the times don't"),
        (rows("time", "00:00", "00:00", "00:00"), "line 3: the times don't"),
        (rows("date,hour", "2031-05-05,23", "2031-05-05,24", "2031-05-07,1"), "line 4: the times don't"),
        (rows("date,period", *dated("2031-01-05", 48), *dated("2031-01-07", 48)), "line 50: the date is not"),
        (rows("date,period", *dated("2031-01-05", 40)), "40 rows, .*--period-minutes"),
        ("hour,load_mw\n1,500\n2,900\n,650", "line 4: '650' has no time"),
    ],
    ids=lambda value: value[:50],
)
def test_a_second_reading_is_refused(csv, said):
    with pytest.raises(ucsdp.InputError, match=said):
        horizon(csv)


def test_a_given_length_takes_gaps_with_a_warning_but_not_stacked_zones():
    assert "line 4" in warnings_of(horizon(rows("hour", 1, 2, 4), period_minutes=60))[0]
    with pytest.raises(ucsdp.InputError, match="zone"):
        horizon(rows("hour,zone", "1,A", "2,A", "1,B", "2,B"), period_minutes=60)


@pytest.mark.parametrize(
    ("minutes", "times", "tiers", "ramp_mw", "loss"),
    [
        (15, (12, 4, 20), [(4, 10), (8, 20), (24, 30)], 10, 0.1),
        (120, (2, 1, 2), [(1, 20), (3, 30)], 80, 0.56953),
    ],
)
def test_another_length_keeps_everything_the_same_in_hours(minutes, times, tiers, ramp_mw, loss):
    unit = {
        "id": "g",
        "bus": "a",
        "p_max_mw": 99,
        "min_up_periods": 3,
        "min_down_periods": 1,
        "ramp_up_mw": 40,
    }
    unit["startup_cost"] = [{"after_off_periods": t, "cost": cost} for t, cost in [(1, 10), (2, 20), (6, 30)]]
    store = {"id": "s", "bus": "a", "capacity_mwh": 9, "charge_max_mw": 1, "discharge_max_mw": 1}
    case = {
        "periods": 1,
        "buses": [{"id": "a", "demand_mw": 50}],
        "generators": [unit | {"initial": {"periods": 5}}, {"id": "free", "bus": "a", "p_max_mw": 9}],
        "storage": [store | {"loss_per_period": 1 - 0.9**4}],
    }
    instance = apply_profile(instance_of(case), read_profile(b"1\n1", period_minutes=minutes))
    new, free = instance.generators
    assert (new.min_up_periods, new.min_down_periods, new.initial.periods) == times
    assert [(tier.after_off_periods, tier.cost) for tier in new.startup_cost] == tiers
    assert (new.ramp_up_mw, new.ramp_down_mw, free.min_up_periods) == (ramp_mw, None, 1)
    assert instance.storage[0].loss_per_period == pytest.approx(loss, abs=1e-5)
    assert any("rounded up" in warning for warning in warnings_of(instance)) == (minutes == 120)


def test_dates_in_a_profile_give_the_start_time():
    night = "time,factor\n2030-03-31 01:00,1\n2030-03-31 03:00,1\n2030-03-31 04:00,1"
    assert horizon(night).start_time is None
    local = horizon(night, time_zone="Europe/Berlin")
    assert (local.start_time.isoformat(), local.time_zone) == ("2030-03-31T01:00:00+01:00", "Europe/Berlin")
    assert horizon(night.replace("03-31", "03-30").replace("01:", "02:")).start_time.hour == 2
    assert horizon("time,factor\n7 Jan 00:00,1\n7 Jan 01:00,1").start_time is None


def test_a_stores_reserve_keeps_its_duration_and_a_budget_is_pointed_out():
    store = {"id": "s", "bus": "b", "capacity_mwh": 1, "charge_max_mw": 1, "discharge_max_mw": 1}
    case = {"periods": 1, "buses": [{"id": "b", "demand_mw": 1}], "storage": [store]}
    case["reserves"] = [{"id": "r", "requirement_mw": 1, "storage": ["s"]}]
    case["budgets"] = [{"id": "cycles", "usage": {"s": 1}, "max": 1}]
    instance = apply_profile(instance_of(case), read_profile(b"factor\n1\n1", period_minutes=15))
    assert instance.reserves[0].duration_minutes == 60
    assert "'cycles' now limits the total of all 2 periods" in instance.metadata["reader_warnings"][0]
