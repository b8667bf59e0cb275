"""Lost opportunity: what a participant could earn at the prices by its own limits, less what it earns."""

import time
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..arrays import ABSENT, Floats, table, take
from ..decomposition.kernel import kernel_for
from ..decomposition.units import UnitPrograms
from ..formulation.model import ONE, Kind, widened
from ..formulation.system import read_case
from ..formulation.tight import Formulation
from ..model.instance import Bus, Instance, Link, Penalties, Reserve
from ..model.result import ById, Result, Settlement
from ..solvers.highs import LinearSolver, Search, solve_integer
from ..solvers.program import Status
from ..verification.schedule import Schedule
from .settlement import Participant, costs, participants, revenues, schedule_of, settle

# Participants are independent. Groups spread the cost of a solve, but branching grows with their size.
GROUP_SIZES = {"generators": 6, "renewables": 200, "demand_bids": 200, "storage": 1, "links": 20}
TOLERANCE = 1e-6  # money, per period
STEP_MW = 1e-3


def with_lost_opportunity(instance: Instance, result: Result, time_limit_s: float) -> Settlement:
    """The settlement with lost opportunity under both price sets; None for those that time didn't reach."""
    deadline = time.monotonic() + time_limit_s
    settlement, prices = settle(instance, result), result.prices
    assert prices is not None  # or there would be no settlement
    schedule = schedule_of(instance, result)
    for field, energy, reserve in (
        ("lost_opportunity", prices.lmp, prices.reserve),
        ("lost_opportunity_extended", prices.extended, prices.extended_reserve or {}),
    ):
        if energy is None or len(reserve) < len(instance.reserves):
            continue
        earned = _profits(instance, schedule, energy, reserve)
        for name, profit in _best_profits(instance, energy, reserve, deadline):
            setattr(settlement.participants[name], field, round(max(profit - earned[name], 0.0), 6))
    return settlement


def _best_profits(
    instance: Instance, energy: ById, reserve: ById, deadline: float
) -> Iterator[tuple[str, float]]:
    """Each participant's id and the most that it can earn when any amount sells at the prices."""
    if time.monotonic() >= deadline:
        return
    known = _by_unit_programs(instance, energy, reserve) if instance.generators else {}
    yield from known.items()
    for group in _groups(instance, known):
        if time.monotonic() >= deadline:
            return
        formulation = _at_prices(group, energy, reserve)
        _add_best_tangents(formulation, energy)
        if (point := _best_point(formulation, deadline)) is not None:
            yield from _profits(group, _schedule(formulation, point), energy, reserve).items()


def _by_unit_programs(instance: Instance, energy: ById, reserve: ById) -> dict[str, float]:
    """The best profits of all generators whose limits their dynamic program states in full."""
    group = _alone(instance, "generators", instance.generators)
    formulation = _at_prices(group, energy, reserve)
    model = formulation.model
    programs = UnitPrograms(formulation, kernel_for(formulation.fleet.shape))
    best = programs.respond(np.zeros(programs.cost.shape), programs.statuses)
    exact = np.isfinite(best.net_cost)
    point = np.zeros(model.columns)
    point[ONE] = 1.0
    programs.write(point, np.where(exact[:, None, None], best.plans, 0.0))

    unknown = model.kind == Kind.SIDE
    unknown[formulation.budgets.rows] = True
    tied = model.unit[model.matrix[np.flatnonzero(unknown)].indices]
    exact[tied[tied != ABSENT]] = False
    profits = _profits(group, _schedule(formulation, point), energy, reserve)
    return {unit.id: profits[unit.id] for unit, own in zip(group.generators, exact, strict=True) if own}


def _profits(instance: Instance, schedule: Schedule, energy: ById, reserve: ById) -> dict[str, float]:
    profit = np.add(*revenues(instance, schedule, energy, reserve)) - costs(instance, schedule)
    return dict(zip((who.id for who in participants(instance)), profit.tolist(), strict=True))


def _groups(instance: Instance, left_out: Collection[str]) -> Iterator[Instance]:
    """A few participants at a time."""
    for name, size in GROUP_SIZES.items():
        elements = [who for who in getattr(instance, name) if who.id not in left_out]
        for first in range(0, len(elements), size):
            yield _alone(instance, name, elements[first : first + size])


