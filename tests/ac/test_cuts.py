"""A cut holds at every point of the AC equations, whatever duals it is made from."""

import numpy as np
import pytest

from tests.ac.support import case
from ucsdp.ac.cliques import Cliques
from ucsdp.ac.cones import Cones
from ucsdp.ac.problem import Problem
from ucsdp.model.validation import as_instance


@pytest.fixture(scope="module")
def problem():
    instance = case("case14_ieee-1h")
    instance["lines"][3] |= {"phase_shift_deg": 7, "tap_ratio": 0.96}
    instance["buses"][4]["shunt_mw"] = 3
    return Problem(as_instance(instance))


def test_the_cliques_cover_every_line_on_a_cycle(problem):
    members = [set(own.tolist()) for own in Cliques(problem.grid.entries).members]
    ends = zip(problem.grid.tail.tolist(), problem.grid.head.tolist(), strict=True)
    assert [pair for pair in ends if not any(set(pair) <= own for own in members)] == [(6, 7)]
    assert max(map(len, members)) == 3


def test_a_cut_from_random_duals_holds_at_random_voltages(problem):
    grid, random = problem.grid, np.random.default_rng(0)
    cones = Cones(problem, Cliques(grid.entries).members[::2])
    voltage = random.uniform(grid.v_min[:, None], grid.v_max[:, None], (grid.buses, 200))
    entries = cones.entries.at(voltage, random.uniform(-0.25, 0.25, voltage.shape))
    carried = np.maximum(*(np.abs(flow[problem.limited] @ entries) for flow in grid.flows(cones.entries)))
    ports = grid.base_mva * np.vstack([cones.drawn_in(0) @ entries, carried])
    inverse = np.linalg.pinv((cones.rows.T @ cones.rows).toarray(), hermitian=True)
    for _ in range(10):
        # These duals leave nothing on W, so that only their projection on the cones makes the cut valid.
        prices = random.normal(size=problem.balances)
        duals = cones.rows @ (inverse @ (cones.drawn_in(0).T @ prices))
        cut = cones.cut(prices, duals)
        assert (prices @ ports[: problem.balances]).min() < 0
        assert (cut.weights @ ports).min() >= cut.least[0]
