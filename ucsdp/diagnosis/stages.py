"""Least-violation problems, each written as an instance whose only cost is the slack in question."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeVar

import numpy as np

from ..arrays import Floats, table
from ..formulation.demand import read_demand
from ..formulation.links import read_links
from ..formulation.system import read_case
from ..formulation.tight import Formulation
from ..grid.network import Network
from ..model.instance import Cost, Element, Instance, Line, Penalties, Renewable, Reserve
from ..solvers.highs import LinearSolver, Search, solve_integer
from ..solvers.program import Program, Solution, Status
from .requirements import firm_requirements

E = TypeVar("E", bound=Element)

NOISE_MW = 5e-7
GAP = 0.01  # the size of a violation need not be exact
NODES = 30


class Stage(IntEnum):
    """One family of constraints may give; those before it are hard, and those after it are left out."""

    BALANCE = 0
    RESERVES = 1
    LINES = 2
    CONTINGENCIES = 3
    INTERFACES = 4
    BUDGETS = 5


@dataclass(frozen=True)
class Closest:
    """The point that breaks a stage's constraints least."""

    formulation: Formulation
    point: Floats
    violation_mw: float
    bound_mw: float  # no schedule breaks them by less


def stages(instance: Instance) -> list[Stage]:
    """The stages that have a hard constraint."""
    rigid = instance.penalties.overload_per_mwh is None and any(
        line.overload_per_mwh is None and (line.limit_mw, line.emergency_limit_mw) != (None, None)
        for line in instance.lines
    )
    angled = any((line.angle_min_deg, line.angle_max_deg) != (None, None) for line in instance.lines)
    lost = any(case.generators or case.links for case in instance.contingencies)
    present = (
        True,
        firm_requirements(instance).any(),
        rigid or angled,
        lost or (rigid and instance.contingencies),
        any(interface.violation_per_mwh is None for interface in instance.interfaces),
        any(budget.violation_cost is None for budget in instance.budgets),
    )
    return [stage for stage in Stage if present[stage]]


def softened(instance: Instance, stage: Stage) -> Instance:
    """What a penalty already allows is free. A last renewable on each island supplies a shortage."""
    penalties = instance.penalties

    def price(*stages: Stage) -> float | None:
        return 1 / instance.period_hours if stage in stages else None

    def changed(elements: Sequence[E], since: Stage = Stage.BALANCE, **fields: object) -> list[E]:
        return [element.model_copy(update=fields) for element in elements if stage >= since]

    renewables = changed(instance.renewables, cost_per_mwh=0.0)
    if stage is Stage.BALANCE:
        renewables += _last_resort(instance, 1 / instance.period_hours)
    cases = [
        case if case.overload_per_mwh is None else case.model_copy(update={"overload_per_mwh": 0.0})
        for case in instance.contingencies
    ]
    interfaces = [own for own in instance.interfaces if own.violation_per_mwh is None]
    budgets = [own for own in instance.budgets if own.violation_cost is None]
    unpriced = dict.fromkeys(("charge_cost_per_mwh", "discharge_cost_per_mwh", "spill_cost_per_mwh"), 0.0)
    return instance.model_copy(
        update={
            "generators": changed(instance.generators, cost=Cost(), startup_cost=0.0, shutdown_cost=0.0),
            "renewables": renewables,
            "demand_bids": changed(instance.demand_bids, price_per_mwh=0.0),
            "storage": changed(instance.storage, Stage.BALANCE, **unpriced),
            "reserves": changed(
                _firm_reserves(instance), Stage.RESERVES, shortfall_per_mwh=price(Stage.RESERVES)
            ),
            "lines": [_softened_line(line, stage, penalties) for line in instance.lines],
            "links": changed(instance.links, cost_per_mwh=0.0, reverse_cost_per_mwh=None),
            "contingencies": changed(cases, Stage.CONTINGENCIES),
            "interfaces": changed(interfaces, Stage.INTERFACES, violation_per_mwh=price(Stage.INTERFACES)),
            "budgets": changed(budgets, Stage.BUDGETS, violation_cost=1.0),
            "penalties": Penalties.model_construct(
                unserved_per_mwh=None if penalties.unserved_per_mwh is None else 0.0,
                surplus_per_mwh=price(Stage.BALANCE) if penalties.surplus_per_mwh is None else 0.0,
                overload_per_mwh=price(Stage.LINES, Stage.CONTINGENCIES),
            ),
        }
    )


