"""The limits that tie elements together: interfaces, budgets and groups."""

from itertools import pairwise

import numpy as np

from ..model.instance import Cost, Instance
from ..model.limits import Usage
from .cost import curve_value, start_value
from .schedule import Schedule
from .series import Floats, column, stack
from .units import switches
from .violation import TOLERANCE_MW, Findings, figure


def _outputs(instance: Instance, schedule: Schedule, stores_mw: Floats) -> dict[str, Floats]:
    ids = [who.id for kind in (instance.generators, instance.renewables, instance.storage) for who in kind]
    return dict(zip(ids, np.vstack([schedule.output_mw, schedule.renewable_mw, stores_mw]), strict=True))


def check_interfaces(instance: Instance, schedule: Schedule, flow_mw: Floats, found: Findings) -> None:
    interfaces, periods, slack = instance.interfaces, instance.periods, schedule.interface_violation_mw
    if not interfaces:
        return
    ids = [interface.id for interface in interfaces]
    series = {
        "lines": dict(zip((line.id for line in instance.lines), flow_mw, strict=True)),
        "links": dict(zip((link.id for link in instance.links), schedule.link_from_mw, strict=True)),
        "outputs": _outputs(instance, schedule, schedule.discharge_mw - schedule.charge_mw),
    }
    total, size = np.zeros(slack.shape), np.ones((len(ids), 1))
    for row, interface in enumerate(interfaces):
        for field, by_id in series.items():
            for name, weight in getattr(interface, field).items():
                total[row] += weight * by_id[name]
                size[row] = max(size[row, 0], abs(weight))
    low = stack((interface.min_mw for interface in interfaces), periods, -np.inf) - slack
    high = stack((interface.max_mw for interface in interfaces), periods) + slack
    carries, allowance = "interface {id} carries {value} MW, ", size * TOLERANCE_MW
    found.at_least(
        "interface", ids, total, low, carries + "under its minimum of {limit}", low - total > allowance
    )
    found.at_most(
        "interface", ids, total, high, carries + "over its maximum of {limit}", total - high > allowance
    )
    hard = column(interface.violation_per_mwh is None for interface in interfaces) > 0
    found.at_least("slack", ids, slack, 0.0, "interface {id} has a negative violation of {value} MW")
    found.at_most(
        "slack", ids, slack, 0.0, "interface {id} is passed by {value} MW, which no penalty allows", hard
    )
    if (reported := schedule.interface_mw) is not None:
        text = "interface {id} is reported at {value} MW, but the dispatch makes it carry {limit}"
        found.equal("interface", ids, reported, total, text, np.abs(reported - total) > allowance)


def budget_use(instance: Instance, schedule: Schedule) -> Floats:
    """Budgets by periods, with 0 in the periods that one doesn't count."""
    output, changes = _outputs(instance, schedule, schedule.discharge_mw), switches(instance, schedule.on)
    units = {unit.id: row for row, unit in enumerate(instance.generators)}
    use = np.zeros((len(instance.budgets), instance.periods))
    for own, budget in zip(use, instance.budgets, strict=True):
        for name, usage in budget.usage.items():
            own += instance.period_hours * output[name] * usage.per_mwh
            if (row := units.get(name)) is not None:
                hourly = (
                    curve_value(Cost.model_construct(points=usage.points), output[name]) + usage.per_hour_on
                )
                own += instance.period_hours * hourly * schedule.on[row]
                for t in np.flatnonzero(changes.starts[row]):
                    own[t] += start_value(usage.per_start, changes.lasted[row, t])
        own *= np.isin(np.arange(instance.periods), budget.span(instance.periods))
    return use


def check_budgets(instance: Instance, schedule: Schedule, found: Findings) -> None:
    """A budget holds to what the tolerance in MW amounts to at its highest rate."""
    for row, use in enumerate(budget_use(instance, schedule) if instance.budgets else ()):
        budget, total, slack = instance.budgets[row], use.sum(), schedule.budget_violation[row].sum()
        allowance = TOLERANCE_MW * max(
            [1.0, *(instance.period_hours * _rate(own) for own in budget.usage.values())]
        )
        name, last = budget.id, budget.span(instance.periods)[-1] + 1
        for limit, side, words in (
            (budget.min, -1, "under its minimum"),
            (budget.max, 1, "over its maximum"),
        ):
            if limit is not None and (miss := side * (total - limit) - slack) > allowance:
                found.add(
                    "budget",
                    f"budget '{name}' comes to {figure(total)}, {words} of {figure(limit)}",
                    name,
                    last,
                    miss,
                )
        if slack < -allowance or (budget.violation_cost is None and slack > allowance):
            found.add(
                "slack",
                f"budget '{name}' is passed by {figure(slack)}, which no penalty allows",
                name,
                last,
                abs(slack),
            )
        if (reported := schedule.budget_use) is not None:
            text, own = (
                "budget {id} has a reported use of {value}, but the schedule uses {limit}",
                reported[row : row + 1],
            )
            found.equal("budget", [name], own, use, text, np.abs(own - use) > allowance)


def _rate(usage: Usage) -> float:
    slopes = (abs((b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(usage.points or ()) if b[0] > a[0])
    return float(np.abs(usage.per_mwh).max()) + max(slopes, default=0.0)


def check_groups(instance: Instance, schedule: Schedule, found: Findings) -> None:
    on = (
        dict(zip((unit.id for unit in instance.generators), schedule.on, strict=True))
        if instance.groups
        else {}
    )
    for group in instance.groups:
        running = sum((on[name] for name in group.generators), start=np.zeros((1, instance.periods)))
        found.at_most(
            "group",
            [group.id],
            running,
            group.max_on,
            "group {id} has {value} units on, but may have {limit}",
        )
