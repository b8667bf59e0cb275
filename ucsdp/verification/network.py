"""Balance, flows, line limits and contingencies, with the slack that penalties allow."""

import numpy as np

from ..model.instance import NO_LIMIT_MW, Instance
from .contingencies import check_contingencies, check_pickups
from .limits import check_interfaces
from .power_flow import PowerFlow, SingularGridError
from .schedule import Schedule
from .series import Floats, bus_rows, column, demand_mw, overload_prices, stack
from .violation import TOLERANCE_MW, Findings, figure


def injections_mw(instance: Instance, schedule: Schedule) -> Floats:
    """What each bus puts into the grid."""
    net = schedule.unserved_mw - schedule.surplus_mw - demand_mw(instance)
    for elements, power in (
        (instance.generators, schedule.output_mw),
        (instance.renewables, schedule.renewable_mw),
        (instance.demand_bids, -schedule.cleared_mw),
        (instance.storage, schedule.discharge_mw - schedule.charge_mw),
    ):
        if elements:
            np.add.at(net, bus_rows(instance, (element.bus for element in elements)), power)
    if links := instance.links:
        np.add.at(net, bus_rows(instance, (link.from_bus for link in links)), -schedule.link_from_mw)
        np.add.at(net, bus_rows(instance, (link.to_bus for link in links)), schedule.link_to_mw)
    return net


def check_network(instance: Instance, schedule: Schedule, found: Findings) -> None:
    _check_slack(instance, schedule, found)
    net = injections_mw(instance, schedule)
    try:
        grid = PowerFlow(instance) if instance.lines else None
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


def _check_slack(instance: Instance, schedule: Schedule, found: Findings) -> None:
    buses, penalties = [bus.id for bus in instance.buses], instance.penalties
    unserved = "bus {id} leaves {value} MW unserved"
    for ids, slack, text, hard in (
        (buses, schedule.unserved_mw, unserved, penalties.unserved_per_mwh is None),
        (
            buses,
            schedule.surplus_mw,
            "bus {id} has a surplus of {value} MW",
            penalties.surplus_per_mwh is None,
        ),
        (
            [line.id for line in instance.lines],
            schedule.overload_mw,
            "line {id} is overloaded by {value} MW",
            np.isnan(overload_prices(instance)),
        ),
    ):
        found.at_least("slack", ids, slack, 0.0, text + ", which is negative")
        found.at_most("slack", ids, slack, 0.0, text + ", which no penalty allows", hard)
    if penalties.unserved_per_mwh is not None:
        most = np.maximum(demand_mw(instance), 0)
        found.at_most("slack", buses, schedule.unserved_mw, most, unserved + ", over its demand of {limit}")


def _check_balance(imbalance_mw: Floats, islands: list[str | None], found: Findings) -> None:
    for row, t in np.argwhere(np.abs(imbalance_mw) > TOLERANCE_MW).tolist():
        excess, bus = float(imbalance_mw[row, t]), islands[row]
        place = "" if bus is None else f" on the island of bus '{bus}'"
        side = "exceeds" if excess > 0 else "falls short of"
        found.add(
            "balance", f"supply {side} demand by {figure(abs(excess))} MW{place}", bus, t + 1, abs(excess)
        )
