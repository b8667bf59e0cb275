"""Which units the rows outside their own programs can't tell apart, so that equal units may still merge."""

from collections import defaultdict

import numpy as np

from ..arrays import Ints
from ..model.curves import is_convex
from ..model.instance import Generator, Instance, Reserve


def is_spinning(product: Reserve) -> bool:
    """Whether a running unit holds it within the rows that limit its output."""
    return product.direction == "up" and product.within_ramp


def is_plain(product: Reserve) -> bool:
    """Whether its holders are running units, each with no more terms than a cap and a price."""
    special = (offer.cumulative or offer.offline_max_mw is not None for offer in product.offers.values())
    return is_spinning(product) and not product.storage and not any(special)


def holders(instance: Instance, product: Reserve) -> list[str]:
    """The generators that may hold it."""
    return [unit.id for unit in instance.generators] if product.generators is None else product.generators


def has_bends(unit: Generator) -> bool:
    """Whether its cost is not convex in some period."""
    costs = unit.cost if isinstance(unit.cost, list) else [unit.cost]
    return not all(is_convex(cost.points) for cost in costs if cost.points)


def first_alike(instance: Instance, bent: list[int]) -> Ints:
    """For each unit, the first one with the same part in interfaces, budgets, groups and reserves."""
    units = instance.generators
    marks: dict[str, list[object]] = defaultdict(list)
    alone = [units[row].id for row in bent]
    for owners in (instance.groups, instance.contingencies):
        alone += [name for owner in owners for name in owner.generators]
    for row, interface in enumerate(instance.interfaces):
        for name, weight in interface.outputs.items():
            marks[name].append((row, weight))
    for row, budget in enumerate(instance.budgets):
        for name, usage in budget.usage.items():
            marks[name].append((row, repr(usage)))
            if usage.points or isinstance(usage.per_start, list):
                alone.append(name)
    if not all(is_plain(product) and not product.counts_toward for product in instance.reserves):
        for product in instance.reserves:
            for name in holders(instance, product):
                marks[name].append((product.id, repr(product.offers.get(name))))
        for unit in units:
            marks[unit.id].append((unit.ramp_up_mw, unit.ramp_down_mw))
    for name in alone:
        marks[name].append(name)
    by_bus = any(interface.lines for interface in instance.interfaces)
    seen: dict[object, int] = {}
    keys = ((by_bus and unit.bus, *marks.get(unit.id, ())) for unit in units)
    return np.array([seen.setdefault(key, row) for row, key in enumerate(keys)], dtype=np.int64)
