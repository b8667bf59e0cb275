"""Input that is allowed but looks like a mistake."""

from collections.abc import Iterator

from .curves import NOISE, differ
from .faults import shown
from .instance import Generator, Instance
from .result import Note
from .rules import first_above, highest, lowest

READER_WARNINGS = "reader_warnings"
"""The key in `metadata` under which a reader leaves its messages, so that they survive being stored."""

MAX_OF_A_KIND = 20


def oddities(instance: Instance) -> list[Note]:
    notes = _from_reader(instance)
    kinds = [
        _switching_limits,
        _initial_states,
        _paid_switching,
        _emergency_limits,
        _lone_buses,
        _idle_offers,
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


def _about(unit: Generator, message: str, period: int | None = None) -> Note:
    return Note(message=f"generator {shown(unit.id)} {message}", element=unit.id, period=period)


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
    joined = {end for line in instance.lines for end in (line.from_bus, line.to_bus)}
    for bus in instance.buses if joined else ():
        if bus.id not in joined:
            yield Note(message=f"bus {shown(bus.id)} has no line, so it balances by itself", element=bus.id)


def _idle_offers(instance: Instance) -> Iterator[Note]:
    for reserve in instance.reserves:
        eligible = set(reserve.offers if reserve.generators is None else reserve.generators)
        for name in (name for name in reserve.offers if name not in eligible):
            message = f"reserve {shown(reserve.id)} doesn't list {shown(name)}, so its offer is not used"
            yield Note(message=message, element=reserve.id)
