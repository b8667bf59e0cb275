"""The formulation without its DC grid, and the *ports* through which the AC grid sees it.

A period's ports are each bus's net active power, its net reactive power, each interface's sum of line flows,
and each limited line's rating. The grid knows nothing else of a schedule.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse, table, take
from ..formulation.demand import HUGE_MW
from ..formulation.fleet import Fleet, read_fleet
from ..formulation.model import Kind, assemble, widened
from ..formulation.system import Case, read_case
from ..formulation.tight import Formulation
from ..model.instance import DemandBid, Instance
from ..model.rules import highest
from ..search.box import Box
from ..search.dispatch import Commitment
from ..solvers.program import Program
from ..solvers.reduction import Reduced
from .grid import Entries, Grid
from .reactive import Reactive

LARGE = 600  # open statuses: from here on, branch and bound on all of them at once is slow
OUTLIER = 30.0  # times the median unit's cost for a MW


class Problem:
    """A port's value, in MW, MVAr or MVA, is its `offset` plus its column in `ports`, if it has one."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.grid = instance, Grid(instance)
        self.formulation = Formulation(_case_without_lines(instance, self.grid))
        self.model, self.periods = self.formulation.model, instance.periods
        buses, grid = instance.buses, self.grid
        self.reactive = Reactive(instance, grid, self.formulation)
        self.monitored = np.flatnonzero([bool(own.lines) for own in instance.interfaces])
        index = {line.id: row for row, line in enumerate(instance.lines)}
        weights = [
            (number, index[name], weight)
            for number, own in enumerate(self.monitored)
            for name, weight in instance.interfaces[own].lines.items()
        ]
        self._weights = assemble(weights, len(self.monitored), len(index))
        supply, flows = self._add_supply(), self._add_interface_flows()
        self.limited, rating_mva, self.overload = self._add_ratings()
        self.ports: Ints = np.vstack([supply, self.reactive.supply, flows, self.overload])
        demand_mw = table((bus.demand_mw for bus in buses), self.periods)
        self.offset = np.vstack([-demand_mw, -self.reactive.demand_mvar, np.zeros(flows.shape), rating_mva])
        self.balances = len(self.ports) - len(self.limited)
        """The ports before the ratings, each of which must equal what the grid draws."""
        self.whole = Box(self.model.lower[self.formulation.on], self.model.upper[self.formulation.on])
        self.is_large = self.whole.size >= LARGE
        self.usual_price = _usual_price(self.formulation.fleet, float(np.abs(demand_mw).sum(axis=0).max()))
        """Money for a MW in one period: the scale of the solvers' objectives."""

    def values(self, point: Floats) -> Floats:
        """Ports x periods."""
        return np.asarray(self.offset + take(point, self.ports))

    def places(self, own: Reduced) -> Ints:
        """Ports x periods: the place of each one's column in a reduced program, if it is there."""
        return np.where(np.isin(self.ports, own.columns), np.searchsorted(own.columns, self.ports), ABSENT)

    def port_ranges(self, off: Bools) -> tuple[Floats, Floats]:
        """Ports x periods: the least and the most that each can be while these units are off."""
        formulation, buses = self.formulation, self.grid.buses
        lower, upper = self.model.lower.copy(), self.model.upper.copy()
        idle = np.concatenate([formulation.on[off], formulation.above[off]])
        lower[idle[idle != ABSENT]] = upper[idle[idle != ABSENT]] = 0.0
        low, high = take(lower, self.ports), take(upper, self.ports)
        feeds = widened(formulation.system.injection, len(lower))
        middle, reach = feeds @ (upper + lower) / 2, abs(feeds) @ (upper - lower) / 2
        low[:buses], high[:buses] = ((middle + side * reach).reshape(buses, -1) for side in (-1, 1))
        low[buses : 2 * buses], high[buses : 2 * buses] = self.reactive.range_mvar(lower, upper)
        return low + self.offset, high + self.offset

    def narrowed(self, program: Program, to: Commitment | Box) -> Program:
        """A program over the model's columns, with a commitment fixed or with its statuses in a box."""
        formulation, modes = self.formulation, self.formulation.modes
        lower, upper = np.full((2, len(program.cost)), np.nan)
        if isinstance(to, Box):
            lower[formulation.on], upper[formulation.on] = to.lower, to.upper
        else:
            formulation.commit(lower, to.on)
            lower[modes[modes != ABSENT]] = to.modes[modes != ABSENT]
            upper = lower
        return replace(program, lower=np.fmax(program.lower, lower), upper=np.fmin(program.upper, upper))

    def drawn(self, entries: Entries) -> Sparse:
        """What the lines draw at each port that is a balance, per unit. The shunts come on top."""
        flows = self._weights @ self.grid.flows(entries)[0].real
        return sparse.vstack([self.grid.drawn(entries), flows], format="csr")

    def interface_mw(self, point: Floats, flow_mw: Floats) -> Floats:
        sums = self.formulation.system.interfaces.sums_mw(point)
        sums[self.monitored] += self._weights @ flow_mw
        return sums

    def _add_supply(self) -> Ints:
        """A column for all that is fed in at a bus, in place of the bus's DC balance."""
        model, system = self.model, self.formulation.system
        model.row_lower[system.balance], model.row_upper[system.balance] = -np.inf, np.inf
        feeds, shape = widened(system.injection, model.columns), system.balance.shape
        middle, reach = feeds @ (model.upper + model.lower) / 2, abs(feeds) @ (model.upper - model.lower) / 2
        fed = np.diff(feeds.indptr) > 0
        # The bounds are wider than the feeds can go, so that they take no part in a price.
        low, high = ((middle + side * (reach + 1)).reshape(shape) for side in (-1, 1))
        supply = model.add_columns(high, lower=low, where=fed.reshape(shape))
        own = assemble([(np.arange(supply.size), supply.ravel(), -1)], supply.size, model.columns)
        model.add_matrix(sparse.csr_array(widened(feeds, model.columns) + own)[fed], 0.0, 0.0, Kind.SYSTEM)
        return supply

    def _add_interface_flows(self) -> Ints:
        """A column for the lines' part of each interface, which joins the interface's rows."""
        model, interfaces = self.model, self.formulation.system.interfaces
        most_mw = abs(self._weights) @ self.grid.reach() * self.grid.base_mva + 1
        most_mw = np.repeat(most_mw[:, None], self.periods, axis=1)
        flows = model.add_columns(most_mw, lower=-most_mw)
        rows = interfaces.rows[self.monitored]
        old, limited = rows[rows != ABSENT], rows != ABSENT
        own = assemble([(np.arange(len(old)), flows[limited], 1)], len(old), model.columns)
        matrix = sparse.csr_array(model.matrix[old] + own)
        rows[limited] = model.add_matrix(matrix, model.row_lower[old], model.row_upper[old], Kind.SYSTEM)
        model.row_lower[old], model.row_upper[old] = -np.inf, np.inf
        interfaces.rows[self.monitored] = rows
        for slack in interfaces.slack[:, self.monitored]:
            model.upper[slack[slack != ABSENT]] += most_mw[slack != ABSENT]
        return flows

    def _add_ratings(self) -> tuple[Ints, Floats, Ints]:
        """The lines whose limit can bind, their limits, and their columns of overload."""
        instance, reach_mva = self.instance, self.grid.reach()[:, None] * self.grid.base_mva
        limit = np.minimum(table((line.limit_mw for line in instance.lines), self.periods), reach_mva)
        limited = np.flatnonzero((limit < reach_mva).any(axis=1))
        common = instance.penalties.overload_per_mwh
        own = (common if line.overload_per_mwh is None else line.overload_per_mwh for line in instance.lines)
        price, room = table(own, self.periods)[limited] * instance.period_hours, (reach_mva - limit)[limited]
        return limited, limit[limited], self.model.add_columns(room, cost=price, where=np.isfinite(price))


