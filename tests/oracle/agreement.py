"""Where a result disagrees with enumeration, or its prices with finite differences."""

import copy
import math
from functools import partial
from itertools import pairwise

import ucsdp
from tests.oracle.enumeration import dispatch
from tests.oracle.program import at, demand, pieces
from tests.solver import running

GAP = 1e-6
STEP_MW = 0.01
PRICE_NOISE = 0.02  # per MWh: the oracle's error over the step
DIRECTION_FIELDS = ("efficiency", "reverse_efficiency", "cost_per_mwh", "reverse_cost_per_mwh")
ANGLE_FIELDS = {"angle_min_deg": -1, "angle_max_deg": 1}
MODE_FIELDS = ("exclusive", "charge_min_mw", "discharge_min_mw")


def solve(instance, **options):
    return running.solve(instance, **{"gap": GAP} | options)


def cost_faults(instance, best, result):
    """`best` is the enumerated optimum, or None."""
    if best is None:
        if result.outcome != "infeasible":
            yield f"{result.outcome}, but there is no schedule"
        elif not result.diagnosis or not all(note.element or note.period for note in result.diagnosis):
            yield f"no specific reason: {result.diagnosis}"
        return
    cost = best["total_cost"]
    if result.outcome not in (("optimal",) if result.provenance.options.branch else ("optimal", "feasible")):
        yield f"{result.outcome}, but the optimum is {cost}"
        return
    noise = GAP * max(abs(cost), 1) + 1e-5
    bounds = [result.lower_bound, result.relaxation.bound, *(step.lower_bound for step in result.iterations)]
    if (bound := max(bound for bound in bounds if bound is not None)) > cost + noise:
        yield f"the bound {bound} is above the optimum {cost}"
    if (
        not cost - noise
        <= result.total_cost
        <= cost + (2 * noise if result.outcome == "optimal" else math.inf)
    ):
        yield f"{result.outcome} at {result.total_cost}, but the optimum is {cost}"
    yield from map(str, ucsdp.verify(instance, result))


def price_faults(instance, result):
    """Each price must lie between the left and right differences of cost, with the commitment fixed.

    That of a bus, or of a reserve that is required, must be the right one wherever more can be had.
    """
    instance = _with_shares_fixed(instance)
    middle = dispatch(instance, result.commitment)["total_cost"]
    for name, price, per_step, move, one_sided in _prices(instance, result.prices):
        slopes = []
        for side in (-1, 1):
            moved = copy.deepcopy(instance)
            move(moved, side * STEP_MW)
            schedule = dispatch(moved, result.commitment)
            slopes.append(side * ((schedule["total_cost"] if schedule else math.inf) - middle) / per_step)
        # Where demand is 0, the cap on unserved energy puts a concave kink in the cost.
        low, high = [slopes[1]] * 2 if one_sided and math.isfinite(slopes[1]) else sorted(slopes)
        if not low - PRICE_NOISE <= price <= high + PRICE_NOISE:
            yield f"{name}: {price} is not in [{low}, {high}]"


def _prices(instance, prices):
    """Each price as a slope of the cost, with the quantity that a step is, a function that takes one, and
    whether only a step up counts."""
    energy = STEP_MW * instance.get("period_minutes", 60) / 60
    for elements, fields, by_id in (
        ("buses", ["demand_mw"], prices.lmp),
        ("reserves", ["requirement_mw"], prices.reserve),
        ("lines", ["limit_mw", "emergency_limit_mw"], prices.lines),
        ("interfaces", ["min_mw", "max_mw"], prices.interfaces),
    ):
        for row, element in enumerate(instance.get(elements, [])):
            for t, price in enumerate(by_id[element["id"]]):
                slope = {"lines": -abs(price), "interfaces": -price}.get(elements, price)
                yield (
                    f"{elements} {element['id']}, period {t + 1}",
                    slope,
                    energy,
                    partial(_move, elements, row, fields, t),
                    elements == "buses" or (elements == "reserves" and _is_required(instance, element, t)),
                )
    for row, budget in enumerate(instance.get("budgets", [])):
        price = prices.budgets[budget["id"]][budget.get("periods", [1])[0] - 1]
        yield f"budget {budget['id']}", -price, STEP_MW, partial(_move_budget, row), False


def _is_required(instance, product, t):
    parents = (own for own in instance["reserves"] if own["id"] in product.get("counts_toward", []))
    return product["requirement_mw"][t] > 0 and all(_is_required(instance, own, t) for own in parents)


def _move(elements, row, fields, t, instance, step):
    """Move one period of these series. A product's requirement moves with all that it counts toward."""
    moving = [instance[elements][row]]
    for element in moving:
        moving += [
            own
            for own in instance[elements]
            if own["id"] in element.get("counts_toward", []) and own not in moving
        ]
        for field in element.keys() & fields:
            element[field] = [
                at(element, field, s) + step * (s == t and at(element, field, s) < 1e8)
                for s in range(instance["periods"])
            ]
        _widen_angles(instance, element, t, step)


def _move_budget(row, instance, step):
    budget = instance["budgets"][row]
    budget |= {field: budget[field] + step for field in budget.keys() & {"min", "max"}}


def _with_shares_fixed(instance):
    """A bus's price holds the reserve requirements as they are."""
    instance = copy.deepcopy(instance)
    for product in instance.get("reserves", []):
        buses = [bus for bus in instance["buses"] if bus["id"] in product.get("buses", [bus["id"]])]
        product["requirement_mw"] = [
            at(product, "requirement_mw", t, 0)
            + at(product, "demand_share", t, 0) * max(sum(demand(bus, t) for bus in buses), 0)
            for t in range(instance["periods"])
        ]
        product.pop("demand_share", None)
    return instance


def _widen_angles(instance, line, t, step_mw):
    """A line's price counts its angle limits as the limits on flow that they are."""
    for field in line.keys() & ANGLE_FIELDS:
        radians = (
            step_mw * abs(line["reactance_pu"]) * line.get("tap_ratio", 1) / instance.get("base_mva", 100)
        )
        step = ANGLE_FIELDS[field] * math.degrees(radians)
        line[field] = [line[field] + step * (s == t) for s in range(instance["periods"])]


def extended_price_faults(instance, result):
    """By duality, what all lose at the order-0 duals is within that relaxation's gap."""
    if "unserved_per_mwh" in instance.get("penalties", {}):  # it caps the prices, which are then no duals
        return
    lost = sum(account.lost_opportunity_extended for account in result.settlement.participants.values())
    gap = result.total_cost - result.iterations[0].lower_bound
    if lost > gap + 1e-3 + GAP * abs(result.total_cost):
        yield f"{lost} is lost at the extended prices, but the gap at order 0 is {gap}"


def has_modes(instance):
    """Prices hold a store's modes, a link's direction and a curve's stretch fixed, unlike the oracle."""
    costs = (
        at(unit, "cost", t, {}) for unit in instance.get("generators", []) for t in range(instance["periods"])
    )
    if any(a[0] > b[0] for cost in costs for a, b in pairwise(pieces(cost.get("points", [])))):
        return True
    if any("p_min_mw" in link and link.keys() & DIRECTION_FIELDS for link in instance.get("links", [])):
        return True
    return any(store.keys() & MODE_FIELDS for store in instance.get("storage", []))
