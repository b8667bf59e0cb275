"""Storage units and stores."""

from typing import Any

import numpy as np

from ...model.values import MAX_MW
from .ac import AcData
from .component import Component, Conversion, as_series
from .tables import Values

ROUNDING = 1e-9


def add_storage_unit(conversion: Conversion, unit: Component, ac: AcData) -> None:
    charge, discharge = -unit.share_of("p_nom", "p_min_pu"), unit.share_of("p_nom", "p_max_pu")
    levels = _levels(unit, np.asarray(0.0), unit.share_of("p_nom", "max_hours"), "state_of_charge_set")
    fields = {
        "charge_max_mw": as_series(np.minimum(charge, MAX_MW)),
        "discharge_max_mw": as_series(np.minimum(discharge, MAX_MW)),
        # A reservoir that can't pump often has an efficiency of 0 for it.
        "charge_efficiency": as_series(unit.values("efficiency_store")) if charge.any() else 1.0,
        "discharge_efficiency": as_series(unit.values("efficiency_dispatch")),
        "discharge_cost_per_mwh": conversion.cost(unit.values("marginal_cost")),
    }
    if unit.is_set("inflow"):
        fields["inflow_mw"] = as_series(unit.values("inflow"))
        fields["spill_cost_per_mwh"] = conversion.cost(unit.values("spill_cost"))
    initial_mwh = None if unit.flag("cyclic_state_of_charge") else unit.number("state_of_charge_initial")
    _add(conversion, unit, levels, initial_mwh, fields | ac.of_source(unit))


def add_store(conversion: Conversion, store: Component, ac: AcData) -> None:
    offset = level_offset_mwh(store)
    if offset and store.is_set("standing_loss"):
        store.refuse("standing_loss", "is not supported on a store whose level may be negative; remove it")
    low, high = _levels(
        store, store.share_of("e_nom", "e_min_pu"), store.share_of("e_nom", "e_max_pu"), "e_set"
    )
    initial_mwh = None if store.flag("e_cyclic") else store.number("e_initial") + offset
    # A store has no limit on its power, but can do no more than fill or empty itself in a period.
    most_mw = min(max(float(high.max()) + offset, initial_mwh or 0.0) / conversion.hours, MAX_MW)
    price = store.values("marginal_cost")
    fields = {
        "charge_max_mw": most_mw,
        "discharge_max_mw": most_mw,
        "charge_cost_per_mwh": conversion.cost(-price),
        "discharge_cost_per_mwh": conversion.cost(price),
    }
    _add(conversion, store, (low + offset, high + offset), initial_mwh, fields | ac.of_source(store))


def level_offset_mwh(store: Component) -> float:
    """How much higher the instance counts the level of a store that may fall below 0."""
    return -min(float(store.share_of("e_nom", "e_min_pu").min()), store.number("e_initial"), 0.0)


def _levels(component: Component, low: Values, high: Values, set_point: str) -> tuple[Values, Values]:
    fixed = component.values(set_point)
    if ((fixed < low - ROUNDING) | (fixed > high + ROUNDING)).any():
        component.refuse(set_point, "is outside the limits of the level; change it, or remove it")
    return np.where(np.isnan(fixed), low, fixed), np.where(np.isnan(fixed), high, fixed)


def _add(
    conversion: Conversion,
    component: Component,
    levels: tuple[Values, Values],
    initial_mwh: float | None,
    fields: dict[str, Any],
) -> None:
    """With no initial level, the level is cyclic."""
    loss = 1 - (1 - component.values("standing_loss")) ** conversion.hours * np.ones(
        conversion.network.periods
    )
    capacity = as_series(np.minimum(levels[1], MAX_MW))
    if initial_mwh is not None:
        loss[0] = 0.0  # An initial level loses nothing.
        # Only a capacity that is given by period may have been larger before the first.
        if not isinstance(capacity, list) and initial_mwh > capacity:
            capacity = [capacity] * conversion.network.periods
    conversion.add(
        "storage",
        component,
        bus=component.text("bus"),
        level_min_mwh=as_series(levels[0]),
        capacity_mwh=capacity,
        loss_per_period=as_series(loss),
        **({"cyclic": True} if initial_mwh is None else {"initial_mwh": initial_mwh}),
        **fields,
    )
