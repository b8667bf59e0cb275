"""Rules that tie elements to each other or to the instance. An unknown id is left to `references`."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from zoneinfo import ZoneInfo

from .errors import Fault
from .faults import path_of, shown
from .instance import Instance
from .limits import Usage
from .times import readings

MAX_NESTED = 2000  # reserve products that count toward others
MAX_PICKUPS = 20_000_000
MAX_YEARS = 1000


def relation_faults(instance: Instance) -> Iterator[Fault]:
    if instance.copper_plate and instance.lines:
        yield Fault("copper_plate", "can't be true where there are lines; remove it or the lines")
    yield from _start(instance)
    yield from _nesting(instance)
    yield from _budgets(instance)
    losses = sum(bool(case.generators or case.links) for case in instance.contingencies)
    holders = len(instance.generators) + len(instance.storage)
    if losses * holders * instance.periods > MAX_PICKUPS:
        yield Fault(
            "contingencies",
            f"{losses:,} losses of generators or links × {holders:,} units and stores that could make up for "
            f"them × {instance.periods:,} periods is more than {MAX_PICKUPS:,}; list only the largest losses",
        )


def _start(instance: Instance) -> Iterator[Fault]:
    start, zone = instance.start_time, instance.time_zone
    if start is None:
        if zone is not None:
            yield Fault("time_zone", "says nothing without start_time; add that, or remove the zone")
    elif instance.periods * instance.period_hours > MAX_YEARS * 8760:
        yield Fault("start_time", f"a horizon of more than {MAX_YEARS:,} years has no clock times; remove it")
    elif zone is not None and start.tzinfo is None:
        instants = [instant.isoformat() for instant in readings(start, ZoneInfo(zone))]
        if not instants:
            yield Fault("start_time", f"the clocks of {zone} skip {start:%Y-%m-%d %H:%M}; correct the time")
        elif len(instants) > 1:
            yield Fault("start_time", f"the clocks of {zone} show it twice; write {' or '.join(instants)}")


def _nesting(instance: Instance) -> Iterator[Fault]:
    nested = {product.id: product.counts_toward for product in instance.reserves if product.counts_toward}
    if len(nested) > MAX_NESTED:
        yield Fault("reserves", f"{len(nested):,} products count toward others; the most is {MAX_NESTED:,}")
        return
    direction = {product.id: product.direction for product in instance.reserves}
    try:
        TopologicalSorter(nested).prepare()
        circle = []
    except CycleError as error:
        circle = error.args[1][::-1]
    for index, product in enumerate(instance.reserves):
        path = path_of("reserves", index, "counts_toward")
        if circle and product.id == circle[0]:
            yield Fault(
                path, f"goes round in a circle: {' → '.join(map(shown, circle[:10]))}; remove one step"
            )
        for name in product.counts_toward:
            if direction.get(name, product.direction) != product.direction:
                yield Fault(path, f"{shown(name)} is reserve in the other direction; remove it")


def _budgets(instance: Instance) -> Iterator[Fault]:
    others = {who.id for kind in (instance.renewables, instance.storage) if instance.budgets for who in kind}
    for index, budget in enumerate(instance.budgets):
        if (last := max(budget.periods or [1])) > instance.periods:
            message = f"lists period {last}, but periods is {instance.periods}; they count from 1"
            yield Fault(path_of("budgets", index, "periods"), message)
        for name, usage in budget.usage.items():
            if name in others and usage != Usage.model_construct(per_mwh=usage.per_mwh):
                message = "only a generator is on or starts; give this one per_mwh alone"
                yield Fault(path_of("budgets", index, "usage", name), message)
