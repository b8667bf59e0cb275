import math

import pytest

import ucsdp
from tests.formats.support import SAMPLES, edited, instance_of, refusal_of, text
from tests.solver.running import solve
from ucsdp.formats.profile import apply_profile, read_profile
from ucsdp.formats.writer import to_json

LINE_3 = "0.25\t0\t500\t0\t0\t0\t0\t1\t-30\t30"
LOAD_COST = "2\t0\t0\t2\t35\t0\t0\t0\t0\t0"


def case(old, new):
    return edited("case.m", old, new)


def test_the_grid():
    instance = ucsdp.load(SAMPLES / "case.m")
    assert {bus.id: bus.demand_mw for bus in instance.buses} == {"1": 0, "5": -10, "9": 158.5}
    assert instance.buses[2].shunt_mw == 1.5
    free, shifter, angled = instance.lines
    assert free.limit_mw is None
    assert (shifter.reactance_pu, shifter.tap_ratio, shifter.phase_shift_deg, shifter.limit_mw) == (
        0.2,
        0.95,
        2,
        90,
    )
    assert (angled.limit_mw, angled.angle_min_deg, angled.angle_max_deg) == (500, -30, 30)


def test_the_units():
    instance = ucsdp.load(SAMPLES / "case.m")
    first, second = instance.generators
    assert (first.cost.quadratic, first.cost.linear, first.cost.fixed) == (0.01, 12, 100)
    assert (first.startup_cost, first.shutdown_cost, first.status) == (500, 40, None)
    assert (first.initial.on, first.initial.periods, first.initial.power_mw) == (True, None, None)
    assert second.cost.points == [(20, 400), (50, 1000), (100, 2500), (120, 3100)]
    assert [(bid.id, bid.p_max_mw, bid.price_per_mwh) for bid in instance.demand_bids] == [("g4", 15, 35)]


def test_loads_with_steps_or_a_curve():
    steps = instance_of(case(LOAD_COST, "1 0 0 3 -15 -600 -5 -300 0 0")).demand_bids
    assert [(bid.p_max_mw, bid.price_per_mwh) for bid in steps] == [(5, 60), (10, 30)]
    curved = instance_of(case(LOAD_COST, "2 0 0 3 0.5 35 0 0 0 0"))
    assert (curved.demand_bids, curved.generators[-1].p_min_mw) == ([], -15)


@pytest.mark.parametrize(
    ("cheap_bus", "rating_and_angles", "angle_deg"),
    [
        (1, (400, -4, 10), 10),
        (2, (400, -4, 10), -4),
        (2, (400, 0, 10), 0),
        (1, (0, -360, 10), 10),
        (2, (0, -4, "Inf"), -4),
    ],
)
def test_uneven_angle_limits_hold_on_each_side(cheap_bus, rating_and_angles, angle_deg):
    rating, least, most = rating_and_angles
    instance = instance_of(f"""
        mpc.baseMVA = 100;
        mpc.bus = [1 3 500 0 0; 2 1 500 0 0];
        mpc.gen = [{cheap_bus} 0 0 0 0 1 100 1 999 0; {3 - cheap_bus} 0 0 0 0 1 100 1 999 0];
        mpc.branch = [1 2 0 0.1 0 {rating} 0 0 0 1 1 {least} {most}];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
    """)
    assert solve(instance).flow_mw == {"l1": [pytest.approx(100 * math.radians(angle_deg - 1) / 0.1)]}


def two_buses(*, reactance=0.1, status=1, gen="", gencost="", rest=""):
    """Bus 1 has a unit at 10 and 40 MW of demand; bus 2 has one at 50 and 100 MW. The branch takes 30 MW."""
    ramps = "0 0 0 0 0 0 0 0"
    third = gen and f"{gen} {ramps} 0"
    return instance_of(f"""
        mpc.baseMVA = 100;
        mpc.bus = [1 3 40 0 0; 2 1 100 0 0];
        mpc.gen = [1 0 0 0 0 1 100 1 Inf 0 {ramps} 15; 2 0 0 0 0 1 100 1 200 0 {ramps} 0; {third}];
        mpc.branch = [1 2 0 {reactance} 0 30 0 0 0 0 {status}];
        mpc.gencost = [1 0 0 2 0 0 1 10; 2 0 0 2 50 0; {gencost}];
        {rest}
    """)


