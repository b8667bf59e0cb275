"""An instance's fields as arrays of elements by periods."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


def stack(series: Iterable[float | Sequence[float] | None], periods: int, absent: float = np.inf) -> Floats:
    """One row a series."""
    rows = list(series)
    table = np.empty((len(rows), periods))
    if set(map(type, rows)) <= {float, type(None)}:
        table[:] = column(rows, absent)  # type: ignore[arg-type]
    else:
        for index, row in enumerate(rows):
            table[index] = absent if row is None else row
    return table


def column(values: Iterable[float | None], absent: float = np.inf) -> Floats:
    """One number an element, shaped to broadcast over the periods."""
    return np.array([absent if value is None else value for value in values], dtype=float).reshape(-1, 1)


def previous(first: Floats, table: Floats) -> Floats:
    """Each period's predecessor, with `first` standing before period 1."""
    return np.hstack([first, table[:, :-1]])


def bus_rows(instance: Instance, buses: Iterable[str]) -> Indices:
    row = {bus.id: index for index, bus in enumerate(instance.buses)}
    return np.array([row[bus] for bus in buses], dtype=np.intp)


def demand_mw(instance: Instance) -> Floats:
    """By bus, with what its shunt consumes."""
    demand = stack((bus.demand_mw for bus in instance.buses), instance.periods)
    if any(bus.shunt_mw for bus in instance.buses):
        demand += stack((bus.shunt_mw for bus in instance.buses), instance.periods)
    return demand


def overload_prices(instance: Instance) -> Floats:
    """Per MWh, by line; NaN where the limit is hard."""
    shared = instance.penalties.overload_per_mwh
    own = (shared if line.overload_per_mwh is None else line.overload_per_mwh for line in instance.lines)
    return stack(own, instance.periods, np.nan)
