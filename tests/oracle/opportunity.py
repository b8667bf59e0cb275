"""Lost opportunity by the oracle, which schedules each participant alone against a trader."""

from tests.oracle.enumeration import optimum
from tests.oracle.program import at

AMPLE_MW = 500
KINDS = ("generators", "renewables", "demand_bids", "storage", "links")
HELD_BY = ("direction", "within_ramp", "response_minutes", "duration_minutes", "counts_toward")


def lost_opportunities(instance, result):
    """Each participant's id, what the result says that it lost, and what the oracle does, at both prices."""
    prices = result.prices
    for kind in KINDS:
        for who in instance.get(kind, []):
            account = result.settlement.participants[who["id"]]
            for lost, energy, reserve in (
                (account.lost_opportunity, prices.lmp, prices.reserve),
                (account.lost_opportunity_extended, prices.extended, prices.extended_reserve),
            ):
                earned = _revenue(instance, result, kind, who, energy, reserve) - account.cost
                yield who["id"], lost, _best_profit(instance, kind, who, energy, reserve) - earned


def _revenue(instance, result, kind, who, energy, reserve):
    name = who["id"]
    if kind == "links":
        own = result.links[name]
        sales = [(own.to_mw, energy[who["to_bus"]], 1), (own.from_mw, energy[who["from_bus"]], -1)]
    elif kind == "storage":
        own = result.storage[name]
        sales = [(own.discharge_mw, energy[who["bus"]], 1), (own.charge_mw, energy[who["bus"]], -1)]
    elif kind == "demand_bids":
        sales = [(result.cleared_mw[name], energy[who["bus"]], -1)]
    else:
        sales = [(result.dispatch_mw[name], energy[who["bus"]], 1)]
    sales += [(held[name], reserve[own], 1) for own, held in result.reserve_mw.items() if name in held]
    hours = instance.get("period_minutes", 60) / 60
    return hours * sum(sign * mw * price for *sale, sign in sales for mw, price in zip(*sale, strict=True))


def _best_profit(instance, kind, who, energy, reserve):
    """A renewable at each of its buses trades any amount at the price; reserve pays as a negative offer."""
    name, buses = who["id"], [who[end] for end in ("bus", "from_bus", "to_bus") if end in who]
    ample_mw = AMPLE_MW + max(at(who, "p_max_mw", t, 0) for t in range(instance["periods"]))
    trader = {"p_min_mw": -ample_mw, "p_max_mw": ample_mw}
    alone = {key: instance[key] for key in ("periods", "period_minutes", "end_state") if key in instance}
    alone |= {
        "buses": [{"id": bus} for bus in buses],
        "renewables": [
            trader | {"id": f"at {bus}", "bus": bus, "cost_per_mwh": energy[bus]} for bus in buses
        ],
        "reserves": [_offered(own, kind, name, reserve[own["id"]]) for own in instance.get("reserves", [])],
        "budgets": [
            own
            for own in instance.get("budgets", [])
            if list(own["usage"]) == [name] and "violation_cost" not in own
        ],
    }
    alone.setdefault(kind, []).append(who)
    return -optimum(alone)["total_cost"]


def _offered(product, kind, name, prices):
    alone = {field: product[field] for field in ("id", *HELD_BY) if field in product} | {"generators": []}
    if name in {"generators": product.get("generators", [name]), "storage": product.get("storage", [])}.get(
        kind, []
    ):
        offer = product.get("offers", {}).get(name, {})
        net = [at(offer, "price_per_mwh", t, 0) - price for t, price in enumerate(prices)]
        alone |= {kind: [name], "offers": {name: offer | {"price_per_mwh": net}}}
    return alone
