"""What happens after each contingency: who makes up for lost power, and what the lines then carry."""

import numpy as np

from ..model.instance import NO_LIMIT_MW, Contingency, Generator, Instance, Storage
from .power_flow import PowerFlow, SingularGridError
from .schedule import Schedule
from .series import Flags, Floats, Indices, bus_rows, stack
from .single_outages import worst_outages
from .violation import TOLERANCE_MW, Findings, figure


def check_contingencies(
    instance: Instance, schedule: Schedule, grid: PowerFlow, net_mw: Floats, flow_mw: Floats, found: Findings
) -> None:
    limits = (
        own.limit_mw if own.emergency_limit_mw is None else own.emergency_limit_mw for own in instance.lines
    )
    emergency = stack(limits, instance.periods)
    emergency[emergency >= NO_LIMIT_MW] = np.inf
    if np.isfinite(emergency).any():
        _check_single_lines(instance, grid, flow_mw, emergency + schedule.overload_mw, found)
    ids = [line.id for line in instance.lines]
    for case in (case for case in instance.contingencies if case.is_compound):
        name = case.id.replace("{", "{{").replace("}", "}}")
        own = schedule.contingency_overload_mw.get(case.id, np.zeros(flow_mw.shape))
        text = f"line {{id}} is overloaded by {{value}} MW in contingency '{name}', which "
        found.at_least("slack", ids, own, 0.0, text + "is negative")
        found.at_most("slack", ids, own, 0.0, text + "has no price", case.overload_per_mwh is None)
        lost = np.isin(ids, case.lost_lines)
        # One line is lost by its outage factors; several, by solving the grid without them.
        factors = [part for _, part in grid.outage_factors(np.flatnonzero(lost))] if lost.sum() == 1 else []
        rest = _without(instance, grid, lost) if lost.sum() > 1 else grid
        if rest is None or (lost.sum() == 1 and not any(part.size for part in factors)):
            continue
        after = np.zeros(flow_mw.shape)
        flows = rest.flows_mw(net_mw + check_pickups(instance, schedule, case, grid.island, found))
        after[~lost if rest is not grid else slice(None)] = flows
        for part in factors:
            after += part * after[lost]
        limit = emergency + (schedule.overload_mw if case.overload_per_mwh is None else own)
        text = f"line {{id}} carries {{value}} MW in contingency '{name}', its emergency limit is {{limit}}"
        found.at_most("contingency", ids, np.abs(after), limit, text)


def _without(instance: Instance, grid: PowerFlow, lost: Flags) -> PowerFlow | None:
    """None if that splits the grid, in which case the contingency is skipped."""
    lines = [line for line, out in zip(instance.lines, lost, strict=True) if not out]
    try:
        rest = PowerFlow(instance.model_copy(update={"lines": lines})) if lines else None
    except SingularGridError:
        return None
    return rest if rest is not None and len(rest.references) == len(grid.references) else None


def check_pickups(
    instance: Instance, schedule: Schedule, case: Contingency, island: Indices, found: Findings
) -> Floats:
    """Each island must balance again, within the reserve that is held. Returns the change at each bus."""
    holders: list[Generator | Storage] = [*instance.generators, *instance.storage]
    ids, name = [who.id for who in holders], case.id.replace("{", "{{").replace("}", "}}")
    pickup = schedule.pickup_mw.get(case.id, np.zeros((len(ids), instance.periods)))
    lost = np.isin(ids, case.generators)[:, None]
    change, called = np.zeros((len(island), instance.periods)), bool(case.generators)
    output = np.vstack([schedule.output_mw, np.zeros(schedule.level_mwh.shape)])
    np.add.at(change, bus_rows(instance, (who.bus for who in holders)), pickup - lost * output)
    for row, link in enumerate(instance.links):
        if link.id in case.links:
            tail, head = bus_rows(instance, [link.from_bus, link.to_bus])
            delivered = schedule.link_to_mw[row] + link.loss_mw
            change[head] -= delivered
            change[tail] += delivered if island[tail] == island[head] else schedule.link_from_mw[row]
            called |= island[tail] != island[head]

    for direction, sign, verb in (("up", 1, "raises"), ("down", -1, "lowers")):
        held = np.zeros(pickup.shape)
        for product, *own in zip(
            instance.reserves, schedule.reserve_mw, schedule.stored_reserve_mw, strict=True
        ):
            held += np.vstack(own) * (product.direction == direction)
        text = (
            f"unit {{id}} {verb} its output by {{value}} MW in contingency '{name}', "
            "but has {limit} in reserve"
        )
        found.at_most("contingency", ids, sign * pickup, held * ~lost * called, text)
    imbalance = np.zeros((island.max() + 1, instance.periods))
    np.add.at(imbalance, island, change)
    text = "contingency {id} leaves {value} MW that no reserve makes up for"
    found.at_most("contingency", [case.id], np.abs(imbalance).max(axis=0, keepdims=True), 0.0, text)
    return change


def _check_single_lines(
    instance: Instance, grid: PowerFlow, flow_mw: Floats, limit_mw: Floats, found: Findings
) -> None:
    """Report the worst contingency of each line and period."""
    lines = instance.lines
    row_of = {line.id: row for row, line in enumerate(lines)}
    name_of = {
        row: case.id
        for case in reversed(instance.contingencies)
        if not case.is_compound
        for row in (range(len(lines)) if case.each_line else [row_of[case.lost_lines[0]]])
    }
    lost = np.array(sorted(name_of), dtype=np.intp)
    worst, cause = worst_outages(grid, lost, flow_mw, np.maximum(limit_mw, 0) + TOLERANCE_MW)
    for row, t in np.argwhere(worst > 0).tolist():
        out = int(cause[row, t])
        message = (
            f"line '{lines[row].id}' carries {figure(worst[row, t])} MW in contingency '{name_of[out]}' "
            f"(line '{lines[out].id}' out), its emergency limit is {figure(limit_mw[row, t])}"
        )
        found.add("contingency", message, lines[row].id, t + 1, float(worst[row, t] - limit_mw[row, t]))
