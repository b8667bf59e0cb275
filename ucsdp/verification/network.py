"""Balance, flows, line limits and contingencies, under DC."""

import numpy as np

from ..model.instance import NO_LIMIT_MW, Instance
from .contingencies import check_contingencies, check_pickups
from .injections import check_slack
from .injections import injections_mw as injections_mw
from .limits import check_interfaces
from .power_flow import PowerFlow, SingularGridError
from .schedule import Schedule
from .series import Floats, bus_rows, column, stack
from .violation import TOLERANCE_MW, Findings, figure


def check_network(instance: Instance, schedule: Schedule, found: Findings) -> None:
    check_slack(instance, schedule, found)
    net = injections_mw(instance, schedule)
    try:
        grid = PowerFlow.of(instance) if instance.lines else None
    except SingularGridError:
        found.add("flow", "the lines' reactances cancel each other, so the flows are not determined")
        return
    if grid is None:
        island = np.arange(len(net)) * (not instance.is_copper_plate)
        if instance.is_copper_plate:
            _check_balance(net.sum(axis=0, keepdims=True), [None], found)
        else:
            _check_balance(net, [bus.id for bus in instance.buses], found)
        check_interfaces(instance, schedule, net[:0], found)
        for case in instance.contingencies:
            check_pickups(instance, schedule, case, island, found)
        return
    imbalance = np.zeros((len(grid.references), instance.periods))
    np.add.at(imbalance, grid.island, net)
    names: list[str | None] = [instance.buses[row].id for row in grid.references]
    _check_balance(imbalance, names if len(names) > 1 else [None], found)

    lines = instance.lines
    ids = [line.id for line in lines]
    flow = grid.flows_mw(net)
    if schedule.flow_mw is not None:
        # An imbalance lands on the reference bus, and the result's author may have chosen another.
        doubt = np.abs(imbalance)[grid.island[bus_rows(instance, (line.from_bus for line in lines))]]
        differs = ~(np.abs(schedule.flow_mw - flow) <= TOLERANCE_MW + doubt)
        text = "line {id} is reported at {value} MW, but the dispatch makes it carry {limit}"
        found.equal("flow", ids, schedule.flow_mw, flow, text, differs)

    _check_angles(instance, flow, found)
    check_interfaces(instance, schedule, flow, found)
    normal = stack((line.limit_mw for line in lines), instance.periods)
    normal = np.where(normal >= NO_LIMIT_MW, np.inf, normal) + schedule.overload_mw
    found.at_most(
        "line_limit", ids, np.abs(flow), normal, "line {id} carries {value} MW, its limit is {limit}"
    )
    if instance.contingencies:
        check_contingencies(instance, schedule, grid, net, flow, found)


def _check_angles(instance: Instance, flow_mw: Floats, found: Findings) -> None:
    """An angle is as exact as the flow that it follows from."""
    lines = instance.lines
    low = column((line.angle_min_deg for line in lines), -np.inf)
    high = column(line.angle_max_deg for line in lines)
    if np.isinf(low).all() and np.isinf(high).all():
        return
    per_mw = np.degrees(column(line.reactance_pu * line.tap_ratio for line in lines) / instance.base_mva)
    angle = per_mw * flow_mw + column(line.phase_shift_deg for line in lines)
    allowed = np.clip(angle, low, high)
    for row, t in np.argwhere(np.abs(angle - allowed) > np.abs(per_mw) * TOLERANCE_MW).tolist():
        name, (value, limit) = lines[row].id, (float(part[row, t]) for part in (angle, allowed))
        message = f"line '{name}' spans {figure(value)} degrees, its angle limit is {figure(limit)}"
        found.add("angle", message, name, t + 1, abs(value - limit))


def _check_balance(imbalance_mw: Floats, islands: list[str | None], found: Findings) -> None:
    for row, t in np.argwhere(np.abs(imbalance_mw) > TOLERANCE_MW).tolist():
        excess, bus = float(imbalance_mw[row, t]), islands[row]
        place = "" if bus is None else f" on the island of bus '{bus}'"
        side = "exceeds" if excess > 0 else "falls short of"
        found.add(
            "balance", f"supply {side} demand by {figure(abs(excess))} MW{place}", bus, t + 1, abs(excess)
        )