def column_scales(program: Program, base_mva: float) -> Floats:
    """What to divide each column by, so that an interior method sees statuses and per-unit powers."""
    return np.clip(np.maximum(-program.lower, program.upper), 1e-3, base_mva)


def _usual_price(fleet: Fleet, peak_mw: float) -> float:
    """The fleet's mean cost at full output. An endless unit, or one that sheds load, can't swell it."""
    above = np.clip(peak_mw - fleet.p_min, 0.0, fleet.span) if peak_mw else fleet.span
    cost = np.abs(fleet.cost_at_min + fleet.slope * above + fleet.excess_cost(above))
    output_mw = np.abs(fleet.p_min + above)
    if (priced := (cost > 0) & (output_mw > 0)).any():
        middle = np.quantile(cost[priced] / output_mw[priced], 0.5, method="lower")
        cost[priced] = np.minimum(cost[priced], OUTLIER * middle * output_mw[priced])
    return max(float(cost.sum()) / max(float(output_mw.sum()), 1.0), 1e-3)


def _case_without_lines(instance: Instance, grid: Grid) -> Case:
    """Each bus is then an island, with a balance of its own."""
    interfaces = [own.model_copy(update={"lines": {}}) for own in instance.interfaces]
    instance = instance.model_copy(update={"lines": [], "copper_plate": False, "interfaces": interfaces})
    case = read_case(instance)
    if all(highest(unit.p_max_mw) <= HUGE_MW for unit in instance.generators):
        return case
    # A unit without a maximum was given the most that the system can use, and that includes the losses.
    losses_mw = grid.base_mva * (
        2 * grid.reach() @ grid.lossy + np.abs(grid.shunts).max(axis=1)[: grid.buses] @ grid.v_max**2
    )
    losses = DemandBid.model_construct(
        id="losses", bus=instance.buses[0].id, p_max_mw=losses_mw, price_per_mwh=0.0
    )
    with_losses = instance.model_copy(update={"demand_bids": [*instance.demand_bids, losses]})
    return replace(case, fleet=read_fleet(with_losses, case.network))
