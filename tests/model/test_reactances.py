"""Flows and outage factors with zero and widely spread reactances, against exact fractions."""

import random
from fractions import Fraction

import numpy as np
import pytest

from ucsdp.grid.bridges import bridges
from ucsdp.grid.network import Network
from ucsdp.model.validation import as_instance
from ucsdp.verification.power_flow import PowerFlow

BUSES = 7


def exact_flows(lines, injection):
    """By Gaussian elimination on the angles, with a zero reactance as a vanishing one."""
    rows = [[Fraction(0)] * BUSES + [Fraction(mw)] for mw in injection]
    weights = [100 / (Fraction(line["reactance_pu"]) or Fraction(1, 10**60)) for line in lines]
    shifts = [Fraction(np.radians(line.get("phase_shift_deg", 0))) for line in lines]
    for line, weight, shift in zip(lines, weights, shifts, strict=True):
        for own, other, side in (
            (line["from_bus"], line["to_bus"], 1),
            (line["to_bus"], line["from_bus"], -1),
        ):
            rows[own][own] += weight
            rows[own][other] -= weight
            rows[own][-1] += side * weight * shift
    rows[0] = [Fraction(column == 0) for column in range(BUSES + 1)]
    for pivot in range(BUSES):
        rows[pivot] = [value / rows[pivot][pivot] for value in rows[pivot]]
        for row in set(range(BUSES)) - {pivot}:
            rows[row] = [a - rows[row][pivot] * b for a, b in zip(rows[row], rows[pivot], strict=True)]
    return [
        float(weight * (rows[line["from_bus"]][-1] - rows[line["to_bus"]][-1] - shift))
        for line, weight, shift in zip(lines, weights, shifts, strict=True)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_the_solver_and_the_check_have_the_exact_flows_also_after_an_outage(seed):
    draw = random.Random(seed)
    ends = [(bus, draw.randrange(bus)) for bus in range(1, BUSES)]
    ends += [draw.sample(range(BUSES), 2) for _ in range(seed % 7)]
    sizes = [[0, 0, 0.1, 0.3], [0, 1e-8, 3e-8, 0.1, 1e3, 1e6], [0]][seed % 3]
    lines = [
        {"id": n, "from_bus": a, "to_bus": b, "reactance_pu": draw.choice(sizes)}
        for n, (a, b) in enumerate(ends)
    ]
    for line in lines:
        line["phase_shift_deg"] = draw.choice([0, 2]) * (line["reactance_pu"] >= 0.1)
    instance = as_instance({"periods": 1, "buses": [{"id": bus} for bus in range(BUSES)], "lines": lines})
    injection = np.array([draw.randint(-500, 500) for _ in range(BUSES)], dtype=float)
    injection[0] -= injection.sum()
    network, check, flows = Network(instance), PowerFlow(instance), np.array(exact_flows(lines, injection))
    assert network.flows(injection[:, None])[:, 0] == pytest.approx(flows, abs=1e-6)
    assert check.flows_mw(injection[:, None])[:, 0] == pytest.approx(flows, abs=1e-6)
    shares = network.sensitivity(np.eye(len(lines)))
    assert shares.T @ injection == pytest.approx(network.transfer(injection[:, None])[:, 0], abs=1e-6)

    lost = np.flatnonzero(~bridges(BUSES, network.from_bus, network.to_bus))
    if len(lost):
        after = [np.insert(exact_flows(lines[:n] + lines[n + 1 :], injection), n, 0) for n in lost]
        factors, scale = network.outage_factors(lost)
        by_row = network.outage_factors_on(np.arange(len(lines)), lost, scale).T
        ((_, checked),) = check.outage_factors(lost)
        for own in (factors, by_row, checked):
            assert flows + (own * flows[lost]).T == pytest.approx(np.array(after), abs=1e-6)