RESERVES = "mpc.reserves.zones = [{}]; mpc.reserves.req = [{}]; mpc.reserves.cost = [{}];"
DC_LINE = "mpc.dcline = [{} {} 0 0 0 0 1 1 {} 0 0 0 0 {}];"


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"reactance": 0}, 70 * 10 + 70 * 50),
        ({"status": 0}, 40 * 10 + 100 * 50),
        ({"rest": DC_LINE.format("1 2", 0, "-20 20", "0 0")}, 70 * 10 + 70 * 50),
        ({"status": 0, "rest": DC_LINE.format("1 2", 1, "0 20", "1 0.1")}, 60 * 10 + 83 * 50),
        # The limit of 20 MW is at the to end, and 20 / 0.8 MW leave the other.
        ({"rest": DC_LINE.format("2 1", 1, "-20 20", "0 0.2")}, 90 * 10 + 45 * 50),
        (
            {"rest": DC_LINE.format("1 2", 1, "-Inf Inf", "0 0") + "mpc.dclinecost = [2 0 0 2 3 0];"},
            140 * 10 + 70 * 3,
        ),
        ({"rest": "mpc.if.map = [7 -1]; mpc.if.lims = [7 -20 Inf];"}, 60 * 10 + 80 * 50),
        # The second unit is in both zones, and what it holds counts in each.
        ({"rest": RESERVES.format("1 1; 0 1", "20; 15", "1; 2")}, 70 * 10 + 70 * 50 + 5 * 1 + 15 * 2),
        ({"rest": RESERVES.format("0 1", "15", "3")}, 70 * 10 + 70 * 50 + 15 * 3),
        ({"rest": RESERVES.format("1 1", "15", "1 3") + "mpc.reserves.qty = [5 99];"}, 4200 + 5 * 1 + 10 * 3),
        ({"gen": "2 0 0 0 0 1 100 1 -25 -25", "gencost": "2 0 0 2 0 0"}, 70 * 10 + 95 * 50),
        ({"gen": "2 0 0 0 0 1 100 1 -5 -25", "gencost": "2 0 0 2 1 0"}, 70 * 10 + 75 * 50 - 5),
    ],
)
def test_cost_by_arithmetic(changes, cost):
    assert solve(two_buses(**changes), gap=0).total_cost == pytest.approx(cost)


@pytest.mark.parametrize(("minutes", "ramp_mw"), [(60, 30), (15, 7.5)])
def test_ramp_30_binds_between_the_periods_of_a_profile(minutes, ramp_mw):
    first, second = apply_profile(two_buses(), read_profile(b"1\n2", period_minutes=minutes)).generators
    assert (first.ramp_up_mw, first.ramp_down_mw, first.min_up_periods) == (ramp_mw, ramp_mw, 1)
    assert second.ramp_up_mw is None


@pytest.mark.parametrize(
    ("limits", "gencost"),
    [
        ("-60 -60", "2 0 0 1 0"),
        ("0 -60", "2 0 0 2 900 0"),
        ("0 -60", "2 0 0 3 1 900 0"),
        ("-60 -60", "1 0 0 2 -60 -9 0 0"),
    ],
)
def test_a_load_in_a_generator_row_follows_the_profile(limits, gencost):
    case = instance_of(to_json(two_buses(gen=f"2 0 0 0 0 1 100 1 {limits}", gencost=gencost)))
    output_mw = solve(apply_profile(case, read_profile(b"MW\n100\n220"))).dispatch_mw
    assert [a + b for a, b in zip(output_mw["g1"], output_mw["g2"], strict=True)] == pytest.approx([100, 220])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1\t3\t0\t0\t", "1, 3, ... it's split\n 0, 0,"),
        ("1.1\t0.9;\n", "1.1\t0.9\n"),
        ("mpc.baseMVA = 100;", "%{\nmpc.baseMVA = 7;\n%}\nmpc.baseMVA=1e2"),
        ("mpc.baseMVA = 100;", "mpc.baseMVA = '100'; mpc.dcline = [];"),
        ("\t0.1\t0\t0\t", "\t0.1\t0\t1e10\t"),
        (LOAD_COST, "2 0 0 4 0 0 35 0"),
        ("];\n\nmpc.bus_name", "2 0 0 1 0 0 0 0 0 0;\n" * 5 + "];\n\nmpc.bus_name"),
        ("'Island';\n};", "'Island';\n};\nend"),
        ("mpc.bus_name", "mpc.f = 5.2e3; mpc.success = 1; mpc.mu.var.l = [0 0]; mpc.bus_name"),
        ("mpc.bus_name", "mpc.branch_length = [1; 2]; mpc.author = 'R2'; mpc.bus_name"),
        ("mpc.bus_name", "mpc.gen_name = {'1_CT' 'CT' 'Oil'; '2_PV' 'PV' 'Solar'}; mpc.bus_name"),
    ],
)
def test_other_spellings(old, new):
    assert instance_of(case(old, new)) == ucsdp.load(SAMPLES / "case.m")


