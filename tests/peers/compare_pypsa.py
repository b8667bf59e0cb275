"""Against the installed PyPSA. It takes minutes, so `make peers` runs it and `make test` does not."""

import shutil

import numpy as np
import pytest

import ucsdp
from tests.peers.networks import RandomNetwork
from ucsdp.networks import solve_network, write_back

EXACT = {"gap": 1e-7, "threads": 1}


def optimize(network):
    options = {"mip_rel_gap": 1e-8, "threads": 1, "output_flag": False, "time_limit": 20}
    return network.optimize(solver_name="highs", solver_options=options, include_objective_constant=False)[1]


@pytest.mark.parametrize("seed", range(110))
def test_a_random_network_gives_pypsas_objective(seed, tmp_path):
    theirs, thorough = RandomNetwork(seed).network, seed % 8 == 0
    instance, ours = ucsdp.load(theirs), theirs.copy()
    result = solve_network(ours, EXACT)
    if thorough:  # PyPSA takes as long over its files and statistics as over the solve
        theirs.export_to_netcdf(tmp_path / "network.nc")
        theirs.export_to_csv_folder(tmp_path / "folder")
        shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "folder")
        for name in ("network.nc", "folder", "packed.zip"):
            assert ucsdp.load(tmp_path / name) == instance

    if (ending := optimize(theirs)) == "time_limit":
        pytest.skip("PyPSA gave no answer, as HiGHS can stall on quadratic costs")
    assert result.outcome == ending
    if result.has_schedule:
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
        assert ucsdp.load(ours) == instance
        assert np.abs(imbalance_mw(ours)).max() < 1e-3
        if thorough:  # PyPSA itself accounts for what was written
            assert ours.statistics.opex().sum() == pytest.approx(pypsa_opex(theirs, ours), rel=1e-5, abs=1)


def pypsa_opex(theirs, ours):
    """Their statistics may leave out a kind of cost, which two optimal schedules have alike."""
    return ours.objective - (theirs.objective - theirs.statistics.opex().sum())


def imbalance_mw(network):
    left = network.buses_t.p.copy()
    for kind in (network.c.lines, network.c.transformers):
        for port in "01":
            for name, flow in kind.dynamic[f"p{port}"].items():
                left[kind.static.at[name, f"bus{port}"]] -= flow
    return left.to_numpy()


def small_network():
    import pypsa

    network = pypsa.Network(snapshots=range(3))
    network.snapshot_weightings["objective"] = [2.0, 3.0, 1.0]
    network.add("Carrier", "coal", co2_emissions=0.5)
    network.add("Bus", ["a", "b"])
    network.add("Line", "ab", bus0="a", bus1="b", x=0.1, s_nom=60)
    network.add("Link", "ab", bus0="a", bus1="b", p_nom=10, efficiency=0.9, marginal_cost=1)
    network.add("Load", "town", bus="b", p_set=[50, 120, 90])
    network.add("Generator", "coal", bus="a", p_nom=200, marginal_cost=[10, 11, 12], carrier="coal")
    network.add("Generator", "gas", bus="b", p_nom=200, marginal_cost=[50, 51, 52])
    network.add("StorageUnit", "battery", bus="b", p_nom=8, max_hours=0.5, efficiency_store=0.9)
    network.add("GlobalConstraint", "co2", sense="<=", constant=90)
    return network


def test_the_tables_hold_what_pypsa_writes():
    ours, theirs = small_network(), small_network()
    solve_network(ours, EXACT)
    optimize(theirs)
    for kind, attributes in {
        "generators": ["p"],
        "loads": ["p"],
        "lines": ["p0", "p1"],
        "links": ["p0", "p1"],
        "storage_units": ["p", "state_of_charge"],
        "buses": ["p", "marginal_price"],
    }.items():
        for attribute in attributes:
            mine, reference = (getattr(n, f"{kind}_t")[attribute] for n in (ours, theirs))
            assert mine.to_numpy() == pytest.approx(reference[mine.columns].to_numpy(), abs=1e-3), (
                kind,
                attribute,
            )
    assert ours.global_constraints.mu["co2"] == pytest.approx(theirs.global_constraints.mu["co2"])
    assert ours.is_solved


