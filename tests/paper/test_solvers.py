"""Clarabel, SCS, and the model that MOSEK is handed."""

import sys

import clarabel
import numpy as np
import pytest
from scipy import sparse

import ucsdp
from tests.paper.support import fleet, relaxation, rounds, system, value
from ucsdp.model.errors import RefusedError
from ucsdp.solvers import conic
from ucsdp.solvers.licence import mosek_obstacle, require

LICENSED = mosek_obstacle() is None
unlicensed = pytest.mark.skipif(LICENSED, reason="MOSEK has a licence here")
VALUES = [("sdp", 355.457), ("rlt", 621.205), ("strengthened", 871.236), ("weakly_strengthened", 871.236)]


@pytest.mark.parametrize(("method", "expected"), VALUES)
@pytest.mark.parametrize(
    "solver",
    ["clarabel", "scs", pytest.param("mosek", marks=pytest.mark.skipif(not LICENSED, reason="no licence"))],
)
def test_each_solver_finds_the_check_values(solver, method, expected):
    assert value(system("ieee9"), method, load_factor=0.2, solver=solver) == pytest.approx(expected, rel=1e-4)


def test_auto_takes_scs_for_large_blocks_and_mosek_when_licensed(monkeypatch):
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: "no licence")
    auto = conic.SemidefiniteSolver("auto", 1)
    assert (auto.choose([]), auto.choose([21, 25]), auto.choose([3, 109])) == ("clarabel", "clarabel", "scs")
    assert conic.SemidefiniteSolver("clarabel", 1).choose([109]) == "clarabel"
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: None)
    assert conic.SemidefiniteSolver("auto", 1).choose([109]) == "mosek"


def test_scs_starts_a_round_from_the_one_before():
    relaxed = relaxation(system("ieee14"), "strengthened", solver="scs")
    first, cold = relaxed.solve(), relaxed._conic.scs.iterations
    again, warm = relaxed.solve(), relaxed._conic.scs.iterations
    assert warm < cold / 2
    assert again.bound == pytest.approx(first.bound, rel=1e-5)


@unlicensed
def test_without_a_licence_asking_for_mosek_is_refused_with_the_reason():
    pytest.importorskip("mosek")
    with pytest.raises(RefusedError, match=r"no usable licence.*MOSEKLM_LICENSE_FILE.*auto, clarabel or scs"):
        ucsdp.solve(system("ieee9"), {"solver": "mosek"})


def test_without_the_package_the_refusal_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    with pytest.raises(RefusedError, match=r"not installed.*ucsdp\[mosek\]"):
        require("mosek")
    assert value(system("ieee9"), "strengthened") == pytest.approx(5216.027, rel=1e-4)


@unlicensed
def test_a_licence_that_goes_after_the_check_stops_only_those_who_named_mosek(monkeypatch):
    pytest.importorskip("mosek")
    monkeypatch.setattr(conic, "mosek_obstacle", lambda: None)
    assert value(system("ieee9"), "strengthened") == pytest.approx(5216.027, rel=1e-4)
    with pytest.raises(RefusedError, match="no usable licence"):
        value(system("ieee9"), "strengthened", solver="mosek")


class StandIn:
    """Reads a real MOSEK task back, solves that with Clarabel, and answers in the terms of MOSEK's manual."""

    def __init__(self, task):
        import mosek

        self.mosek, self.scalars, rows = mosek, task.getnumvar(), task.getnumcon()
        self.orders = [task.getdimbarvarj(block) for block in range(task.getnumbarvar())]
        self.first = np.cumsum([self.scalars, *(n * (n + 1) // 2 for n in self.orders)])
        width = int(self.first[-1])
        assert task.getobjsense() == mosek.objsense.minimize
        cost, matrix = np.zeros(width), np.zeros((rows, width))
        cost[: self.scalars] = task.getc()
        row, column, entry = task.getatrip()
        matrix[row, column] = entry
        count, *triplets = task.getbarcblocktriplet()
        for block, k, m, entry in list(zip(*triplets, strict=True))[:count]:
            cost[self.place(block, k, m)] += entry * self.weight(k, m)
        count, *triplets = task.getbarablocktriplet()
        for row, block, k, m, entry in list(zip(*triplets, strict=True))[:count]:
            matrix[row, self.place(block, k, m)] += entry * self.weight(k, m)
        keys, right, _ = task.getconboundslice(0, rows)
        assert set(keys) == {mosek.boundkey.fx}

        keys, lowest, _ = task.getvarboundslice(0, self.scalars)
        signed = [j for j, key in enumerate(keys) if key != mosek.boundkey.fr]
        assert all(keys[j] == mosek.boundkey.lo and lowest[j] == 0 for j in signed)
        cones, picked = [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(len(signed))], signed
        for cone in range(task.getnumacc()):
            assert task.getdomaintype(task.getaccdomain(cone)) == mosek.domaintype.quadratic_cone
            terms = [task.getafefrow(afe) for afe in task.getaccafeidxlist(cone)]
            assert all(list(entries) == [1] for _, _, entries in terms)
            picked = picked + [columns[0] for _, columns, _ in terms]
            cones.append(clarabel.SecondOrderConeT(len(terms)))
        cones += map(clarabel.PSDTriangleConeT, self.orders)
        picked = [*picked, *range(self.scalars, width)]
        a = sparse.vstack([sparse.csr_array(matrix), -sparse.eye_array(width, format="csr")[picked]])
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        b, none = np.append(right, np.zeros(len(picked))), sparse.csc_matrix((width, width))
        self.found = clarabel.DefaultSolver(none, cost, sparse.csc_matrix(a), b, cones, settings).solve()
        self.rows = rows

    def place(self, block, row, column):
        assert row >= column
        return self.first[block] + row * (row + 1) // 2 + column

    def weight(self, row, column):
        return 1 if row == column else np.sqrt(2)

    def solutiondef(self, _):
        return True

    def getsolsta(self, _):
        unbounded = "DualInfeasible" in str(self.found.status)
        return self.mosek.solsta.dual_infeas_cer if unbounded else self.mosek.solsta.optimal

    def getxx(self, _):
        return self.found.x[: self.scalars]

    def gety(self, _):
        return -np.array(self.found.z[: self.rows])

    def getbarxj(self, _, block):
        order, x = self.orders[block], self.found.x
        return [x[self.place(block, k, m)] / self.weight(k, m) for m in range(order) for k in range(m, order)]


@pytest.fixture
def stand_in(monkeypatch):
    mosek = pytest.importorskip("mosek")
    from ucsdp.solvers import with_mosek

    def solve(form, seconds, threads):
        with mosek.Task() as task:
            with_mosek.build_task(task, form)
            return with_mosek.read_answer(StandIn(task), form)

    monkeypatch.setattr(with_mosek, "solve_with_mosek", solve)


@pytest.mark.parametrize(("method", "expected"), VALUES)
def test_the_model_handed_to_mosek_has_the_check_values(stand_in, method, expected):
    found = value(system("ieee9"), method, load_factor=0.2, solver="mosek")
    assert found == pytest.approx(expected, rel=1e-4)


def test_moseks_model_with_several_blocks_and_without_a_solution(stand_in):
    instance = fleet(0)
    ours, reference = (rounds(relaxation(instance, "sdp", solver=name))[0] for name in ("mosek", "clarabel"))
    assert ours.bound == pytest.approx(reference.bound, rel=1e-5)
    assert ours.on == pytest.approx(reference.on, abs=1e-3)
    assert relaxation(system("ieee9"), "strengthened", load_factor=3, solver="mosek").solve().infeasible
