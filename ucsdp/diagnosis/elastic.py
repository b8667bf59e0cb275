"""Explain a proved infeasibility by the schedule that comes closest."""

import time

import numpy as np

from ..arrays import ABSENT, table, take
from ..model.instance import Instance
from ..model.result import Note
from ..solvers.program import Status
from .causes import causes
from .culprits import at_odds_with_itself, uncovered_loss
from .inspection import inspect, island_place
from .stages import NOISE_MW, Closest, Stage, can_be_met, closest, stages
from .wording import earliest, mw, notes

LARGE = 300  # generators x periods; from here on the relaxation is asked first
EXTRA_S = 10.0  # for each refinement: the violation is known by then, and the user is waiting
GOALS = {
    Stage.BALANCE: "supply could match demand",
    Stage.RESERVES: "the reserves could be held",
    Stage.LINES: "the lines could keep their limits",
    Stage.CONTINGENCIES: "the grid could survive every contingency",
    Stage.INTERFACES: "the interfaces could keep their limits",
    Stage.BUDGETS: "the budgets could be kept",
}


def explain(instance: Instance, time_limit_s: float) -> list[Note]:
    """Why `instance` has no schedule. Empty if time runs out first."""
    deadline = time.monotonic() + time_limit_s
    if reasons := inspect(instance):
        return reasons
    for integer in (False, True) if _is_large(instance) else (True,):
        for stage in stages(instance):
            found = closest(instance, stage, integer, deadline)
            if found is Status.INFEASIBLE and stage is Stage.BALANCE:
                return at_odds_with_itself(instance, deadline)
            if found is Status.INFEASIBLE and stage is Stage.CONTINGENCIES:
                reasons = uncovered_loss(instance, deadline)
                return reasons and reasons + _causes(instance, stage, reasons[0].period, deadline)
            if not isinstance(found, Closest):
                return []
            if found.bound_mw > NOISE_MW and (reasons := _violations(instance, stage, found)):
                reasons = _postponed(instance, stage, integer, reasons, deadline)
            elif integer and found.violation_mw > NOISE_MW and can_be_met(instance, stage, deadline) is False:
                # With very slow ramps, no violation can be bounded, yet that there is one is quick to show.
                reasons = _violations(instance, stage, found)
            else:
                continue
            if reasons:
                return reasons + _causes(instance, stage, reasons[0].period, deadline)
    if time.monotonic() >= deadline:
        return []
    return [
        Note(message="a limit is missed by a rounding error, under 0.000001 MW; loosen the tightest a little")
    ]


def _is_large(instance: Instance) -> bool:
    return len(instance.generators) * instance.periods >= LARGE


def _postponed(
    instance: Instance, stage: Stage, integer: bool, reasons: list[Note], deadline: float
) -> list[Note]:
    """Move the violation to the first period that can't be met once those before it are.

    The least violation of a steep rise in demand may lie before the rise, where nobody would look for it.
    """
    deadline = min(deadline, time.monotonic() + EXTRA_S)
    while (first := earliest(reasons)) < instance.periods:
        found = closest(instance, stage, integer, deadline, firm_periods=first)
        later = _violations(instance, stage, found) if isinstance(found, Closest) else []
        if not later or earliest(later) <= first:
            break
        reasons = later
    return reasons


def _violations(instance: Instance, stage: Stage, found: Closest) -> list[Note]:
    if stage is Stage.BALANCE:
        return _imbalances(instance, found)
    if stage in (Stage.LINES, Stage.CONTINGENCIES):
        return _overloads(stage, found)
    return {Stage.RESERVES: _shortfalls, Stage.INTERFACES: _interfaces, Stage.BUDGETS: _budgets}[stage](found)


def _imbalances(instance: Instance, found: Closest) -> list[Note]:
    case, system = found.formulation.case, found.formulation.system
    demand = case.network.island_sum(case.demand_mw)
    excess = -found.point[system.renewables.columns[len(instance.renewables) :]]
    if instance.penalties.surplus_per_mwh is None:
        excess += case.network.island_sum(take(found.point, system.surplus.columns))

    def describe(island: int, t: int) -> tuple[str, str | None]:
        place, bus = island_place(instance, case.network, island)
        amount, asked = mw(abs(excess[island, t])), f"demand of {mw(demand[island, t])} MW{place}"
        if excess[island, t] > 0:
            return f"in the closest schedule, minimum output is {amount} MW above {asked}", bus
        return f"in the closest schedule, supply falls {amount} MW short of {asked}", bus

    return notes(np.abs(excess), NOISE_MW, describe)


