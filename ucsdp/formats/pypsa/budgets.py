"""Limits over the horizon: each generator's energy, and global constraints."""

import math

import numpy as np

from ...model.faults import shown
from .component import Component, Conversion, as_series
from .tables import Values

_SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}
# These bind only capacities that are extendable, which are refused by themselves.
_ON_EXPANSION = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)


def add_budgets(conversion: Conversion) -> None:
    units = [unit for unit in conversion.active("generators") if unit.name in conversion.ids["generators"]]
    for constraint in conversion.active("global_constraints"):
        _add_constraint(conversion, constraint, units)
    for unit in units:
        limits = {side: mwh for side in ("min", "max") if math.isfinite(mwh := unit.number(f"e_sum_{side}"))}
        if limits:
            usage = _usage(conversion, [(unit, np.asarray(1.0))])
            conversion.draft.add("budgets", unit.path, f"{unit.name}-e_sum", usage=usage, **limits)


def _add_constraint(conversion: Conversion, constraint: Component, units: list[Component]) -> None:
    kind, attribute, sense = map(constraint.text, ("type", "carrier_attribute", "sense"))
    if kind in _ON_EXPANSION:
        return
    if kind not in ("primary_energy", "operational_limit"):
        constraint.refuse(
            "type", f"{shown(kind)} is not supported, only primary_energy and operational_limit"
        )
        return
    if sense not in _SIDES:
        constraint.refuse("sense", f"must be <=, >= or ==, not {shown(sense)}")
        return
    if constraint.is_set("investment_period"):
        constraint.refuse("investment_period", "investment periods are not supported; remove it")
    rates = {attribute: 1.0}
    if kind == "primary_energy":
        carriers = conversion.network.tables.get("carriers")
        if attribute != "co2_emissions" and attribute not in (carriers.static if carriers else ()):
            constraint.refuse(
                "carrier_attribute", f"the carriers have no {shown(attribute)}; add that column"
            )
        rates = {c.name: rate for c in conversion.active("carriers") if (rate := c.number(attribute))}
    _refuse_depletion(conversion, constraint, set(rates))
    weights = [
        (
            unit,
            rates[unit.text("carrier")]
            / (unit.values("efficiency") if kind == "primary_energy" else np.ones(1)),
        )
        for unit in units
        if unit.text("carrier") in rates
    ]
    if weights and math.isfinite(constant := constraint.number("constant")):
        conversion.add(
            "budgets", constraint, usage=_usage(conversion, weights), **dict.fromkeys(_SIDES[sense], constant)
        )


def _refuse_depletion(conversion: Conversion, constraint: Component, carriers: set[str]) -> None:
    """PyPSA also counts how much less a store of such a carrier holds at the end than at the start."""
    of_bus = {bus.name: bus.text("carrier") for bus in conversion.active("buses")}
    for table, cyclic in ("storage_units", "cyclic_state_of_charge"), ("stores", "e_cyclic"):
        for store in conversion.active(table):
            carrier = store.text("carrier") or (of_bus.get(store.text("bus")) if table == "stores" else "")
            if carrier in carriers and not store.flag(cyclic):
                store.refuse(
                    "carrier",
                    f"counting the depletion of storage toward {shown(constraint.name)} is not supported; "
                    "give it another carrier, or model the fuel as a generator with an e_sum_max",
                )


def _usage(conversion: Conversion, weights: list[tuple[Component, Values]]) -> dict[str, object]:
    return {
        conversion.ids["generators"][unit.name]: {
            "per_mwh": as_series(weight * conversion.energy_scale / unit.number("sign"))
        }
        for unit, weight in weights
    }
