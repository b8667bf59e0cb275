"""No cut removes any dispatch of any feasible commitment.

Each cut's slack is minimised over all of the model's whole-number points, by a search that has no cuts.
"""

import random

import numpy as np
import pytest
from scipy import sparse

from tests.fuzz.checks import assert_within_gap
from tests.fuzz.draws import Draw
from tests.fuzz.seeds import each_seed
from tests.oracle.elements import FAMILIES, with_elements
from tests.oracle.enumeration import optimum
from tests.oracle.instances import random_fleet, random_instance
from tests.relaxation.support import least_slack, rounds_of
from tests.solver.running import solve
from ucsdp.relaxation.pool import Rows
from ucsdp.relaxation.projection import Projection
from ucsdp.search import tree
from ucsdp.search.recovery import Recovery

NOISE = 2e-5  # the checking search's own tolerances
KINDS = ["plain", "equal units", "extremes", *FAMILIES, "all"]


def drawn(kind, number, small):
    shapes = [(3, 2), (2, 3)] if small else [(3, 3), (4, 2), (4, 3), (3, 5), (6, 2)]
    shape = random.Random(number).choice(shapes)
    if kind == "plain":
        return random_instance(number, shape)
    if kind == "extremes":
        return Draw(number, shape=shape).instance()
    return random_fleet(number) if kind == "equal units" else with_elements(kind, number)


def open_case(kind, seed, small=False):
    """The first instance from this seed on whose order 0 is fractional, and its rounds."""
    for number in range(100 * seed, 100 * seed + 100):
        instance = drawn(kind, number, small)
        rounds = rounds_of(instance, merge=seed % 2)
        if rounds and rounds.point is not None and len(fractional_hubs(rounds)):
            return instance, rounds
    raise AssertionError("no instance has a fractional point")


def open_rounds(seed):
    return open_case(KINDS[seed % len(KINDS)], seed)[1]


def fractional_hubs(rounds):
    return np.flatnonzero(rounds.part.program.integer & (np.abs(rounds.point - rounds.point.round()) > 0.02))


@each_seed(share=0.01, few=1)
@pytest.mark.parametrize("kind", KINDS)
def test_no_round_removes_a_dispatch(kind, seed):
    rounds = open_case(kind, seed)[1]
    pool, made = rounds.part.pool, Rows.none(0)
    sums = pool.covers + pool.pockets(rounds.part.expand(rounds.point))
    for _ in range(4):
        held = len(pool.cuts)
        rounds.round()
        rounds.project()
        made += pool.cuts[np.arange(held, len(pool.cuts))]
        if rounds.solve().on is None:
            break
    # Rows that come later raise the overloads' bounds, and the cuts must outlive that.
    lines = pool.formulation.lines
    lines.add(lines.violated(pool.formulation.model.upper, 1e-3))
    sample = np.random.default_rng(seed).permutation(len(made))[:12]
    assert min(least_slack(pool, made[sample] + sums), default=0.0) >= -NOISE


@each_seed(share=0.05, few=6)
def test_the_products_sum_to_a_valid_cut_whatever_the_duals(seed):
    rounds, draw = open_rounds(seed), np.random.default_rng(seed)
    part, hubs = rounds.part, draw.choice(fractional_hubs(rounds), 8)
    program = part.lasting
    size = np.maximum(abs(program.matrix).max(axis=1).toarray().ravel(), 1.0)
    duals = draw.normal(size=(len(hubs), len(size))) / size * (draw.random((len(hubs), len(size))) < 0.1)
    part.add(Projection(program, rounds.point).summed(hubs, sparse.csr_array(duals)))
    assert min(least_slack(part.pool, part.pool.cuts), default=0.0) >= -NOISE


def test_the_check_finds_cuts_to_check_and_would_notice_one_that_goes_too_far():
    counts, slacks = np.zeros(2), []
    for rounds in map(open_rounds, range(4)):
        counts += rounds.round().added, rounds.project().added
        cuts = rounds.part.pool.cuts[np.arange(len(rounds.part.pool.cuts))[:3]]
        slacks += least_slack(rounds.part.pool, Rows(cuts.matrix, cuts.least + 0.01))
    assert counts.min() > 0
    assert min(slacks) < -NOISE


@each_seed(share=0.1, few=len(KINDS), also=(89,))
def test_cuts_and_branches_after_fixing_keep_the_bound_under_the_enumerated_optimum(seed, monkeypatch):
    instance, draw = open_case(KINDS[seed % len(KINDS)], seed, small=True)[0], random.Random(seed)
    gap, best = draw.choice([1e-6, 1e-6, 1e-3, 0.02]), optimum(instance)
    monkeypatch.setattr(tree, "TAKEN_HOLD", -1.0)
    if draw.random() < 0.5:  # a bound can't be seen to pass the optimum once that is the best schedule
        monkeypatch.setattr(Recovery, "search", lambda *_, **__: None)
    assert_within_gap(instance, solve(instance, gap=gap, max_order=draw.choice([None, 1, 12])), gap, best)
