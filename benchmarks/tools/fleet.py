"""A native instance as arrays, for the peers. They state only what the day cases use."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ucsdp.model.instance import Cost, Instance, StartupTier, per_period

from . import Unsupported

Array = NDArray[Any]

LONG_PERIODS = 10**6

_UNSTATED: dict[str, Any] = {
    **dict.fromkeys(("renewables", "demand_bids", "storage", "contingencies", "penalties"), True),
    "lines": {"__all__": {"phase_shift_deg", "overload_per_mwh"}},
    "generators": {"__all__": {"status": True, "initial": {"power_mw"}}},
    "reserves": {"__all__": {"generators", "shortfall_per_mwh", "offers"}},
}


def _fields(document: Any) -> set[str]:
    """Names of the fields that hold a value, at any depth of a filtered dump."""
    if isinstance(document, list):
        return set().union(*map(_fields, document))
    if not isinstance(document, dict):
        return set()
    nested = ("lines", "generators", "reserves", "initial")
    inner = [_fields(value) for key, value in document.items() if key in nested]
    return {key for key in document if key not in nested}.union(*inner)


def _column(values: list[Any], absent: float = np.inf) -> Array:
    if any(isinstance(value, list) for value in values):
        raise Unsupported("limits that vary by period are not modelled")
    return np.array([absent if value is None else value for value in values], dtype=float).reshape(-1, 1)


class Fleet:
    """Unit data are columns, so that they broadcast over periods. Costs are per period."""

    def __init__(self, path: Path) -> None:
        instance = Instance.model_validate_json(path.read_bytes())
        unstated = _fields(instance.model_dump(include=_UNSTATED, exclude_defaults=True))
        if any(product.generators is not None for product in instance.reserves):
            unstated.add("reserves.generators")
        if unstated:
            raise Unsupported(f"not modelled: {', '.join(sorted(unstated))}")
        self.periods = instance.periods
        self.ends_off = instance.end_state == "off"
        self.reserve_mw = np.zeros(self.periods)
        for product in instance.reserves:
            self.reserve_mw += product.requirement_mw
        self._read_limits(instance)
        self._read_costs(instance)
        self._read_grid(instance)

    def _read_limits(self, instance: Instance) -> None:
        units = instance.generators
        self.p_min_mw = _column([unit.p_min_mw for unit in units])
        self.p_max_mw = _column([unit.p_max_mw for unit in units])
        self.range_mw = self.p_max_mw - self.p_min_mw
        self.ramp_up_mw = np.minimum(_column([unit.ramp_up_mw for unit in units]), self.range_mw)
        self.ramp_down_mw = np.minimum(_column([unit.ramp_down_mw for unit in units]), self.range_mw)
        self.start_mw = np.minimum(_column([unit.startup_limit_mw for unit in units]), self.p_max_mw)
        self.stop_mw = np.minimum(_column([unit.shutdown_limit_mw for unit in units]), self.p_max_mw)
        self.min_up = _column([max(unit.min_up_periods, 1) for unit in units])
        self.min_down = _column([max(unit.min_down_periods, 1) for unit in units])
        self.was_on = _column([unit.initial.on for unit in units])
        self.periods_before = _column([unit.initial.periods for unit in units], LONG_PERIODS)

    def _read_costs(self, instance: Instance) -> None:
        units = instance.generators
        costs = [unit.cost for unit in units if isinstance(unit.cost, Cost) and unit.cost.points is None]
        if len(costs) < len(units):
            raise Unsupported("piecewise costs and costs that vary by period are not modelled")
        self.fixed = instance.period_hours * _column([cost.fixed for cost in costs])
        self.linear = instance.period_hours * _column([cost.linear for cost in costs])
        self.quadratic = instance.period_hours * _column([cost.quadratic for cost in costs])
        self.stop_cost = _column([unit.shutdown_cost for unit in units])
        self.tiers = [
            cost if isinstance(cost, list) else [StartupTier(after_off_periods=0, cost=cost)]
            for cost in (unit.startup_cost for unit in units)
        ]
        self.cold_start_cost = _column([tiers[-1].cost for tiers in self.tiers])

    def _read_grid(self, instance: Instance) -> None:
        """Where no line has a limit, each island becomes one bus."""
        index = {bus.id: i for i, bus in enumerate(instance.buses)}
        lines = instance.lines
        ends = np.array([(index[line.from_bus], index[line.to_bus]) for line in lines], int).reshape(-1, 2)
        links = sparse.coo_array((np.ones(len(lines)), tuple(ends.T)), shape=(len(index), len(index)))
        island = connected_components(links, directed=False)[1] if lines else np.zeros(len(index), int)
        if any(line.limit_mw is not None for line in lines):
            node = np.arange(len(index))
        else:
            node, lines, ends = island, [], ends[:0]
        self.from_bus, self.to_bus = ends.T
        self.reactance_pu = _column([line.reactance_pu for line in lines])
        self.limit_mw = _column([line.limit_mw for line in lines])
        self.reference_buses = node[np.unique(island, return_index=True)[1]]
        self.unit_bus = node[[index[unit.bus] for unit in instance.generators]]
        self.demand_mw = np.zeros((node.max() + 1, self.periods))
        np.add.at(self.demand_mw, node, [per_period(bus.demand_mw, self.periods) for bus in instance.buses])

    def start_cost(self, off_periods: Array) -> Array:
        """Of each unit (first axis) after so long off."""
        costs = np.empty(off_periods.shape)
        for unit, tiers in enumerate(self.tiers):
            passed = np.searchsorted([tier.after_off_periods for tier in tiers], off_periods[unit], "right")
            costs[unit] = np.array([tier.cost for tier in tiers])[np.maximum(passed - 1, 0)]
        return costs
