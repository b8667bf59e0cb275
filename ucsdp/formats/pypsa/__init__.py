"""PyPSA networks, as PyPSA 1.4 optimises them with fixed capacities."""

import numpy as np

from ...model.faults import shown
from ...model.instance import Instance
from ..draft import Draft
from .ac import AcData
from .budgets import add_budgets
from .component import Conversion
from .generators import add_generator
from .grid import add_grid, add_link
from .storage import add_storage_unit, add_store
from .tables import BASE_MVA, Network
from .unsupported import refuse_unsupported

_SUFFIXES = {
    "periods": "snapshots",
    "period_minutes": "snapshots",
    "buses.demand_mw": " (p_set of its loads)",
    **{f"{kind}.bus": ".bus" for kind in ("generators", "renewables", "storage")},
    **{
        f"{kind}.{end}": f".bus{n}"
        for kind in ("lines", "links")
        for n, end in enumerate(("from_bus", "to_bus"))
    },
    **{
        f"{kind}.p_{end}_mw": f".p_{end}_pu"
        for kind in ("generators", "renewables", "links")
        for end in ("min", "max")
    },
    "generators.cost": ".marginal_cost",
    "generators.ramp_up_mw": ".ramp_limit_up",
    "generators.ramp_down_mw": ".ramp_limit_down",
    "generators.startup_limit_mw": ".ramp_limit_start_up",
    "generators.shutdown_limit_mw": ".ramp_limit_shut_down",
    "generators.min_up_periods": ".min_up_time",
    "generators.min_down_periods": ".min_down_time",
    "generators.initial": ".up_time_before",
    "renewables.cost_per_mwh": ".marginal_cost",
    "lines.reactance_pu": f".x (per unit of {BASE_MVA:g} MVA)",
    "lines.limit_mw": ".s_nom",
    "lines.phase_shift_deg": ".phase_shift",
    "links.efficiency": ".efficiency",
    "links.cost_per_mwh": ".marginal_cost",
    "storage.charge_max_mw": ".p_min_pu",
    "storage.charge_efficiency": ".efficiency_store",
    "storage.discharge_efficiency": ".efficiency_dispatch",
    "storage.loss_per_period": ".standing_loss",
    "storage.inflow_mw": ".inflow",
    "storage.initial_mwh": " (its initial level)",
}


def read(network: Network) -> Instance:
    return convert(network)[0]


def convert(network: Network) -> tuple[Instance, Conversion]:
    """The instance, and how the network's components became its elements."""
    draft = Draft("PyPSA", _SUFFIXES)
    for warning in network.warnings:
        draft.warn(warning)
    if network.version.startswith("0."):
        draft.warn(f"the file is of PyPSA {shown(network.version)}, and is read with the defaults of 1.4")
    # An infinite or undefined value is refused by the instance's own checks, with its place.
    with np.errstate(all="ignore"):
        conversion = Conversion(network, draft)
        refuse_unsupported(conversion)
        ac = AcData(conversion)
        add_grid(conversion, ac)
        for unit in conversion.active("generators"):
            add_generator(conversion, unit, ac)
        for unit in conversion.active("storage_units"):
            add_storage_unit(conversion, unit, ac)
        for store in conversion.active("stores"):
            add_store(conversion, store, ac)
        for link in conversion.active("links"):
            add_link(conversion, link)
        add_budgets(conversion)
    clock = {"periods": network.periods, "period_minutes": 60 * conversion.hours}
    return draft.finish(name=network.name, **clock, base_mva=BASE_MVA, **draft.islands()), conversion
