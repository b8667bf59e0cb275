"""Prices against finite differences of the oracle's cost, at kinks and beside extreme bids and penalties."""

import copy
import math

import pytest

import ucsdp
from tests.fuzz.draws import Draw
from tests.fuzz.seeds import each_seed
from tests.oracle.enumeration import dispatch, optimum
from tests.solver.running import solve

STEP_MW = 0.01
NOISE = 0.02  # per MWh: the curvature over a step, and the oracle's error
MODERATE = (5e3, 1e4, 1.5e4)  # the oracle can't resolve a step beside 1e9, so its prices are extrapolated


def cleared(seed, build):
    """The first instance from this seed on that has a schedule, with its result."""
    while True:
        instance = build(Draw(seed))
        if (result := solve(instance)).has_schedule:
            return instance, result
        seed += 1_000_000


def slope(instance, commitment, cost, cell, step_mw):
    """The change in cost per MWh when one series moves by a step in one period."""
    elements, row, field, period = cell
    moved = copy.deepcopy(instance)
    moved[elements][row][field][period] += step_mw
    schedule = dispatch(moved, commitment)
    energy = step_mw * instance.get("period_minutes", 60) / 60
    return math.inf if schedule is None else (schedule["total_cost"] - cost) / energy


def differences(instance, commitment):
    """The cost of one more MWh at each bus and of each reserve, else the saving from one less, else 0."""
    cost, found = dispatch(instance, commitment)["total_cost"], []
    for elements, field in (("buses", "demand_mw"), ("reserves", "requirement_mw")):
        for row in range(len(instance.get(elements, []))):
            for period in range(instance["periods"]):
                cell = (elements, row, field, period)
                slopes = (slope(instance, commitment, cost, cell, step) for step in (STEP_MW, -STEP_MW))
                found.append(next(filter(math.isfinite, slopes), 0.0))
    return found


def flat(*maps):
    return [price for by_id in maps for series in by_id.values() for price in series]


def assert_a_start_changes_nothing(instance, result, seed):
    """A start with every unit on leaves other line rows behind than the best commitment does."""
    all_on = {unit: [1] * instance["periods"] for unit in result.commitment}
    again = solve(instance, start=all_on if seed % 2 else result.commitment)
    if again.commitment == result.commitment:
        for name in ("lmp", "lines", "reserve", "congestion", "extended"):
            expected = pytest.approx(flat(getattr(result.prices, name)), rel=1e-6, abs=1e-3)
            assert flat(getattr(again.prices, name)) == expected, name


@each_seed(share=0.1, few=6)
def test_each_price_is_the_cost_of_one_more_mwh(seed):
    instance, result = cleared(seed, Draw.instance)
    expected = differences(instance, result.commitment)
    assert flat(result.prices.lmp, result.prices.reserve) == pytest.approx(expected, abs=NOISE, rel=1e-3)
    assert_a_start_changes_nothing(instance, result, seed)


def with_extremes(draw, price):
    """A bid, or penalties with more demand than can be served, at this price."""
    instance = draw.instance()
    if draw.random() < 0.5:
        bid = {"id": "town", "bus": draw.choice(draw.buses), "p_max_mw": draw.series(10, 80)}
        return instance | {"demand_bids": [bid | {"price_per_mwh": price}]}
    instance["buses"][-1]["demand_mw"][-1] += draw.mw(0, 200)
    return instance | {"penalties": {"unserved_per_mwh": price}}


def repriced(instance, price):
    if "demand_bids" in instance:
        return instance | {"demand_bids": [bid | {"price_per_mwh": price} for bid in instance["demand_bids"]]}
    return instance | {"penalties": {"unserved_per_mwh": price}}


@each_seed(share=0.08, few=4, also=(55,))
def test_an_extreme_bid_or_penalty_spoils_no_other_price(seed):
    extreme = 10.0 ** (6 + seed % 4)
    instance, result = cleared(seed, lambda draw: with_extremes(draw, extreme))
    assert ucsdp.verify(instance, result) == []
    trends = zip(*(differences(repriced(instance, p), result.commitment) for p in MODERATE), strict=True)
    for price, (low, middle, high) in zip(
        flat(result.prices.lmp, result.prices.reserve), trends, strict=True
    ):
        if abs(low + high - 2 * middle) > 1:  # the dispatch still changes with the price, so it tells nothing
            continue
        if abs(high - low) < 1:
            assert price == pytest.approx(low, abs=5 * NOISE, rel=1e-3)
        else:
            rise = (high - low) / (MODERATE[-1] - MODERATE[0])
            assert price == pytest.approx(low + rise * (extreme - MODERATE[0]), rel=1e-3)
    assert_a_start_changes_nothing(instance, result, seed)


@each_seed(share=0.03, few=3)
def test_an_extreme_bid_or_penalty_hides_no_dearer_commitment(seed):
    extreme = 10.0 ** (5 + seed % 4)
    instance, result = cleared(seed, lambda draw: with_extremes(draw, extreme))
    assert (result.outcome, [note for note in result.warnings if "swell" in note.message]) == ("optimal", [])
    # The enumerated optimum at a moderate price is a rival at the extreme one, where it serves no less.
    moderate = repriced(instance, MODERATE[-1])
    rival, own = optimum(moderate), dispatch(moderate, result.commitment)
    if served_mw(rival) >= served_mw(own) - 1e-5:
        supply = sum(result.settlement.participants[unit].cost for unit in result.commitment)
        assert own["total_cost"] <= rival["total_cost"] + 2e-4 * supply + 0.5


def served_mw(schedule):
    return sum(flat(schedule.get("cleared_mw", {}))) - sum(flat(schedule["unserved_mw"]))
