"""Storage: a level that charging and discharging move."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, delayed, table
from ..grid.network import Network
from ..model.instance import Instance
from .injection import Feed
from .model import Model, Term


@dataclass(frozen=True)
class Stores:
    charge: Feed
    discharge: Feed
    level: Ints
    spill: Ints
    level_rows: Ints
    modes: Ints  # 2 x stores x periods: charging, discharging; only where a rule needs them


def add_storage(model: Model, instance: Instance, network: Network) -> Stores:
    stores, periods, hours = instance.storage, instance.periods, instance.period_hours

    def series(name: str) -> Floats:
        return table((getattr(store, name) for store in stores), periods)

    lowest, highest = series("level_min_mwh"), series("capacity_mwh")
    lowest[:, -1] = np.maximum(lowest, series("final_min_mwh"))[:, -1]
    highest[:, -1] = np.minimum(highest, series("final_max_mwh"))[:, -1]
    level = model.add_columns(highest, lower=lowest)

    exclusive = series("exclusive") > 0
    rates, modes = [], []
    for name in ("charge", "discharge"):
        least, most = series(f"{name}_min_mw"), series(f"{name}_max_mw")
        rate = model.add_columns(most, cost=series(f"{name}_cost_per_mwh") * hours)
        switched = exclusive | (least > 0)
        mode = model.add_columns(np.ones(most.shape), where=switched, integer=True)
        model.add_rows(switched, [(rate, 1), (mode, -most)], upper=0)
        model.add_rows(least > 0, [(rate, 1), (mode, -least)], lower=0)
        rates.append(rate)
        modes.append(mode)
    model.add_rows(exclusive, [(mode, 1) for mode in modes], upper=1)

    kept = 1 - series("loss_per_period")
    inflow, first = series("inflow_mw"), np.arange(periods) == 0
    spill = model.add_columns(inflow, cost=series("spill_cost_per_mwh") * hours, where=inflow > 0)
    carried = kept * series("initial_mwh") * first + hours * inflow
    terms: list[Term] = [
        (level, 1.0),
        (np.where(first & (series("cyclic") > 0), level[:, -1:], delayed(level, 1)), -kept),
        (spill, hours),
        (rates[0], -hours * series("charge_efficiency")),
        (rates[1], hours / series("discharge_efficiency")),
    ]
    rows = model.add_rows(np.ones(level.shape, dtype=bool), terms, lower=carried, upper=carried)
    bus = network.locate([store.bus for store in stores])
    return Stores(Feed(bus, rates[0], -1.0), Feed(bus, rates[1]), level, spill, rows, np.stack(modes))
