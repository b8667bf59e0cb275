"""An AC dispatch as a result in the user's terms."""

import numpy as np

from ..ac.dispatch import Dispatch
from ..ac.prices import delivery_factors, island_mean
from ..ac.problem import Problem
from ..arrays import Floats, table, take
from ..market.prices import signals
from ..market.slack import slack_warnings
from ..model.result import ById, Result
from ..search.dispatch import Commitment, Schedule
from .results import by_id, with_schedule

PRICE_NOISE = 1e-6  # of the usual price: what an interior method leaves on a limit that doesn't bind


def with_ac_schedule(blank: Result, problem: Problem, commitment: Commitment, found: Dispatch) -> Result:
    instance, grid, formulation = problem.instance, problem.grid, problem.formulation
    duals = np.where(np.abs(found.duals) < PRICE_NOISE * problem.usual_price, 0.0, found.duals)
    schedule = Schedule(commitment, found.point, duals, found.cost, found.adjustable, eased=False)
    state = {
        "voltage_pu": _exactly(problem, found.voltage),
        "angle_deg": _exactly(problem, np.degrees(found.angle)),
    }
    result = with_schedule(
        blank.model_copy(update=state), formulation, schedule, None, signals(formulation, duals)
    )
    entries = grid.entries.at(found.voltage, found.angle)
    leaving, arriving = (grid.base_mva * (flow @ entries) for flow in grid.flows(grid.entries))
    overload = np.zeros(leaving.shape)
    overload[problem.limited] = take(found.point, problem.overload)
    assert result.prices is not None
    update = {
        "reactive_mvar": by_id(problem.reactive.sources, problem.reactive.output_mvar(found.point)),
        "flow_mw": by_id(instance.lines, leaving.real),
        "flow_mvar": by_id(instance.lines, leaving.imag),
        "flow_mva": by_id(instance.lines, np.maximum(np.abs(leaving), np.abs(arriving))),
        "losses_mw": ((leaving + arriving).real.sum(axis=0).round(10) + 0.0).tolist(),
        "overload_mw": by_id(instance.lines, overload, only_used=True),
        "interface_mw": by_id(instance.interfaces, problem.interface_mw(found.point, leaving.real)),
        "prices": result.prices.model_copy(update=_grid_prices(problem, found, leaving.real)),
    }
    result = result.model_copy(update=update)
    result.warnings = blank.warnings + slack_warnings(instance, result)
    return result if found.converged else result.model_copy(update={"prices": None})


def _exactly(problem: Problem, by_bus: Floats) -> ById:
    """Not rounded: a line of low impedance turns the tenth decimal of a voltage into a flow."""
    return dict(zip((bus.id for bus in problem.instance.buses), (by_bus + 0.0).tolist(), strict=True))


def _grid_prices(problem: Problem, found: Dispatch, flow_mw: Floats) -> dict[str, ById]:
    instance, grid, demand_mw = problem.instance, problem.grid, problem.formulation.case.demand_mw
    prices = np.where(np.abs(found.prices) < PRICE_NOISE * problem.usual_price, 0.0, found.prices)
    prices /= instance.period_hours
    # One more MWh at a bus can always go unserved.
    penalty = table([instance.penalties.unserved_per_mwh], instance.periods)
    lmp = np.where(demand_mw >= 0, np.minimum(prices[: grid.buses], penalty), prices[: grid.buses])
    mean, factors = island_mean(grid, demand_mw, lmp), delivery_factors(grid, found.voltage, found.angle)
    lines = np.zeros(flow_mw.shape)
    lines[problem.limited] = prices[problem.balances :]
    return {
        "lmp": by_id(instance.buses, lmp),
        "congestion": by_id(instance.buses, lmp - mean),
        "loss": by_id(instance.buses, mean * (factors / island_mean(grid, demand_mw, factors) - 1)),
        "reactive": by_id(instance.buses, prices[grid.buses : 2 * grid.buses]),
        "lines": by_id(instance.lines, np.where(flow_mw < 0, -lines, lines)),
    }