def _alone(instance: Instance, name: str, members: Sequence[Participant]) -> Instance:
    """Members of the list `name`, without the grid. A hard budget on one alone is among its own limits."""
    shared = ("lines", "contingencies", "interfaces", "groups")
    update: dict[str, object] = {field: [] for field in (*GROUP_SIZES, *shared)}
    ids = {member.id for member in members}
    own = (budget for budget in instance.budgets if len(budget.usage) == 1 and budget.violation_cost is None)
    update |= {
        name: members,
        "penalties": Penalties(),
        "buses": [Bus(id=bus) for bus in dict.fromkeys(bus for who in members for bus in _buses(who))],
        "reserves": [_open_to(product, ids) for product in instance.reserves],
        "budgets": [budget for budget in own if budget.usage.keys() <= ids],
    }
    return instance.model_copy(update=update)


def _buses(who: Participant) -> tuple[str, ...]:
    return (who.from_bus, who.to_bus) if isinstance(who, Link) else (who.bus,)


def _open_to(product: Reserve, ids: set[str]) -> Reserve:
    update = {
        "generators": product.generators and [name for name in product.generators if name in ids],
        "storage": [name for name in product.storage if name in ids],
        "offers": {name: offer for name, offer in product.offers.items() if name in ids},
        # Any requirement will do: it only makes the formulation offer the columns.
        "requirement_mw": 1.0,
        "demand_share": 0.0,
        "shortfall_per_mwh": None,
    }
    return product.model_copy(update=update)


def _at_prices(group: Instance, energy: ById, reserve: ById) -> Formulation:
    """A formulation whose cost is net of what energy and reserve earn."""
    formulation = Formulation(read_case(group))
    model, reserves = formulation.model, formulation.reserves
    earned = widened(formulation.system.injection, model.columns).T @ _per_mw(group, energy).ravel()
    model.cost = model.cost - earned
    held = np.concatenate([reserves.held, reserves.running, reserves.resting, reserves.stored], axis=1)
    for product, columns in zip(group.reserves, held, strict=True):
        pay = np.broadcast_to(group.period_hours * np.array(reserve[product.id]), columns.shape)
        model.cost[columns[columns != ABSENT]] -= pay[columns != ABSENT]
    return formulation


def _per_mw(group: Instance, energy: ById) -> Floats:
    return group.period_hours * table((energy[bus.id] for bus in group.buses), group.periods)


def _add_best_tangents(formulation: Formulation, energy: ById) -> None:
    """Unless a ramp binds, a quadratic's best output is where its slope meets the price."""
    fleet, per_mw = formulation.fleet, _per_mw(formulation.case.instance, energy)
    best_mw = (per_mw[fleet.bus] - fleet.slope) / np.maximum(2 * fleet.quadratic, 1e-12)
    for step in (-STEP_MW, STEP_MW):
        formulation.curves.add_tangents(best_mw + step, 0.0)


def _schedule(formulation: Formulation, point: Floats) -> Schedule:
    system, reserves = formulation.system, formulation.reserves
    nothing = np.zeros((0, formulation.case.instance.periods))
    return Schedule(
        on=point[formulation.on] > 0.5,
        output_mw=formulation.output_mw(point),
        renewable_mw=point[system.renewables.columns],
        reserve_mw=list(reserves.by_unit(point)),
        stored_reserve_mw=list(take(point, reserves.stored)),
        spill_mw=take(point, system.stores.spill),
        interface_violation_mw=nothing,
        budget_violation=nothing,
        pickup_mw={},
        contingency_overload_mw={},
        cleared_mw=point[system.bids.columns],
        charge_mw=point[system.stores.charge.columns],
        discharge_mw=point[system.stores.discharge.columns],
        level_mwh=point[system.stores.level],
        unserved_mw=nothing,
        surplus_mw=nothing,
        overload_mw=nothing,
        shortfall_mw=nothing,
        flow_mw=None,
        link_from_mw=system.links.flow_mw(point),
        link_to_mw=system.links.terms.delivered_mw(system.links.flow_mw(point)),
    )


def _best_point(formulation: Formulation, deadline: float) -> Floats | None:
    """The tight rows usually make the relaxation integral, so branching is the exception."""
    model, curves, integer = formulation.model, formulation.curves, False
    while True:
        own = model.kind != Kind.SYSTEM
        own[formulation.budgets.rows] = True
        program = model.program().with_rows(own)
        if integer:
            solution = solve_integer(program, Search(1e-9, deadline, TOLERANCE))
        else:
            solution = LinearSolver(program).solve(deadline)
        if solution.status is not Status.OPTIMAL or (point := solution.point) is None:
            return None
        whole = point[model.integer]
        if not integer and np.abs(whole - whole.round()).max(initial=0.0) > 1e-7:
            integer = True
        elif not curves.add_tangents(curves.level(point), TOLERANCE, curves.underestimate(point) > TOLERANCE):
            return point
