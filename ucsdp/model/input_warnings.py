"""Warnings about input that is allowed but looks like a mistake."""

from collections.abc import Iterator

from .curves import NOISE, differ, is_convex
from .faults import shown
from .instance import Cost, Generator, Instance, per_period
from .options import Options
from .result import Note
from .rules import first_above, highest, lowest

READER_WARNINGS = "reader_warnings"
"""The key in `metadata` under which a reader leaves its messages, so that they survive being stored."""

MAX_OF_A_KIND = 20
USUAL_PRICES = (1.0, 2000.0)  # per MWh


def input_warnings(instance: Instance, options: Options | None = None) -> list[Note]:
    """What looks odd in a valid instance and its options, and what its reader had to assume."""
    notes = _from_reader(instance)
    if options is not None and options.gap >= 1:
        message = (
            f"a gap of {options.gap:g} is {options.gap:.0%}, so almost any schedule counts as optimal; "
            f"for {options.gap:g}%, write {options.gap / 100:g}"
        )
        notes.append(Note(message=message))
    if options is not None and options.method != "adaptive":
        notes += _left_out(instance, options.method)
    kinds = [
        _no_demand,
        _costless_units,
        _prices_as_points,
        _falling_slopes,
        _outages,
        _switching_limits,
        _initial_states,
        _paid_switching,
        _emergency_limits,
        _lone_buses,
        _idle_offers,
        _losses_without_reserve,
    ]
    for kind in kinds:
        found = list(kind(instance))
        notes += found[:MAX_OF_A_KIND]
        if len(found) > MAX_OF_A_KIND:
            notes.append(
                Note(message=f"{len(found) - MAX_OF_A_KIND:,} more warnings like the last are left out")
            )
    return notes


def _from_reader(instance: Instance) -> list[Note]:
    messages = (instance.metadata or {}).get(READER_WARNINGS)
    if not isinstance(messages, list):
        return []
    return [Note(message=message[:1000]) for message in messages[:MAX_OF_A_KIND] if isinstance(message, str)]


def _left_out(instance: Instance, method: str) -> Iterator[Note]:
    """What the paper's relaxations have no rows for."""
    costs = (cost for unit in instance.generators for cost in per_period(unit.cost, 1))
    present = {
        "budgets": instance.budgets,
        "groups": instance.groups,
        "the loss of generators and links": any(
            case.generators or case.links for case in instance.contingencies
        ),
        "limits on reserve that is not spinning": any(
            own.direction == "down"
            or not own.within_ramp
            or own.storage
            or any(offer.offline_max_mw is not None for offer in own.offers.values())
            for own in instance.reserves
        ),
        "the bends of costs that are not convex": any(
            cost.points and not is_convex(cost.points) for cost in costs
        ),
    }
    if names := [name for name, there in present.items() if there]:
        yield Note(
            message=f"the relaxation {shown(method)} leaves out {'; '.join(names)}. Its bound is valid and "
            "the schedule keeps every limit, but the method 'adaptive' keeps these in its bound too"
        )


def _about(unit: Generator, message: str, period: int | None = None) -> Note:
    return Note(message=f"generator {shown(unit.id)} {message}", element=unit.id, period=period)


def _no_demand(instance: Instance) -> Iterator[Note]:
    series = (mw for bus in instance.buses for mw in (bus.demand_mw, bus.shunt_mw))
    if instance.demand_bids or any(highest(mw) > 0 or lowest(mw) < 0 for mw in series):
        return
    if all(
        lowest(source.p_min_mw) >= 0
        for sources in (instance.generators, instance.renewables)
        for source in sources
    ):
        yield Note(
            message="there is no demand in any period, so nothing has to run; give a bus its demand_mw"
        )


def _costs(unit: Generator) -> list[Cost]:
    return unit.cost if isinstance(unit.cost, list) else [unit.cost]


def _costless_units(instance: Instance) -> Iterator[Note]:
    def priced(unit: Generator) -> bool:
        return any(cost.points or cost.linear or cost.quadratic or cost.fixed for cost in _costs(unit))

    free = [unit for unit in instance.generators if not priced(unit) and highest(unit.p_max_mw) > 0]
    if free and any(map(priced, instance.generators)):
        others = f", as do {len(free) - 1:,} more" if len(free) > 2 else f", as does {shown(free[-1].id)}"
        yield _about(
            free[0],
            f"has no cost and runs for free{others * (len(free) > 1)}, though other generators have one; "
            'if that is not meant, add a cost such as {"linear": 30}',
        )


