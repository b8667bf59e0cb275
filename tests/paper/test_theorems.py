"""Theorems 1 and 2, and the order of the bounds."""

from itertools import pairwise

import pytest

from tests.oracle.enumeration import optimum
from tests.paper.support import fleet, relaxation, rounds, system, value, with_all_cuts

CLOSE = 1e-5


def whole_cone(instance):
    """(8) with its one large cone, which `sdp` replaces by small ones: a cut that says nothing brings it."""
    relaxed = relaxation(instance, "weakly_strengthened", blocks="full")
    pool = relaxed._pool
    every = pool.everything()
    pool.add(type(every)(every.pairs[:1], every.equalities[:0]))  # a row times itself
    return relaxed.solve().bound


@pytest.mark.parametrize("seed", range(4))
def test_theorem_1_in_one_period_without_switching_costs_the_sdp_is_the_qp(seed):
    instance = fleet(seed, units=4, periods=1, switching=False)
    qp = value(instance, "qp")
    assert value(instance, "sdp") == pytest.approx(qp, rel=CLOSE)
    assert whole_cone(instance) == pytest.approx(qp, rel=CLOSE)
    assert qp < 0.999 * optimum(instance)["total_cost"]


def test_theorem_1_fails_with_a_start_up_cost():
    instance = system("ieee9")
    for unit in instance["generators"]:
        unit["startup_cost"] = 1000
    assert value(instance, "sdp") > 1.01 * value(instance, "qp")


@pytest.mark.parametrize("seed", range(3))
def test_the_small_cones_of_sdp_are_worth_the_whole_one(seed):
    instance = fleet(seed, periods=4)
    assert value(instance, "sdp") == pytest.approx(whole_cone(instance), rel=CLOSE)


@pytest.mark.parametrize("seed", [1, 2])
def test_theorem_2_without_minimum_times_the_blocks_are_worth_the_whole_cone(seed):
    instance = fleet(seed, units=3, minimum_times=False)
    pair, full = (with_all_cuts(instance, blocks=blocks) for blocks in ("pair", "full"))
    assert (pair.size().cones, full.size().cones) == ([13, 13], [19])
    bound = pair.solve().bound
    assert bound == pytest.approx(full.solve().bound, rel=CLOSE)
    assert bound < (1 - 10 * CLOSE) * optimum(instance)["total_cost"]  # or the two would agree anyway


@pytest.mark.parametrize("blocks", ["pair", "full"])
@pytest.mark.parametrize("seed", range(3))
def test_the_chain_of_bounds(seed, blocks):
    instance = fleet(seed, periods=4)
    orders = [solved.bound for solved in rounds(relaxation(instance, "weakly_strengthened", blocks=blocks))]
    complete = with_all_cuts(instance, blocks=blocks).solve().bound
    sdp, strengthened = value(instance, "sdp"), value(instance, "strengthened")
    chain = [value(instance, "qp"), sdp, *orders, complete, strengthened, optimum(instance)["total_cost"]]
    assert all(lower <= upper * (1 + CLOSE) for lower, upper in pairwise(chain)), chain
    assert orders[0] == pytest.approx(sdp, rel=CLOSE)
    assert orders[-1] == pytest.approx(complete, rel=CLOSE)
    assert len(orders) > 2 and orders[1] > 1.01 * sdp
    assert value(instance, "rlt") <= strengthened * (1 + CLOSE)


def test_vub_tightens_the_qp():
    instance = fleet(0, periods=4)
    assert 1.001 * value(instance, "qp") < value(instance, "qp", vub=True) <= optimum(instance)["total_cost"]
