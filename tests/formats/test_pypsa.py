"""PyPSA's files, read without PyPSA. `make peers` compares with PyPSA itself."""

import csv
import gzip
import io
import random
import zipfile

import pytest

import ucsdp
from tests.formats.support import SAMPLES, instance_of, refusal_of, warnings_of
from tests.formats.test_mutations import TOKENS
from tests.solver.running import solve
from ucsdp.formats import decode
from ucsdp.model.errors import LimitError

FOLDER = SAMPLES / "pypsa"
FILES = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
GAS = "gas,Bern,1500.0,0.01,50.0,True,300.0,2,0,0.9,0.8"


def zipped(changes=(), save=str.encode, folder="network/"):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (FILES | dict(changes)).items():
            archive.writestr(folder + name, save(content))
    return data.getvalue()


def edited(name, old, new):
    assert old in FILES[name]
    return {name: FILES[name].replace(old, new)}


def with_column(name, heading, value):
    header, *rows = FILES[name].splitlines()
    return {name: "\n".join([f"{header},{heading}", *(f"{row},{value}" for row in rows)])}


def netcdf(path, declared_snapshots=3):
    """The sample in the layout of `export_to_netcdf`."""
    netcdf4 = pytest.importorskip("netCDF4")
    with netcdf4.Dataset(path, "w") as dataset:
        dataset.network_name = "Two towns"
        dataset.createDimension("snapshots", declared_snapshots)
        dataset.createVariable("snapshots", "i8", "snapshots", zlib=True)[:3] = range(3)

        def index(name, values):
            dataset.createDimension(name, len(values))
            column(name, name, values)

        def column(name, dimension, values):
            try:
                values, kind = [float({"True": 1, "False": 0, "": "nan"}.get(v, v)) for v in values], "f8"
            except ValueError:
                kind = str
            variable = dataset.createVariable(name, kind, dimension, zlib=kind is not str)
            for row, value in enumerate(values):
                variable[row] = value

        for name in FILES.keys() - {"network.csv"}:
            header, *rows = csv.reader(FILES[name].splitlines())
            key = name.removesuffix(".csv").replace("-", "_t_")
            if "-" in name:
                index(f"{key}_i", header[1:])
                dataset.createVariable(key, "f8", ("snapshots", f"{key}_i"), zlib=True)[:3] = [
                    [float(row[1])] for row in rows
                ]
                continue
            if key != "snapshots":
                index(f"{key}_i", [row[0] for row in rows])
            for place, attribute in list(enumerate(header))[1:]:
                column(
                    f"{key}_{attribute}",
                    key if key == "snapshots" else f"{key}_i",
                    [row[place] for row in rows],
                )
    return path.read_bytes()


def test_the_defaults_are_pypsas():
    instance = ucsdp.load(FOLDER)
    coal, gas = instance.generators
    assert (instance.name, instance.periods, instance.period_minutes) == ("Two towns", 3, 120)
    assert (coal.initial.on, coal.initial.periods, coal.ramp_up_mw, coal.p_min_mw) == (True, 1, None, 50)
    assert (gas.initial.on, gas.ramp_up_mw, gas.startup_limit_mw, gas.ramp_down_mw) == (
        False,
        1350,
        1200,
        None,
    )
    assert instance.renewables[0].p_max_mw == [0, 10, 5]
    assert instance.lines[0].reactance_pu == pytest.approx(0.1)
    assert instance.links[0].id == "coal-links"


CO2 = {
    "carriers.csv": "name,co2_emissions\nfossil,0.4",
    "global_constraints.csv": "name,sense,constant\nco2,<=,1000",
    **with_column("generators.csv", "carrier,efficiency", "fossil,0.5"),
}
DAM = """name,bus,p_nom,max_hours,p_min_pu,efficiency_store,inflow,cyclic_state_of_charge
dam,Bern,90,9,0,0,3,True"""


def test_limits_over_the_horizon_and_reservoirs():
    (budget,) = instance_of(zipped(CO2)).budgets
    assert (budget.max, budget.min, budget.usage["coal"].per_mwh) == (1000, None, 0.8)
    plain, dammed = (solve(instance_of(zipped(c)), gap=0) for c in ({}, {"storage_units.csv": DAM}))
    assert plain.total_cost - dammed.total_cost == pytest.approx(6 * 3 * 50)


def test_cost_by_arithmetic():
    # Coal serves the town through the line, then also through the link. Gas starts for the rest.
    coal_mwh, gas_mwh = 2 * (50.5 + 70.5 + 70.5), 2 * (1041 + 16)
    result = solve(ucsdp.load(FOLDER), gap=0)
    assert result.total_cost == pytest.approx(10 * coal_mwh + 50 * gas_mwh + 300)


def test_every_form_gives_the_same_instance(tmp_path):
    expected, data = ucsdp.load(FOLDER), netcdf(tmp_path / "network.nc")
    for content in (zipped(), zipped(folder=""), data, gzip.compress(data)):
        assert instance_of(content) == expected
    assert "cut off or damaged" in refusal_of(data[: len(data) // 2])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("1120", "1.120").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: (
            text.replace("True", "TRUE").replace("1120.5", '"1,120.5"').replace("\n", ",,\n\n").encode()
        ),
        lambda text: text.replace(",", ", ").replace("p_nom", "P_nom ").encode(),
    ],
)
def test_a_folder_saved_again_by_a_spreadsheet(save):
    assert instance_of(zipped(save=save)) == ucsdp.load(FOLDER)


