"""A PyPSA network as plain tables, whatever it was read from, and the attributes that are read of it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.faults import refusal
from ...model.validation import check_size
from ...model.values import MAX_ELEMENTS, MAX_PERIODS

Values = NDArray[np.float64]
"""One number for all snapshots, or one for each."""

NAN, INF = math.nan, math.inf
BASE_MVA = 100.0

_ASSET = {"active": True, "carrier": ""}
_POWER = {"p_nom": 0.0, "p_nom_extendable": False, "p_nom_mod": 0.0, "p_max_pu": 1.0, "p_set": NAN}
_COSTS = {"marginal_cost": 0.0, "marginal_cost_quadratic": 0.0}
_DISPATCHED = {
    **_ASSET, **_POWER, **_COSTS,
    "p_min_pu": 0.0, "p_init": NAN, "efficiency": 1.0, "committable": False, "maintainable": False,
    "ramp_limit_up": NAN, "ramp_limit_down": NAN, "ramp_limit_start_up": NAN, "ramp_limit_shut_down": NAN,
}  # fmt: skip
_BRANCH = {
    **_ASSET,
    "bus0": "", "bus1": "", "type": "", "x": 0.0, "r": 0.0, "num_parallel": 1.0, "v_ang_max": INF,
    "s_nom": 0.0, "s_nom_extendable": False, "s_max_pu": 1.0, "b": 0.0, "g": 0.0,
}  # fmt: skip
_SOURCE = {"bus": "", "sign": 1.0, "control": "PQ", "q_set": 0.0}
_STORED = {**_ASSET, **_COSTS, **_SOURCE, "standing_loss": 0.0, "marginal_cost_storage": 0.0}

DEFAULTS: dict[str, dict[str, Any]] = {
    "snapshots": {"objective": 1.0, "stores": 1.0, "generators": 1.0, "weightings": NAN, "period": ""},
    "buses": {"v_nom": 1.0, "carrier": "AC", "v_mag_pu_min": 0.0, "v_mag_pu_max": INF},
    "carriers": {"co2_emissions": 0.0},
    "loads": {"active": True, "bus": "", "p_set": 0.0, "q_set": 0.0, "sign": -1.0},
    "shunt_impedances": {"active": True, "bus": "", "b": 0.0, "g": 0.0},
    "generators": {
        **_DISPATCHED, **_SOURCE,
        "e_sum_min": -INF, "e_sum_max": INF,
        "start_up_cost": 0.0, "shut_down_cost": 0.0, "stand_by_cost": 0.0,
        "min_up_time": 0.0, "min_down_time": 0.0, "up_time_before": 1.0, "down_time_before": 0.0,
    },
    "links": {**_DISPATCHED, "bus0": "", "bus1": "", "delay": 0.0, **{f"bus{n}": "" for n in range(2, 10)}},
    "lines": {**_BRANCH, "length": 0.0},
    "transformers": {
        **_BRANCH,
        "tap_ratio": 1.0, "tap_position": 0.0, "tap_side": 0.0, "model": "t",
        "phase_shift": 0.0, "phase_shift_min": 0.0, "phase_shift_max": 0.0,
    },
    "storage_units": {
        **_STORED, **_POWER,
        "p_min_pu": -1.0, "max_hours": 1.0, "efficiency_store": 1.0, "efficiency_dispatch": 1.0,
        "inflow": 0.0, "spill_cost": 0.0, "state_of_charge_initial": 0.0, "cyclic_state_of_charge": False,
        "state_of_charge_set": NAN, "p_dispatch_set": NAN, "p_store_set": NAN,
    },
    "stores": {
        **_STORED,
        "e_nom": 0.0, "e_nom_extendable": False, "e_min_pu": 0.0, "e_max_pu": 1.0, "e_initial": 0.0,
        "e_cyclic": False, "e_set": NAN, "p_set": NAN,
    },
    "global_constraints": {
        "type": "primary_energy", "carrier_attribute": "co2_emissions", "sense": "==", "constant": 0.0,
        "investment_period": NAN,
    },
    "processes": {"active": True},
    "line_types": {"r_per_length": 0.0, "x_per_length": 0.0, "c_per_length": 0.0, "f_nom": 50.0},
    "transformer_types": {
        "s_nom": 0.0, "vsc": 0.0, "vscr": 0.0, "phase_shift": 0.0, "tap_neutral": 0.0, "tap_step": 0.0,
        "tap_side": 0.0, "pfe": 0.0, "i0": 0.0,
    },
}  # fmt: skip
"""By table, each attribute that bears on the optimum, with the default that PyPSA leaves out of its files."""


@dataclass
class Table:
    """`static` is by attribute, with None or NaN for the default. `series` is by attribute, then name."""

    names: list[str] = field(default_factory=list)
    static: dict[str, list[Any]] = field(default_factory=dict)
    series: dict[str, dict[str, Values]] = field(default_factory=dict)


@dataclass
class Network:
    """`unsupported` holds the place and the name of each whole feature that is not modelled."""

    name: str | None = None
    version: str = ""
    tables: dict[str, Table] = field(default_factory=dict)
    unsupported: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def periods(self) -> int:
        return len(self.tables["snapshots"].names) if "snapshots" in self.tables else 1


def is_read(table: str, attribute: str) -> bool:
    """A global constraint may be about any attribute of the carriers."""
    return attribute in DEFAULTS[table] or table == "carriers"


def check_counts(counts: dict[str, int]) -> None:
    """Refuse a network that is too large, by the number of rows of each table, before its values are read."""
    for table, count in counts.items():
        if count > (most := MAX_PERIODS if table == "snapshots" else MAX_ELEMENTS):
            raise refusal(table, f"has {count:,} rows; the most is {most:,}")
    others = (count for table, count in counts.items() if table != "snapshots" and "_types" not in table)
    check_size(counts.get("snapshots", 1), sum(others))
