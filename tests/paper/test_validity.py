"""No cut removes a schedule, and no bound exceeds the optimum, whatever the instance holds."""

import copy
from functools import cache

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.oracle.cases import solved
from tests.oracle.enumeration import schedules
from tests.paper.support import METHODS, by_unit, fleet, no_hurry, relaxation, rounds, system
from tests.relaxation.support import rounds_of
from ucsdp.arrays import ABSENT
from ucsdp.formulation.covers import covers
from ucsdp.formulation.model import ONE
from ucsdp.relaxation.semidefinite import BlockRounds

SEEDS = range(30)
NOISE = 1e-6  # of a row with a largest term of 1


def fleets():
    nine = system("ieee9")
    for bus in nine["buses"]:
        bus["demand_mw"] = 0.2 * bus["demand_mw"][0]
    return {"ieee9": nine, "three units": fleet(1, 3, 2), "four periods": fleet(0, 2, 4)}


INSTANCES = [*fleets(), *range(12)]


@cache
def enumerated(name):
    """An instance, and each of its commitments with its cheapest dispatch."""
    instance = solved(name)[0] if isinstance(name, int) else fleets()[name]
    return instance, list(schedules(instance))


def dearest(instance):
    """The same constraints, with costs that push the dispatch to other corners."""
    instance = copy.deepcopy(instance)
    for index, unit in enumerate(instance["generators"]):
        unit["cost"] = {"linear": -10 - 7 * index}
    return instance


def worst(forms, w, scale):
    """The largest violation at W = w w'."""
    value = np.bincount(forms.row, forms.coefficient * w[forms.left] * w[forms.right], len(forms))
    size = np.bincount(forms.row, abs(forms.coefficient) * scale[forms.left] * scale[forms.right], len(forms))
    return (np.where(forms.equality, abs(value), -value) / np.maximum(size, 1e-12)).max(initial=0.0)


def test_the_random_instances_hold_every_kind_of_element():
    feasible = [instance for instance, best in map(solved, SEEDS) if best]
    for field in ("storage", "demand_bids", "renewables", "reserves", "contingencies", "penalties", "lines"):
        assert sum(bool(instance.get(field)) for instance in feasible) >= 2, field


@pytest.mark.parametrize("name", INSTANCES)
def test_the_papers_cuts_hold_at_every_schedule(name):
    instance, cheapest = enumerated(name)
    every = [*cheapest, *schedules(dearest(instance))] if cheapest else []
    for method, blocks in (("strengthened", "pair"), *(("weakly_strengthened", b) for b in ("pair", "full"))):
        relaxed = relaxation(instance, method, blocks=blocks, triangle=True, vub=True)
        if method != "strengthened":
            relaxed.add_all_cuts()
        problem, cuts = relaxed.problem, relaxed.cuts
        scale = np.maximum(abs(problem.model.lower), abs(problem.model.upper))
        for schedule in every:
            w = np.full(len(scale), np.nan)  # a cut may mention nothing but x and p
            w[ONE], w[problem.x] = 1, by_unit(instance, schedule["commitment"])
            w[problem.p] = by_unit(instance, schedule["dispatch_mw"])
            assert worst(cuts, w, scale) <= NOISE
        if isinstance(name, str):  # and the measure can fail
            w[problem.p[0, 0]] += 5
            assert worst(cuts, w, scale) > 100 * NOISE


@pytest.mark.parametrize("name", INSTANCES)
def test_problem_3_prices_a_commitment_as_the_enumeration_does(name):
    instance, every = enumerated(name)
    for schedule in every[:: len(every) // 4 + 1]:
        relaxed = relaxation(instance, "qp", vub=True)
        model, x = relaxed.problem.model, relaxed.problem.x
        model.lower[x] = model.upper[x] = by_unit(instance, schedule["commitment"])
        bound, cost = relaxed.solve().bound, schedule["total_cost"]
        assert bound <= cost + 1e-6 * (abs(cost) + 10)
        if model.integer.sum() == x.size:  # a store's own binaries stay relaxed
            assert bound == pytest.approx(cost, rel=1e-5, abs=1e-3)


def completed(formulation, instance, schedule):
    """The schedule as a point of the tight rows, with tangents and lines among them."""
    program, on = formulation.model.program(), by_unit(instance, schedule["commitment"])
    above = by_unit(instance, schedule["dispatch_mw"]) - formulation.fleet.p_min * on
    lower, upper, varies = program.lower.copy(), program.upper.copy(), formulation.above != ABSENT
    lower[formulation.on] = upper[formulation.on] = on
    columns = formulation.above[varies]
    lower[columns], upper[columns] = np.maximum(above[varies] - 1e-5, 0), above[varies] + 1e-5
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    found = milp(program.cost, constraints=rows, bounds=Bounds(lower, upper), integrality=program.integer)
    assert found.success, schedule["commitment"]
    curved = formulation.curves.quadratic
    squares = formulation.fleet.quadratic * found.x[formulation.above] ** 2
    found.x[formulation.curves.excess[curved]] = squares[curved]
    return found.x


def outer_product(lifted, w):
    """The program's columns at W = w w'."""
    scaled, point = w / lifted.scale, np.empty(len(lifted.program.cost))
    left, right = np.divmod(lifted._keys, len(w))
    point[lifted._columns] = scaled[left] * scaled[right]
    assert point[lifted._columns] == pytest.approx(scaled[left] * scaled[right], abs=10 * NOISE)  # identities
    return point


def test_the_cuts_and_blocks_of_adaptive_hold_at_every_schedule():
    cuts = blocks = 0
    for instance, every in filter(lambda found: found[1], map(enumerated, INSTANCES)):
        rows = rounds_of(instance, merge=False)
        formulation = rows.part.pool.formulation
        adaptive = BlockRounds(rows.part, rows.point, no_hurry(), "auto", 1)
        rounds(adaptive)
        knapsacks, least = covers(formulation)
        lifted = adaptive._lift()
        program = lifted.program
        for schedule in every:
            w = completed(formulation, instance, schedule)
            assert (knapsacks @ w >= least - 1e-4).all()
            point = outer_product(lifted, w)
            sums = program.matrix @ point
            assert np.maximum(program.row_lower - sums, sums - program.row_upper).max() <= 10 * NOISE
            assert np.maximum(program.lower - point, point - program.upper).max() <= 10 * NOISE
            assert all(np.linalg.eigvalsh(point[group]).min() >= -10 * NOISE for group in program.blocks)
            assert program.value(point) <= schedule["total_cost"] + 0.05
        cuts += sum(map(len, adaptive._products))
        blocks += sum(len(group) for group in program.blocks if group.shape[1] > 2)
    assert cuts > 100 and blocks > 10


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_gives_a_valid_bound(seed):
    instance, best = solved(seed)
    extras = {"triangle": seed % 2 == 0, "vub": seed % 3 == 0, "blocks": "pair" if seed % 4 else "full"}
    found = {method: rounds(relaxation(instance, method, **extras)) for method in METHODS}
    if best is None:  # then any bound is valid, but a stronger relaxation can't be the more lenient
        assert found["strengthened"][-1].infeasible >= found["qp"][-1].infeasible
        return
    cost = best["total_cost"]
    for method, orders in found.items():
        for order in orders:
            assert not order.infeasible and -np.inf < order.bound <= cost + 1e-6 * (abs(cost) + 10), method
    for method in ("sdp", "strengthened", "weakly_strengthened"):
        assert found[method][-1].bound >= found["qp"][-1].bound - 1e-4 * (abs(cost) + 10), method