def test_a_guessed_code_page_and_a_stray_series_get_warnings():
    changes = edited("generators-p_max_pu.csv", "sun", "moon")
    warnings = " ".join(warnings_of(instance_of(zipped(changes, save=lambda text: text.encode("cp1252")))))
    assert "buses.csv: the file is not UTF-8" in warnings
    assert "p_max_pu is not used, as none has its name ('moon')" in warnings


def test_the_names_may_be_in_any_column_and_an_empty_cell_gets_a_warning():
    instance = instance_of(zipped({"buses.csv": "v_nom,name\n220,Zürich\n,Bern"}))
    assert instance.buses == ucsdp.load(FOLDER).buses
    assert "empty cells of 'v_nom' get PyPSA's default, 1" in warnings_of(instance)[0]


def test_all_that_is_not_modelled_is_named_at_once():
    many = "\n".join(f"unit {number},Bern,True" for number in range(200))
    changes = {
        "generators.csv": f"name,bus,p_nom_extendable\n{many}",
        "generators-marginal_cost-pw.csv": "name,coal",
        "stores.csv": "name,bus,marginal_cost_storage\ntank,Bern,2",
        "investment_periods.csv": "period\n2030",
        "global_constraints.csv": "name,type\nodd,custom",
        **with_column("links.csv", "bus2", "Bern"),
    }
    said = refusal_of(zipped(changes))
    for name in (
        "capacity expansion",
        "197 more",
        "piecewise",
        "holding energy",
        "investment",
        "custom",
        "bus2",
    ):
        assert name in said


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            edited("generators.csv", GAS, GAS.replace("0.9,0.8", "0.3,")),
            "gas.ramp_limit_start_up: .* 0.31 or less",
        ),
        (edited("generators.csv", "gas,Bern", "gas,Berne"), "generators.gas.bus: unknown bus 'Berne'"),
        (edited("generators.csv", "True,900", "maybe,900"), "coal.committable: must be True or False"),
        (edited("generators.csv", "200.0", "many"), "generators.csv, line 2, column 'p_nom': 'many'"),
        (edited("generators.csv", "200.0", "200,0"), "generators.csv, line 2: has 12 cells"),
        (edited("generators.csv", "sun,", "gas,"), "generators.gas: the name is repeated"),
        (edited("loads-p_set.csv", "town", "Town"), "loads.town.p_set: has a series headed 'Town'"),
        (edited("generators.csv", "p_nom", "p_nom (MW)"), "head it 'p_nom'"),
        (edited("loads.csv", "town,Bern", "town,Bren"), "loads.town.bus: unknown bus"),
        (edited("loads-p_set.csv", "2,90.5\n", ""), "has 2 rows, but snapshots.csv has 3"),
        (edited("loads-p_set.csv", "1120.5", ""), "town.p_set: has no value in snapshot 2"),
        ({"loads-p_set.csv": ",town\n1,1\n0,2\n2,3"}, "another order"),
        (
            {"generators-start_up_cost.csv": ",gas\n0,1\n1,2\n2,3"},
            "gas.start_up_cost: is not supported as a series",
        ),
        (with_column("generators.csv", "p_set", "21"), "coal.p_set: is outside the limits"),
        (with_column("links.csv", "ramp_limit_up", "0.5"), "ramp limits on a link"),
        ({"lines.csv": "name,bus0,bus1\na,Bern,Zürich\nb,Bern,Zürich"}, "lines.b.x: is 0 all round a loop"),
        (
            edited("snapshots.csv", "04:00:00,2.0,2.0", "04:00:00,2.0,1.0")
            | {"stores.csv": "name,bus\ns,Bern"},
            "uneven length",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_place_and_the_cause(changes, said):
    with pytest.raises(ucsdp.InputError, match=said):
        instance_of(zipped(changes))


def test_what_is_too_large_is_refused_before_it_is_read(tmp_path):
    with pytest.raises(LimitError):
        decode(zipped({"loads-p_set.csv": "0" * 2**21}), max_unpacked_bytes=2**20)
    data = netcdf(tmp_path / "long.nc", declared_snapshots=50_000)
    with pytest.raises(LimitError):
        decode(data, max_unpacked_bytes=len(data))
    loads = "name,bus\n" + "a,b\n" * 3000
    assert "split the horizon" in refusal_of(zipped({"snapshots.csv": "0\n" * 9000, "loads.csv": loads}))


def test_a_folder_of_something_else_is_named(tmp_path):
    with pytest.raises(ucsdp.InputError, match=r"has no tables"):
        ucsdp.load(tmp_path)


def test_mutated_files_give_an_instance_or_an_input_error(tmp_path):
    rng, whole, endings = random.Random(1), [zipped(), netcdf(tmp_path / "network.nc")], set()
    for _ in range(250):
        name = rng.choice(sorted(FILES))
        cells = FILES[name].split(",")
        cells[rng.randrange(len(cells))] = rng.choice(TOKENS)
        data = (
            zipped({name: ",".join(cells)})
            if rng.random() < 0.8
            else rng.choice(whole)[: rng.randrange(9000)]
        )
        try:
            endings.add(type(instance_of(data)))
        except ucsdp.InputError as error:
            endings.add(type(error))
    assert endings == {ucsdp.Instance, ucsdp.InputError}
