"""Rules that tie together the fields of one element."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from .curves import NOISE, is_convex, shape_fault, span_fault
from .faults import path_of, shown
from .instance import (
    Bus,
    Contingency,
    Cost,
    Element,
    Generator,
    Line,
    Link,
    Renewable,
    Reserve,
    Series,
    StartupTier,
    Storage,
    per_period,
)
from .limits import Budget, Group, Interface
from .values import MAX_MW

Broken = Iterator[tuple[str, str]]
"""The path within the element, and what is wrong there."""

ROUNDING = 1e-9
LEVEL_TOLERANCE_MWH = 1e-4  # a level carried over from a result is only this exact


def broken_rules(element: Element) -> Broken:
    # A model is slow to say what it isn't, so the kinds that a large grid has most of come first.
    if isinstance(element, Line):
        yield from _line(element)
    elif isinstance(element, Contingency):
        yield from _contingency(element)
    elif isinstance(element, Bus):
        yield from _ordered(element, "v_min_pu", "v_max_pu")
    elif isinstance(element, Generator | Renewable | Storage):
        yield from _source(element)
    elif isinstance(element, Reserve):
        yield from _reserve(element)
    elif isinstance(element, Link):
        yield from _link(element)
    elif isinstance(element, Interface):
        yield from _interface(element)
    elif isinstance(element, Budget):
        yield from _budget(element)
    elif isinstance(element, Group):
        yield from _listed_once(element, "generators")


def _source(source: Generator | Renewable | Storage) -> Broken:
    if None not in (source.q_min_mvar, source.q_max_mvar):
        yield from _ordered(source, "q_min_mvar", "q_max_mvar")
    if isinstance(source, Generator):
        yield from _generator(source)
    elif isinstance(source, Renewable):
        yield from _ordered(source, "p_min_mw", "p_max_mw")
    else:
        yield from _storage(source)


def first_above(low: Series, high: Series, by: float = ROUNDING) -> tuple[int | None, float, float] | None:
    """The first period (from 1; None if constant) in which `low` exceeds `high`, and both values."""
    if not isinstance(low, list) and not isinstance(high, list):
        return (None, low, high) if low > high + by else None
    periods = max(len(series) for series in (low, high) if isinstance(series, list))
    pairs = zip(per_period(low, periods), per_period(high, periods), strict=False)
    return next(((period, a, b) for period, (a, b) in enumerate(pairs, 1) if a > b + by), None)


def highest(series: Series) -> float:
    return max(series, default=0.0) if isinstance(series, list) else series


def lowest(series: Series) -> float:
    return min(series, default=0.0) if isinstance(series, list) else series


def _ordered(element: Element, low: str, high: str) -> Broken:
    if found := first_above(getattr(element, low), getattr(element, high)):
        period, least, most = found
        when = f" in period {period}" if period else ""
        yield (
            low,
            f"the minimum, {shown(least)}, is above {high}, {shown(most)}{when}; lower it or raise that",
        )


def _ends(branch: Line | Link, noun: str) -> Broken:
    if branch.from_bus == branch.to_bus:
        yield "to_bus", f"the {noun} joins bus {shown(branch.to_bus)} to itself; change one end or remove it"


def _line(line: Line) -> Broken:
    yield from _ends(line, "line")
    if line.angle_min_deg is not None and line.angle_max_deg is not None:
        yield from _ordered(line, "angle_min_deg", "angle_max_deg")
    if line.reactance_pu == 0:
        if line.phase_shift_deg:
            yield "phase_shift_deg", "needs a reactance to act on; give reactance_pu, or remove the shift"
        for field, side in (("angle_min_deg", 1), ("angle_max_deg", -1)):
            if side * (getattr(line, field) or 0) > 0:
                yield field, "rules out 0, the only angle that a line without reactance has; widen it"


def _link(link: Link) -> Broken:
    yield from _ends(link, "link")
    yield from _ordered(link, "p_min_mw", "p_max_mw")
    if highest(link.p_min_mw) > MAX_MW or lowest(link.p_max_mw) < -MAX_MW:
        yield "p_min_mw", f"forces a flow of more than {MAX_MW:g} MW; check the unit"


def _generator(unit: Generator) -> Broken:
    # In a series, or as 0, a maximum under the minimum is an outage. Two plain numbers are likely swapped.
    outages = isinstance(unit.p_min_mw, list) or isinstance(unit.p_max_mw, list) or unit.p_max_mw == 0
    crossed = [] if outages else list(_ordered(unit, "p_min_mw", "p_max_mw"))
    yield from crossed
    for field in ("startup_limit_mw", "shutdown_limit_mw"):
        # Only a unit that can draw power has a use for a negative limit.
        if (limit := getattr(unit, field)) is not None and limit < 0 <= lowest(unit.p_min_mw):
            yield field, f"must be at least 0, not {shown(limit)}; for no limit, leave it out"
    if isinstance(unit.cost, list):
        periods = len(unit.cost)
        limits = per_period(unit.p_min_mw, periods), per_period(unit.p_max_mw, periods)
        for index, (cost, low, high) in enumerate(zip(unit.cost, *limits, strict=False)):
            if fault := _cost_fault(cost, None if crossed else (low, high)):
                yield f"cost[{index}].points", f"in period {index + 1}, {fault}"
                break
    elif unit.cost.points and lowest(unit.p_min_mw) != highest(unit.p_min_mw):
        yield (
            "cost",
            "one curve can't start at a minimum output that varies; give a list, with one cost a period",
        )
    elif fault := _cost_fault(
        unit.cost, None if crossed else (lowest(unit.p_min_mw), highest(unit.p_max_mw))
    ):
        yield "cost.points", fault
    yield from _tiers(unit.startup_cost, "startup_cost")


def _tiers(tiers: float | list[StartupTier], path: str) -> Broken:
    for index, (before, tier) in enumerate(pairwise(tiers if isinstance(tiers, list) else ()), 1):
        if tier.after_off_periods <= before.after_off_periods:
            yield (
                f"{path}[{index}].after_off_periods",
                f"times must rise from tier to tier, but {tier.after_off_periods} follows "
                f"{before.after_off_periods}; sort the tiers",
            )
        elif tier.cost < before.cost:
            yield (
                f"{path}[{index}].cost",
                f"a start can't cost less after a longer time off, but {shown(tier.cost)} follows "
                f"{shown(before.cost)}; raise it or remove the tier",
            )


def _cost_fault(cost: Cost, limits_mw: tuple[float, float] | None) -> str | None:
    if not cost.points:
        return None
    if cost.fixed or cost.linear or cost.quadratic:
        return "give either points or fixed, linear and quadratic, not both"
    if fault := shape_fault(cost.points, convex=False):
        return fault
    if limits_mw and limits_mw[1] > MAX_MW and not is_convex(cost.points):
        return "a curve that is not convex needs a maximum output; give p_max_mw, or make the curve convex"
    runs = limits_mw is not None and limits_mw[0] <= limits_mw[1] + NOISE
    return span_fault(cost.points, *limits_mw) if limits_mw and runs else None


def _storage(store: Storage) -> Broken:
    yield from _ordered(store, "level_min_mwh", "capacity_mwh")
    yield from _ordered(store, "charge_min_mw", "charge_max_mw")
    yield from _ordered(store, "discharge_min_mw", "discharge_max_mw")
    if store.final_max_mwh is not None:
        yield from _ordered(store, "final_min_mwh", "final_max_mwh")
    if store.cyclic and store.initial_mwh:
        yield "initial_mwh", "a cyclic store starts at its last level; remove this, or set final_min_mwh"
    capacity = store.capacity_mwh
    # A capacity that varies may have been larger before period 1.
    bounded = {"final_min_mwh": highest(capacity[-1:])} if isinstance(capacity, list) else {}
    for field, most in (
        bounded or dict.fromkeys(("initial_mwh", "final_min_mwh"), highest(capacity))
    ).items():
        if (level := getattr(store, field)) > most + LEVEL_TOLERANCE_MWH:
            yield field, f"{shown(level)} is above the capacity, {shown(most)} MWh; lower it or raise that"


def _listed_once(element: Element, *fields: str) -> Broken:
    for field in fields:
        names = getattr(element, field)
        for name, count in Counter(names).items() if names else ():
            if count > 1:
                yield field, f"lists {shown(name)} {count} times; list it once"


def _reserve(reserve: Reserve) -> Broken:
    yield from _listed_once(reserve, "generators", "storage", "buses", "counts_toward")
    if reserve.buses is not None and not highest(reserve.demand_share):
        yield "buses", "only says whose demand demand_share is of; for a zone, list its generators"
    if reserve.shortfall_max_mw is not None and reserve.shortfall_per_mwh is None:
        yield "shortfall_max_mw", "allows no shortfall without a price; add shortfall_per_mwh"
    for name, offer in reserve.offers.items():
        if offer.offline_max_mw is not None and (reserve.direction == "down" or name in reserve.storage):
            yield (
                path_of("offers", name, "offline_max_mw"),
                "is only for a generator's upward reserve; remove it",
            )


def _contingency(case: Contingency) -> Broken:
    yield from _listed_once(case, "lines", "links", "generators")
    if case.line in case.lines:
        yield "line", "is among the lines too; list it once"
    if case.each_line and (case.lost_lines or case.is_compound):
        yield "each_line", "goes with no other field; give the rest a contingency of its own"
    if not (case.each_line or case.lost_lines or case.links or case.generators):
        yield "line", "is required; add it, or else lines, links, generators or each_line"


def _interface(interface: Interface) -> Broken:
    if not (interface.lines or interface.links or interface.outputs):
        yield "lines", "nothing is summed; give lines, links or outputs their weights"
    if interface.min_mw is not None and interface.max_mw is not None:
        yield from _ordered(interface, "min_mw", "max_mw")


def _budget(budget: Budget) -> Broken:
    yield from _listed_once(budget, "periods")
    if budget.min is None and budget.max is None:
        yield "max", "is required; add it, or min"
    if budget.min is not None and budget.max is not None:
        yield from _ordered(budget, "min", "max")
    for name, usage in budget.usage.items():
        yield from _tiers(usage.per_start, path_of("usage", name, "per_start"))
        if usage.points and (fault := shape_fault(usage.points)):
            yield path_of("usage", name, "points"), fault.replace("the cost", "the curve")
        if budget.min is not None and (usage.points or isinstance(usage.per_start, list)):
            yield "min", f"can't go with points or tiers, as {shown(name)} has; give it single rates"