def _shortfalls(found: Closest) -> list[Note]:
    products, reserves = found.formulation.case.instance.reserves, found.formulation.reserves
    short = take(found.point, reserves.shortfall)
    need = table((product.requirement_mw for product in products), short.shape[1])

    def describe(row: int, t: int) -> tuple[str, str]:
        name, held = products[row].id, mw(need[row, t] - short[row, t])
        return f"reserve '{name}' needs {mw(need[row, t])} MW, the closest schedule holds {held}", name

    return notes(short, NOISE_MW, describe)


def _overloads(stage: Stage, found: Closest) -> list[Note]:
    lines, screen = found.formulation.case.instance.lines, found.formulation.case.screen
    network, shape = screen.network, screen.normal_mw.shape
    broken = found.formulation.lines.beyond(found.point, 0.0, NOISE_MW)
    priced = [
        len(lines) + n for n, (case, _) in enumerate(screen.compound) if case.overload_per_mwh is not None
    ]
    broken = broken[~np.isin(broken.outage, priced)].worst_per_line()
    excess_mw, which = np.zeros(shape), np.zeros(shape, dtype=np.int64)
    excess_mw[broken.line, broken.period] = broken.flow_mw - broken.limit_mw
    which[broken.line, broken.period] = np.arange(len(broken))

    def describe(line: int, t: int) -> tuple[str, str]:
        row, name = which[line, t], lines[line].id
        outage, limit = int(broken.outage[row]), mw(broken.limit_mw[row])
        if outage == line:
            per_mw, shift = network.radians_per_mw[line] * broken.sign[row], network.shift_rad[line]
            angle, most = np.degrees(per_mw * np.array([broken.flow_mw[row], broken.limit_mw[row]]) + shift)
            return f"line '{name}' would need an angle of {mw(angle)} degrees, its limit is {mw(most)}", name
        text = f"line '{name}' would need {mw(broken.flow_mw[row])} MW"
        if outage != ABSENT:
            text += f" in contingency '{screen.contingency_id[outage]}'"
            text += f" (line '{lines[outage].id}' out)" if outage < len(lines) else ""
            return f"{text}, its emergency limit is {limit}", name
        text += " for the grid to survive every contingency" * (stage is Stage.CONTINGENCIES)
        return f"{text}, its limit is {limit}", name

    return notes(excess_mw, NOISE_MW, describe)


def _interfaces(found: Closest) -> list[Note]:
    own, interfaces = found.formulation.system.interfaces, found.formulation.case.instance.interfaces
    (under, over), total = take(found.point, own.slack), own.sums_mw(found.point)

    def describe(row: int, t: int) -> tuple[str, str]:
        name, side = interfaces[row].id, "minimum" if under[row, t] > over[row, t] else "maximum"
        limit = total[row, t] + under[row, t] - over[row, t]
        return f"interface '{name}' would need {mw(total[row, t])} MW, its {side} is {mw(limit)}", name

    return notes(under + over, NOISE_MW, describe)


def _budgets(found: Closest) -> list[Note]:
    own, budgets = found.formulation.budgets, found.formulation.case.instance.budgets
    (under, over), miss = take(found.point, own.slack), own.violation(found.point)

    def describe(row: int, t: int) -> tuple[str, str]:
        budget = budgets[row]
        side, limit, sign = (
            ("minimum", budget.min, -1) if under[row] > over[row] else ("maximum", budget.max, 1)
        )
        total = mw((limit or 0) + sign * miss[row, t])
        return f"budget '{budget.id}' would come to {total} by now, its {side} is {mw(limit or 0)}", budget.id

    return notes(miss / own.scale[:, None], NOISE_MW, describe)


def _causes(instance: Instance, stage: Stage, period: int | None, deadline: float) -> list[Note]:
    deadline = min(deadline, time.monotonic() + (EXTRA_S if _is_large(instance) else EXTRA_S / 3))

    def cured(changed: Instance) -> bool:
        return time.monotonic() < deadline and bool(can_be_met(changed, stage, deadline))

    return [
        Note(message=f"{GOALS[stage]} but for {limits}", element=element, period=period)
        for limits, element in causes(instance, cured)
    ]