def _prices_as_points(instance: Instance) -> Iterator[Note]:
    """Such points are the size of prices, and rise far more slowly than the output does."""
    if "source_format" in (instance.metadata or {}):  # a reader knew what its format's points mean
        return
    for unit in instance.generators:
        if len(points := next((cost.points for cost in _costs(unit)), None) or []) < 2:
            continue
        (low_mw, low), (high_mw, high) = points[0], points[-1]
        if not (USUAL_PRICES[0] <= low <= high <= USUAL_PRICES[1] and low_mw >= 0 and high_mw > low_mw):
            continue
        if high < 3 * high_mw and (high - low) / (high_mw - low_mw) < min(1.0, 0.7 * high / high_mw):
            yield _about(
                unit,
                f"has cost points that look like prices per MWh: as given, an hour at {shown(high_mw)} MW "
                f"costs {shown(high)} in all; a point is [MW, cost per hour]",
            )


def _falling_slopes(instance: Instance) -> Iterator[Note]:
    for unit in instance.generators:
        if not all(is_convex(cost.points) for cost in _costs(unit) if cost.points):
            yield _about(unit, "has a cost curve that is not convex; it is solved exactly, but more slowly")


def _outages(instance: Instance) -> Iterator[Note]:
    for unit in instance.generators:
        if found := first_above(unit.p_min_mw, unit.p_max_mw, NOISE):
            period, low, high = found
            yield _about(
                unit,
                f"is off wherever its maximum output is under its minimum "
                f"({shown(high)} against {shown(low)} MW"
                + (f", first in period {period})" if period else " in every period)"),
                period,
            )


def _switching_limits(instance: Instance) -> Iterator[Note]:
    for unit in instance.generators:
        limits = ("start", "start-up", unit.startup_limit_mw), ("stop", "shut-down", unit.shutdown_limit_mw)
        for verb, name, limit in limits:
            if limit is not None and (found := first_above(unit.p_min_mw, limit, NOISE)):
                always = lowest(unit.p_min_mw) > limit + NOISE
                yield _about(
                    unit,
                    f"can't {verb}{'' if always else ' in some periods'}: its {name} limit, "
                    f"{shown(limit)} MW, is under its minimum output, {shown(found[1])} MW",
                    None if always else found[0],
                )


def _initial_states(instance: Instance) -> Iterator[Note]:
    for unit in instance.generators:
        if (power := unit.initial.power_mw) is None:
            continue
        low, high = lowest(unit.p_min_mw), highest(unit.p_max_mw)
        if not unit.initial.on and differ(power, 0):
            yield _about(
                unit,
                f"is off before period 1, so its initial output of {shown(power)} MW is not used; "
                "set initial.on if it is running",
            )
        elif unit.initial.on and differ(power, min(max(power, low), high)):
            yield _about(
                unit,
                f"has an initial output of {shown(power)} MW, "
                f"outside its limits of {shown(low)} to {shown(high)}",
            )


def _paid_switching(instance: Instance) -> Iterator[Note]:
    for unit in instance.generators:
        start = unit.startup_cost
        costs = [tier.cost for tier in start] if isinstance(start, list) else [start]
        if min([unit.shutdown_cost, *costs]) < 0:
            yield _about(unit, "has a negative start-up or shut-down cost, so it earns by switching")


def _emergency_limits(instance: Instance) -> Iterator[Note]:
    for line in instance.lines if instance.contingencies else ():
        if line.limit_mw is None or line.emergency_limit_mw is None:
            continue
        if found := first_above(line.limit_mw, line.emergency_limit_mw, NOISE):
            period, normal, emergency = found
            message = (
                f"line {shown(line.id)} has an emergency limit, {shown(emergency)} MW, "
                f"under its normal limit, {shown(normal)} MW"
            )
            yield Note(message=message, element=line.id, period=period)


def _lone_buses(instance: Instance) -> Iterator[Note]:
    branches = () if instance.is_copper_plate else (instance.lines, instance.links)
    joined = {end for kind in branches for branch in kind for end in (branch.from_bus, branch.to_bus)}
    for bus in instance.buses if joined else ():
        if bus.id not in joined:
            yield Note(message=f"bus {shown(bus.id)} has no line, so it balances by itself", element=bus.id)


def _idle_offers(instance: Instance) -> Iterator[Note]:
    for reserve in instance.reserves:
        eligible = set(reserve.offers if reserve.generators is None else reserve.generators)
        eligible = eligible - {store.id for store in instance.storage} | set(reserve.storage)
        for name in (name for name in reserve.offers if name not in eligible):
            message = f"reserve {shown(reserve.id)} doesn't list {shown(name)}, so its offer is not used"
            yield Note(message=message, element=reserve.id)


def _losses_without_reserve(instance: Instance) -> Iterator[Note]:
    if not any(product.direction == "up" for product in instance.reserves):
        for case in (case for case in instance.contingencies if case.generators):
            message = (
                f"contingency {shown(case.id)} loses a generator, but there is no reserve to make up for it, "
                "so that generator can't produce; add a reserve product, even with a requirement of 0"
            )
            yield Note(message=message, element=case.id)
