"""Least-violation problems, each written as an instance whose only cost is the slack in question."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, table
from ..formulation.system import read_case
from ..formulation.tight import Formulation
from ..grid.network import Network
from ..model.instance import Cost, Instance, Offer, Penalties, Renewable
from ..solvers.highs import LinearSolver, Search, solve_integer
from ..solvers.program import Program, Solution, Status

NOISE_MW = 5e-7
GAP = 0.01  # the size of a violation need not be exact
NODES = 200
FIRM_WEIGHT = 1e4


class Stage(IntEnum):
    """One family of constraints may give; those before it are hard, and those after it are left out."""

    BALANCE = 0
    RESERVES = 1
    LINES = 2
    CONTINGENCIES = 3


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
    hard = any(product.shortfall_per_mwh is None for product in instance.reserves)
    present = (True, hard, rigid, rigid and bool(instance.contingencies))
    return [stage for stage in Stage if present[stage]]


def softened(instance: Instance, stage: Stage, firm_periods: int = 0) -> Instance:
    """What a penalty already allows is free. A last renewable on each island supplies a shortage.

    Balance and lines give in the first `firm_periods` only where they must.
    """
    price, penalties = 1 / instance.period_hours, instance.penalties
    by_period = [price * (FIRM_WEIGHT if t < firm_periods else 1) for t in range(instance.periods)]
    free = {"cost": Cost(), "startup_cost": 0.0, "shutdown_cost": 0.0}
    renewables = [plant.model_copy(update={"cost_per_mwh": 0.0}) for plant in instance.renewables]
    if stage is Stage.BALANCE:
        renewables += _last_resort(instance, by_period)
    reserves = [
        product.model_copy(
            update={
                "offers": {unit: Offer(max_mw=offer.max_mw) for unit, offer in product.offers.items()},
                "shortfall_per_mwh": price if stage is Stage.RESERVES else None,
            }
        )
        for product in instance.reserves
        if stage >= Stage.RESERVES and product.shortfall_per_mwh is None
    ]
    limited = stage >= Stage.LINES and penalties.overload_per_mwh is None
    unlimited = {"limit_mw": None, "emergency_limit_mw": None}
    unpriced = {"charge_cost_per_mwh": 0.0, "discharge_cost_per_mwh": 0.0}
    surplus = by_period if stage is Stage.BALANCE else None
    return instance.model_copy(
        update={
            "generators": [unit.model_copy(update=free) for unit in instance.generators],
            "renewables": renewables,
            "demand_bids": [bid.model_copy(update={"price_per_mwh": 0.0}) for bid in instance.demand_bids],
            "storage": [store.model_copy(update=unpriced) for store in instance.storage],
            "reserves": reserves,
            "lines": [
                line if limited and line.overload_per_mwh is None else line.model_copy(update=unlimited)
                for line in instance.lines
            ],
            "contingencies": instance.contingencies if stage is Stage.CONTINGENCIES else [],
            "penalties": Penalties.model_construct(
                unserved_per_mwh=None if penalties.unserved_per_mwh is None else 0.0,
                surplus_per_mwh=surplus if penalties.surplus_per_mwh is None else 0.0,
                overload_per_mwh=by_period,
            ),
        }
    )


def _last_resort(instance: Instance, price: list[float]) -> list[Renewable]:
    draws = (
        *(bus.demand_mw for bus in instance.buses),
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
    """The status stands in if there is no point. Without `integer`, statuses may be fractions."""
    shown: Closest | None = None
    for found in _approaches(instance, stage, integer, deadline, firm_periods):
        if isinstance(found, Status):
            # Out of time, a violation that an earlier round has proved is still an answer.
            return shown if found is Status.STOPPED and shown and shown.bound_mw > NOISE_MW else found
        shown = found
    assert shown is not None
    return shown


def can_be_met(instance: Instance, stage: Stage, deadline: float) -> bool:
    """True only if a schedule is found that keeps the stage's constraints."""
    return all(
        isinstance(found, Closest) and found.violation_mw <= NOISE_MW
        for found in _approaches(instance, stage, True, deadline)
    )


def _approaches(
    instance: Instance, stage: Stage, integer: bool, deadline: float, firm_periods: int = 0
) -> Iterator[Closest | Status]:
    """The answer of each round, the last being the full one. A status ends them."""
    formulation = Formulation(read_case(softened(instance, stage, firm_periods)))
    relaxation = LinearSolver(formulation.model.program())
    # Line rows are found on the relaxation first, where a round is cheap.
    for whole in (False, True)[: 1 + integer]:
        while True:
            program = formulation.model.program()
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
    """A short search, continued only if it leaves open whether there is a violation."""
    solution = solve_integer(program, Search(GAP, deadline, NOISE_MW / 2, max_nodes=NODES))
    if solution.status is Status.STOPPED and solution.bound <= NOISE_MW:
        return solve_integer(program, Search(GAP, deadline, NOISE_MW / 2, start=solution.point))
    return solution
