import gzip
import subprocess
import sys

import pytest

import ucsdp
from tests.formats.support import SAMPLES, instance_of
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


def convert(*arguments):
    command = [sys.executable, "-c", "from ucsdp.cli.main import main; main()", "convert", *arguments]
    return subprocess.run(command, capture_output=True, check=False)


def test_convert_writes_what_loads(tmp_path):
    assert instance_of(convert(SAMPLES / "ucjl.json").stdout) == ucsdp.load(SAMPLES / "ucjl.json")
    out = tmp_path / "day.json.gz"
    assert convert(SAMPLES / "case.m", "--profile", SAMPLES / "load.csv", "-o", out).returncode == 0
    totals = map(sum, zip(*(bus.demand_mw for bus in ucsdp.load(out).buses[1:]), strict=True))
    assert list(totals) == pytest.approx([120.5, 150, 1180.25, 90])


def test_a_failed_convert_loses_nothing(tmp_path):
    out = tmp_path / "kept.json"
    out.write_text("kept")
    done = convert(SAMPLES / "native.json", "--profile", SAMPLES / "load.csv", "-o", out)
    assert (done.returncode, out.read_text()) == (2, "kept")
    assert b"one period" in done.stderr