def _firm_reserves(instance: Instance) -> list[Reserve]:
    """The products with free offers, and only what is firm of their requirements."""
    plain = {"demand_share": 0.0, "shortfall_max_mw": None, "shortfall_carries": False}
    reserves = []
    for product, need in zip(instance.reserves, firm_requirements(instance).tolist(), strict=True):
        offers = {name: own.model_copy(update={"price_per_mwh": 0.0}) for name, own in product.offers.items()}
        reserves.append(product.model_copy(update={"requirement_mw": need, "offers": offers, **plain}))
    return reserves


def _softened_line(line: Line, stage: Stage, penalties: Penalties) -> Line:
    """The line with only the limits that are hard and that the stage looks at."""
    lifted = ["angle_min_deg", "angle_max_deg"] if stage < Stage.LINES else []
    if stage < Stage.LINES or (line.overload_per_mwh, penalties.overload_per_mwh) != (None, None):
        lifted += ["limit_mw", "emergency_limit_mw", "overload_per_mwh"]
    return line.model_copy(update=dict.fromkeys(lifted))


def _last_resort(instance: Instance, price: float) -> list[Renewable]:
    links = read_links(instance)
    draws = (
        *read_demand(instance),
        *np.maximum(links.low_mw, 0),
        *links.delivered_mw(np.minimum(links.high_mw, 0)),
        *links.delivered_mw(np.maximum(links.low_mw, 0)),
        *(store.charge_max_mw for store in instance.storage),
        *(unit.p_min_mw for unit in instance.generators),
        *(plant.p_min_mw for plant in instance.renewables),
    )
    ample_mw = float(np.abs(table(draws, instance.periods)).sum(axis=0).max()) + 1
    firsts = np.unique(Network(instance).island, return_index=True)[1]
    return [
        Renewable.model_construct(id="", bus=instance.buses[row].id, p_max_mw=ample_mw, cost_per_mwh=price)
        for row in firsts
    ]


def closest(
    instance: Instance, stage: Stage, integer: bool, deadline: float, firm_periods: int = 0
) -> Closest | Status:
    """The status stands in if there is no point. Without `integer`, statuses may be fractions.

    Nothing gives in the first `firm_periods`.
    """
    shown: Closest | None = None
    for found in _approaches(instance, stage, integer, deadline, firm_periods):
        if isinstance(found, Status):
            # Out of time, a violation that an earlier round has proved is still an answer.
            return shown if found is Status.STOPPED and shown and shown.bound_mw > NOISE_MW else found
        shown = found
    assert shown is not None
    return shown


def can_be_met(instance: Instance, stage: Stage, deadline: float) -> bool | None:
    """Whether a schedule keeps the stage's constraints. None if time runs out."""
    found = closest(instance, stage, True, deadline, firm_periods=instance.periods)
    return True if isinstance(found, Closest) else False if found is Status.INFEASIBLE else None


def _approaches(
    instance: Instance, stage: Stage, integer: bool, deadline: float, firm_periods: int = 0
) -> Iterator[Closest | Status]:
    """The answer of each round, the last being the full one. A status ends them."""
    formulation = Formulation(read_case(softened(instance, stage)))
    formulation.lines.soft_angles = True
    model = formulation.model

    def current() -> Program:
        return replace(
            model.program(),
            upper=np.where((model.cost > 0) & (model.period < firm_periods), 0.0, model.upper),
        )

    relaxation = LinearSolver(current())
    # Line rows are found on the relaxation first, where a round is cheap.
    for whole in (False, True)[: 1 + integer]:
        while True:
            program = current()
            relaxation.extend(program)
            solution = _whole(program, deadline) if whole else relaxation.solve(deadline)
            if solution.point is None:
                yield solution.status
                return
            violation_mw = program.value(solution.point)
            yield Closest(
                formulation, solution.point, violation_mw, solution.bound if whole else violation_mw
            )
            if not formulation.lines.separate(solution.point)[1]:
                break


def _whole(program: Program, deadline: float) -> Solution:
    """A short search, continued only until it has a point or shows that there is none."""
    if not program.cost @ program.upper:  # nothing can give, so the first point will do
        return solve_integer(program, Search(GAP, deadline))
    solution = solve_integer(program, Search(GAP, deadline, NOISE_MW / 2, max_nodes=NODES))
    if solution.status is Status.STOPPED and solution.point is None:
        return solve_integer(program, Search(GAP, deadline, absolute_gap=float(program.cost @ program.upper)))
    return solution
