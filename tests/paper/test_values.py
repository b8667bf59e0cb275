"""The relaxations on the IEEE systems, against values from separate programs."""

import pytest

import ucsdp
from tests.paper.support import METHODS, optima, relaxation, system, value

# load factor: optimum, qp and sdp, rlt, strengthened
IEEE9 = {
    0.1: (416.648, 136.893, 416.648, 416.648),
    0.2: (884.202, 355.457, 621.205, 871.236),
    0.5: (2283.898, 1421.465, 1189.334, 2283.898),
    1.0: (5216.027, 4565.877, 2098.962, 5216.027),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", IEEE9)
def test_check_values(factor, method):
    best, qp, rlt, strengthened = IEEE9[factor]
    expected = {"qp": qp, "sdp": qp, "rlt": rlt}.get(method, strengthened)
    options = {"method": method, "load_factor": factor, "branch": False, "threads": 1}
    result = ucsdp.solve(system("ieee9"), options)
    assert result.relaxation.bound == pytest.approx(expected, rel=1e-4)
    assert result.relaxation.exact == (expected == best)
    assert ucsdp.verify(system("ieee9"), result) == []


@pytest.mark.parametrize(
    ("name", "triangle", "feasible", "inexact"),
    [("ieee9", False, 20, [0.2]), ("ieee9", True, 20, []), ("ieee30", False, 13, [])],
)
def test_where_the_strengthened_relaxation_is_exact(name, triangle, feasible, inexact):
    gaps = {
        factor: 1 - value(system(name), "strengthened", load_factor=factor, triangle=triangle) / cost
        for factor, cost in optima(name).items()
        if cost is not None
    }
    assert len(gaps) == feasible
    assert min(gaps.values()) > -2e-6  # the references have four decimals
    assert [factor for factor, gap in gaps.items() if gap > 1e-4] == inexact


@pytest.mark.parametrize("method", METHODS)
def test_a_certificate_proves_infeasibility(method):
    assert relaxation(system("ieee30"), method, load_factor=1.4).solve().infeasible


def test_the_rank_is_one_where_the_relaxation_is_exact():
    def rank(method, **settings):
        return relaxation(system("ieee9"), method, **settings).solve().rank

    assert rank("strengthened") == rank("strengthened", load_factor=0.2, triangle=True) == 1
    assert rank("strengthened", load_factor=0.2) > 1
    assert rank("sdp") == 4  # three fractional statuses
    assert rank("qp") is None


def test_orders_are_streamed_and_branching_closes_what_they_leave():
    options, steps = {"method": "weakly_strengthened", "load_factor": 0.2, "threads": 1}, []
    result = ucsdp.solve(system("ieee9"), options, on_iteration=steps.append)
    orders = [step for step in steps if step.phase == "relaxation"]
    assert [step.order for step in orders] == list(range(result.relaxation.order + 1))
    assert orders[0].lower_bound == pytest.approx(355.457, rel=1e-4)
    assert orders[-1].lower_bound == pytest.approx(871.236, rel=1e-4)
    assert all(step.cuts_added >= step.cuts_violated > 0 for step in orders[1:])
    assert (result.outcome, result.proved_by) == ("optimal", "branch_and_bound")
    assert result.total_cost == pytest.approx(884.202, rel=1e-4)

    first = ucsdp.solve(system("ieee9"), options | {"max_order": 1, "branch": False}).relaxation
    assert (first.order, first.bound) == (1, pytest.approx(orders[1].lower_bound))