def test_a_straight_curve_with_rounded_points_is_convex():
    instance = instance_of(case(LOAD_COST, "1 0 0 4 -15 -1000 -10 -666.67 -5 -333.33 0 0"))
    assert [bid.price_per_mwh for bid in instance.demand_bids] == pytest.approx([66.667, 66.666])


def test_format_version_1():
    old = case("function mpc", "function [baseMVA, bus, gen, branch, areas, gencost]").replace("mpc.", "")
    assert instance_of(old) == ucsdp.load(SAMPLES / "case.m")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "mpc.bus_name",
            "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.bus_name",
            "line 40, column 1: the file runs code",
        ),
        ("0.9;\n];", "0.9;\n] * 2;", "runs code"),
        ("mpc.bus_name", "mpc.dcline = [1 5 1 10];\nmpc.bus_name", "needs at least 17"),
        ("mpc.bus_name", "mpc.if.map = [1 2];\nmpc.bus_name", "has no row for interface 1"),
        ("mpc.bus_name", "mpc.storage = [1 2];\nmpc.bus_name", "mpc.storage: storage, switches"),
        ("mpc.bus_name", "mpc.branch_limit = [1 2];\nmpc.bus_name", "may change the answer"),
        ("mpc.bus_name", "mpc.baseMVA = 10;\nmpc.bus_name", "assigned twice"),
        ("158.5", "317/2", "line 10, column 6: '317/2' is not a number"),
        ("158.5", "158,5", "row 3 has 14 columns"),
        ("158.5", "NaN", "mpc.bus row 3, PD: must be a finite number"),
        ("1\t5\t0.01", "1\t6\t0.01", "mpc.branch row 1, T_BUS: unknown bus '6'"),
        ("100\t1\t200", "100\tNaN\t200", "mpc.gen row 1, GEN_STATUS"),
        (LINE_3, "0.25 0 0 0 0 0 0 1 40 30", "no flow meets"),
        (LOAD_COST, "2 0 0 4 1 0 35 0", "above degree 2"),
        (LOAD_COST, "2 0 0 9 35 0", "NCOST is 9"),
        ("100\t2500", "100\t1500", "mpc.gencost row 2: the cost is not convex"),
        (f"\t{LOAD_COST};\n", "", "has 4 rows, but mpc.gen has 5"),
    ],
)
def test_refusals_name_the_cause(old, new, said):
    assert said in refusal_of(case(old, new))


def test_a_case_cut_off_anywhere_is_refused():
    whole = text("case.m")
    for length in range(whole.index("mpc.bus"), whole.index("];\n\nmpc.bus_name"), 7):
        assert "cut off" in refusal_of(whole[:length]), length


@pytest.mark.parametrize("name", ["case9", "case30", "case30pwl", "case39"])
def test_cost_matches_pypower(name):
    api = pytest.importorskip("pypower.api")
    from benchmarks.public_files import as_m_file, forced_on, pypower_cost

    matrices = getattr(api, name)()
    matrices["bus"][:, 2] *= 1.05  # so that lines bind
    instance = forced_on(instance_of(as_m_file(matrices)))
    assert solve(instance, gap=1e-6).total_cost == pytest.approx(pypower_cost(matrices), rel=1e-5)
