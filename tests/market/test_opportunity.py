"""Lost opportunity against the oracle, which schedules each participant alone against a trader."""

import pytest

import ucsdp
from tests.oracle.enumeration import optimum
from tests.oracle.instances import random_instance
from tests.oracle.program import at
from ucsdp.market.opportunity import with_lost_opportunity
from ucsdp.model.validation import as_instance

AMPLE_MW = 500


def best_profit(instance, kind, who, energy, reserve):
    """A renewable trades any amount at the price; reserve pays as a negative offer."""
    trader = {"id": "trader", "bus": "x", "p_min_mw": -AMPLE_MW, "p_max_mw": AMPLE_MW}
    alone = {key: instance[key] for key in ("periods", "period_minutes", "end_state") if key in instance}
    alone |= {
        "buses": [{"id": "x"}],
        "renewables": [trader | {"cost_per_mwh": energy[who["bus"]]}],
        "reserves": [],
    }
    alone.setdefault(kind, []).append(who | {"bus": "x"})
    for product in instance.get("reserves", []):
        if kind == "generators" and who["id"] in product.get("generators", [who["id"]]):
            offer = product.get("offers", {}).get(who["id"], {})
            net = [at(offer, "price_per_mwh", t, 0) - price for t, price in enumerate(reserve[product["id"]])]
            offers = {who["id"]: offer | {"price_per_mwh": net}}
            alone["reserves"].append({"id": product["id"], "requirement_mw": 0, "offers": offers})
    return -optimum(alone)["total_cost"]


def test_lost_opportunity_is_the_best_profit_less_the_actual_one():
    losses = 0
    for seed in range(25):
        instance = random_instance(seed)
        result = ucsdp.solve(instance, {"lost_opportunity": True, "threads": 1})
        if not result.has_schedule:
            continue
        prices, hours = result.prices, instance.get("period_minutes", 60) / 60
        sold = result.dispatch_mw | {bid: [-mw for mw in own] for bid, own in result.cleared_mw.items()}
        for name, own in result.storage.items():
            sold[name] = [out - into for into, out in zip(own.charge_mw, own.discharge_mw, strict=True)]
        for kind in ("generators", "renewables", "demand_bids", "storage"):
            for who in instance.get(kind, []):
                account = result.settlement.participants[who["id"]]
                for lost, energy, reserve in (
                    (account.lost_opportunity, prices.lmp, prices.reserve),
                    (account.lost_opportunity_extended, prices.extended, prices.extended_reserve),
                ):
                    sales = [(sold[who["id"]], energy[who["bus"]])]
                    sales += [
                        (held[who["id"]], reserve[r])
                        for r, held in result.reserve_mw.items()
                        if who["id"] in held
                    ]
                    revenue = hours * sum(
                        mw * price for sale in sales for mw, price in zip(*sale, strict=True)
                    )
                    expected = best_profit(instance, kind, who, energy, reserve) - (revenue - account.cost)
                    assert lost == pytest.approx(expected, abs=2e-3), (seed, who["id"])
                    losses += lost > 1
    assert losses > 10


def test_it_is_left_out_unless_asked_for_and_reached_in_time():
    instance = as_instance(random_instance(0))
    result = ucsdp.solve(instance)
    assert {account.lost_opportunity for account in result.settlement.participants.values()} == {None}
    assert with_lost_opportunity(instance, result, 0) == result.settlement
