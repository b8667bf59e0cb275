"""Each optional element against enumeration, and the prices against finite differences.

For a long run: python -m tests.oracle.test_elements FAMILY FIRST COUNT
"""

import sys

import pytest

import ucsdp
from tests.oracle.agreement import GAP, cost_faults, has_modes, price_faults, solve
from tests.oracle.elements import FAMILIES, with_elements
from tests.oracle.enumeration import optimum
from ucsdp.market.rolling import roll
from ucsdp.model.validation import as_instance, as_options
from ucsdp.runner.supervisor import preload


def faults(family, seed):
    instance = with_elements(family, seed)
    best, result = optimum(instance), solve(instance, lost_opportunity=True)
    yield from cost_faults(instance, best, result)
    if best and result.has_schedule:
        yield from map(str, ucsdp.verify(instance, best))
        yield from _settlement_faults(result)
        if not has_modes(instance):
            yield from price_faults(instance, result)
    if seed % 2 and instance["periods"] > 1:
        yield from _rolling_faults(instance, best)


def _settlement_faults(result):
    accounts = result.settlement.participants
    yield from (
        f"no lost opportunity for {name}" for name in accounts if accounts[name].lost_opportunity is None
    )


def _rolling_faults(instance, best):
    options = as_options({"gap": GAP, "threads": 1})
    rolled = roll(as_instance(instance), options, 1, 1, lambda part, own, _: ucsdp.solve(part, own))
    if rolled.has_schedule != bool(best):
        yield f"rolled, it is {rolled.outcome}"
    elif best and rolled.total_cost < best["total_cost"] - 1e-3:
        yield f"rolled, it costs {rolled.total_cost}, under the optimum {best['total_cost']}"


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("family", [*FAMILIES, "all"])
def test_the_solver_the_check_and_the_prices_agree_with_enumeration(family, seed):
    preload()
    assert list(faults(family, seed)) == []


if __name__ == "__main__":
    preload()
    first, count, failed = int(sys.argv[2]), int(sys.argv[3]), 0
    for family in sys.argv[1].split(","):
        for seed in range(first, first + count):
            try:
                found = list(faults(family, seed))
            except ArithmeticError:  # beyond the oracle
                continue
            except ucsdp.Error as error:
                found = [repr(error)[-600:]]
            failed += bool(found)
            for fault in found[:3]:
                print(f"{family} {seed}: {fault}", flush=True)
    print(f"{failed} cases disagree")
    sys.exit(bool(failed))