def test_a_result_of_another_network_is_not_written():
    network = small_network()
    result = ucsdp.solve(ucsdp.load(network))
    network.generators.loc["gas", "p_nom"] = 150
    with pytest.raises(ucsdp.InputError, match="another network"):
        write_back(network, result)
    assert network.generators_t.p.empty


def test_what_is_not_modelled_is_named_in_every_form(tmp_path):
    network = small_network()
    network.add("Generator", "curve", bus="a", p_nom=9, marginal_cost={0.0: 1.0, 0.5: 2.0, 1.0: 3.0})
    network.add("Process", "plant", bus0="a", bus1="b")
    network.export_to_netcdf(tmp_path / "network.nc")
    network.export_to_csv_folder(tmp_path / "folder")
    for source in (network, tmp_path / "network.nc", tmp_path / "folder"):
        with pytest.raises(ucsdp.InputError, match=r"(?s)piecewise.*Process"):
            ucsdp.load(source)
    for change, said in ("set_investment_periods", "investment periods"), ("set_scenarios", "scenarios"):
        network = small_network()
        getattr(network, change)([2030, 2040] if "periods" in said else ["low", "high"])
        network.export_to_netcdf(tmp_path / f"{said}.nc")
        for source in (network, tmp_path / f"{said}.nc"):
            with pytest.raises(ucsdp.InputError, match=said):
                ucsdp.load(source)


@pytest.mark.parametrize(("tap_side", "model"), [(0, "pi"), (1, "pi"), (1, "t")])
def test_pypsas_power_flow_confirms_an_ac_schedule(tap_side, model):
    import pypsa

    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", list("abcd"), v_nom=[380, 380, 110, 110], v_mag_pu_min=0.95, v_mag_pu_max=1.05)
    network.add("Line", "typed", bus0="a", bus1="b", type="Al/St 240/40 4-bundle 380.0", length=90, s_nom=900)
    network.add("Line", "plain", bus0="a", bus1="b", x=40, r=4, b=2e-4, g=3e-6, s_nom=900)
    taps = {"tap_ratio": 1.02, "tap_side": tap_side, "model": model, "r": 0.01, "g": 0.002}
    network.add("Transformer", "t", bus0="b", bus1="c", x=0.1, b=-0.02, s_nom=400, phase_shift=3, **taps)
    network.add("Transformer", "typed", bus0="b", bus1="d", type="160 MVA 380/110 kV", num_parallel=2)
    network.add("ShuntImpedance", "bank", bus="c", b=2e-3)
    network.add("Load", "town", bus="c", p_set=[200, 300], q_set=[40, 90])
    network.add("Load", "village", bus="d", p_set=30, q_set=5)
    network.add("Generator", "far", bus="a", p_nom=500, marginal_cost=10, control="Slack")
    network.add("Generator", "near", bus="c", p_nom=50, marginal_cost=30, q_set=12, committable=True)
    result = solve_network(network, {"power_flow": "ac", "threads": 1})
    assert result.outcome == "optimal" and min(result.losses_mw) > 0.1

    theirs = network.copy()
    theirs.generators_t.p_set, theirs.generators_t.q_set = network.generators_t.p, network.generators_t.q
    theirs.buses_t.v_mag_pu_set = network.buses_t.v_mag_pu
    assert theirs.pf(x_tol=1e-9).converged.all(axis=None)
    compared = {"buses": ["v_mag_pu", "v_ang"], "generators": ["p", "q"], "loads": ["q"]}
    for kind, names in (
        compared | {key: ["p0", "p1", "q0", "q1"] for key in ("lines", "transformers")}
    ).items():
        for name in names:
            ours, expected = (getattr(own.c, kind).dynamic[name] for own in (network, theirs))
            assert ours.to_numpy() == pytest.approx(expected[ours.columns].to_numpy(), abs=1e-5), (kind, name)
