"""The levels that each store can reach by its own limits."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, table
from ..model.instance import Instance
from ..model.result import Note
from .units import MARGIN_MW
from .wording import mw, notes


@dataclass(frozen=True)
class StoreReach:
    """Stores x periods: bounds on discharge less charge."""

    least_mw: Floats
    most_mw: Floats
    conflicts: list[Note]


def store_reach(instance: Instance) -> StoreReach:
    stores, hours = instance.storage, instance.period_hours

    def field(name: str) -> Floats:
        return table((getattr(store, name) for store in stores), instance.periods)

    floor, ceiling = field("level_min_mwh"), field("capacity_mwh")
    floor[:, -1] = np.maximum(floor, field("final_min_mwh"))[:, -1]
    ceiling[:, -1] = np.minimum(ceiling, field("final_max_mwh"))[:, -1]
    charge_mw, discharge_mw = field("charge_max_mw"), field("discharge_max_mw")
    into, out_of, kept = (
        field("charge_efficiency"),
        field("discharge_efficiency"),
        1 - field("loss_per_period"),
    )

    cyclic, initial, inflow = (
        field("cyclic")[:, 0] > 0,
        field("initial_mwh")[:, 0],
        hours * field("inflow_mw"),
    )
    low, high = np.where(cyclic, floor[:, -1], initial), np.where(cyclic, ceiling[:, -1], initial)
    lowest, highest, spare = (np.zeros(floor.shape) for _ in range(3))
    for t in range(instance.periods if stores else 0):
        spare[:, t] = np.maximum(kept[:, t] * high + inflow[:, t] - floor[:, t], 0)
        lowest[:, t] = kept[:, t] * low - hours * discharge_mw[:, t] / out_of[:, t]
        highest[:, t] = kept[:, t] * high + hours * into[:, t] * charge_mw[:, t] + inflow[:, t]
        low, high = np.maximum(lowest[:, t], floor[:, t]), np.minimum(highest[:, t], ceiling[:, t])

    too_low = np.minimum(highest, ceiling) < floor - MARGIN_MW
    broken = too_low | (lowest > ceiling + MARGIN_MW)

    def describe(row: int, t: int) -> tuple[str, str]:
        if too_low[row, t]:
            most = min(highest[row, t], ceiling[row, t])
            text = f"must hold {mw(floor[row, t])} MWh, but can reach only {mw(most)}"
        else:
            text = f"may hold {mw(ceiling[row, t])} MWh, but can't get under {mw(lowest[row, t])}"
        return f"storage '{stores[row].id}' {text}", stores[row].id

    most_mw = np.where(into * out_of <= 1, np.minimum(discharge_mw, spare * out_of / hours), discharge_mw)
    return StoreReach(-charge_mw, most_mw, notes(1.0 * (broken & (broken.cumsum(axis=1) == 1)), 0, describe))
